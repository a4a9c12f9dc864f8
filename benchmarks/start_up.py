"""How long the command line and a second run take to start."""

import os
import subprocess
import sys
import time

from rig import QUIET, RTMON, Result, main, scratch


def _fastest(*commands: list[str]) -> list[float]:
    best = [float("inf")] * len(commands)
    for _ in range(15):
        for index, command in enumerate(commands):
            start = time.perf_counter()
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            best[index] = min(best[index], time.perf_counter() - start)
    return best


def measure() -> list[Result]:
    ours, numpy = _fastest([*RTMON, "--help"], [sys.executable, "-c", "import numpy"])
    runs = []
    with scratch() as folder:
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(folder / "cache"), "NUMBA_DEBUG_CACHE": "1"}
        for attempt in ("first", "second"):
            command = [
                *RTMON,
                "run",
                "synthetic",
                *QUIET,
                "--speed",
                "20",
                "--duration",
                "1",
                "--out",
                folder / attempt,
            ]
            start = time.perf_counter()
            log = subprocess.run(command, check=True, capture_output=True, text=True, env=environment).stdout
            runs.append((log.count("data saved"), time.perf_counter() - start - 1))
    (compiled_first, first), (compiled_again, second) = runs
    return [
        (
            f"`rtmon --help` ({1000 * ours:.0f} ms)",
            f"importing numpy ({1000 * numpy:.0f} ms)",
            ours / numpy,
            "≤ 2",
        ),
        (
            f"Kernels compiled by a second `rtmon run` (starts and stops in {second:.1f} s)",
            f"the first ({compiled_first} kernels, {first:.0f} s)",
            compiled_again,
            "0",
        ),
    ]


if __name__ == "__main__":
    main(measure)
