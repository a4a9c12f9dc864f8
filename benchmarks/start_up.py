"""How long the command line, a first run and a second run take to start."""

import compileall
import os
import statistics
import subprocess
import sys
import tarfile
import time
from io import BytesIO
from pathlib import Path

from rig import QUIET, RTMON, Result, main, scratch

_FIRST_RELEASE = "74018fc"
_SIGNAL_S = 7  # Long enough for every kernel to be needed.
_TURNS = 3


def _fastest(*commands: list[str]) -> list[float]:
    best = [float("inf")] * len(commands)
    for _ in range(15):
        for index, command in enumerate(commands):
            start = time.perf_counter()
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            best[index] = min(best[index], time.perf_counter() - start)
    return best


def _start(folder: Path, name: str, speed: int, source: Path | None = None) -> tuple[float, int]:
    """The seconds that a run takes beyond its duration, and how many kernels its own process compiles."""
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(folder / "cache"), "NUMBA_DEBUG_CACHE": "1"}
    if source is not None:
        environment["PYTHONPATH"] = os.pathsep.join(
            str(source / part) for part in ("", "devices", "simulators")
        )
    pace = ["--speed", str(speed), "--duration", str(_SIGNAL_S / speed)]
    command = [*RTMON, "run", "synthetic", *QUIET, *pace, "--out", name]
    folder.mkdir(exist_ok=True)
    start = time.perf_counter()
    done = subprocess.run(command, check=True, capture_output=True, text=True, env=environment, cwd=folder)
    return time.perf_counter() - start - _SIGNAL_S / speed, done.stdout.count("data saved")


def _first_release(folder: Path) -> Path:
    command = ["git", "archive", _FIRST_RELEASE]
    archive = subprocess.run(command, check=True, capture_output=True, cwd=Path(__file__).parents[1]).stdout
    with tarfile.open(fileobj=BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def measure() -> list[Result]:
    ours, numpy = _fastest([*RTMON, "--help"], [sys.executable, "-c", "import numpy"])
    with scratch() as folder:
        release = _first_release(folder / "release")
        compileall.compile_dir(release, quiet=1)  # As an installation does.
        sides = {"now": (1, None), "then": (1, release), "fast": (10, None)}
        turns = [
            [_start(folder / f"{side}{turn}", "first", *how)[0] for side, how in sides.items()]
            for turn in range(_TURNS)
        ]
        first, released, fast = map(statistics.median, zip(*turns, strict=True))
        second, compiled = _start(folder / "now0", "second", 10)
    return [
        (f"`rtmon --help` ({1000 * ours:.0f} ms)", f"importing numpy ({1000 * numpy:.0f} ms)", ours / numpy),
        (
            f"The first `rtmon run` ({first:.1f} s)",
            f"that of release 0.1.0 ({released:.1f} s)",
            first / released,
        ),
        (
            f"The first of a fast replay, which compiles everything first ({fast:.1f} s)",
            "the same",
            fast / released,
        ),
        (f"Kernels compiled by a second run (starts and stops in {second:.1f} s)", "none needed", compiled),
    ]


if __name__ == "__main__":
    main(measure)
