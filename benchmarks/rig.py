"""What the benchmarks share."""

import os
import subprocess
import sys
import tempfile
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from rtmon import StreamInfo
from rtmon.lsl import keep_on_loopback, load_pylsl

RTMON = [sys.executable, "-m", "rtmon"]
QUIET = ["--no-gui", "--no-sound"]

Result = tuple[str, str, float]
"""What was measured, what against, and the figure."""


def main(measure: Callable[[], Sequence[Result]]) -> None:
    """Run one benchmark by itself."""
    keep_on_loopback(unique("benchmark"))
    for what, against, figure in measure():
        print(f"{what} | {against} | {figure:.3g}", flush=True)


def unique(prefix: str) -> str:
    return f"{prefix}-{uuid.uuid4().hex[:8]}"


def real_data() -> Path:
    if not os.environ.get("RTMON_DATA"):
        sys.exit("This benchmark needs real EEG: set RTMON_DATA to the folder of recordings.")
    return Path(os.environ["RTMON_DATA"])


def eeg_outlet(name: str, info: StreamInfo):
    pylsl = load_pylsl()
    description = pylsl.StreamInfo(name, "EEG", len(info.ch_names), info.sfreq, "float32", name)
    description.set_channel_labels(list(info.ch_names))
    description.set_channel_units("microvolts")
    return pylsl.StreamOutlet(description)


def open_inlet(name: str):
    pylsl = load_pylsl()
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", name, timeout=120)[0], recover=False)
    inlet.open_stream(30)
    return inlet


@contextmanager
def started(command: Sequence[str]) -> Iterator[subprocess.Popen]:
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)
