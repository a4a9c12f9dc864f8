"""Run the benchmarks, or those named, and write their tables into the manual."""

import argparse
import importlib
import os
import platform
import re
from importlib.metadata import version
from pathlib import Path

from rig import unique
from rtmon.lsl import keep_on_loopback

DOCS = Path(__file__).parents[1] / "docs"
BENCHMARKS = (
    "latency", "dashboard", "kernels", "throughput", "measure_costs",
    "night", "start_up", "faults", "recovery", "file_scaling", "soak",
)  # fmt: skip


def _hardware() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    packages = ", ".join(
        f"{name} {version(name)}" for name in ("numpy", "numba", "pylsl", "antropy", "mne-lsl")
    )
    machine = f"{os.cpu_count()} cores of {model[1] if model else platform.processor()}"
    return f"Measured on {machine}, {platform.system()}, Python {platform.python_version()}, {packages}."


def _table(name: str) -> str:
    lines = ["| What | Against | Figure |", "|---|---|--:|"]
    for what, against, figure in importlib.import_module(name).measure():
        lines.append(f"| {what} | {against} | {figure:.3g} |")
    return "\n".join(lines)


def _write(name: str, text: str) -> None:
    start, end = f"<!-- {name} -->\n", f"<!-- end of {name} -->"
    path = DOCS / ("signal-health.md" if name == "faults" else "performance.md")
    page = path.read_text(encoding="utf-8")
    path.write_text(f"{page[: page.index(start)]}{start}{text}\n{page[page.index(end) :]}", encoding="utf-8")
    print(text, end="\n\n", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    names = parser.parse_args().names or BENCHMARKS
    if unknown := set(names) - set(BENCHMARKS):
        parser.error(f"no such benchmark: {', '.join(unknown)}")
    keep_on_loopback(unique("benchmark"))
    _write("hardware", _hardware())
    for name in names:
        _write(name, _table(name))
