"""One recording through the engine at full speed, into a run folder."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from rtmon.monitor import Monitor
from rtmon.outputs.base import Setup
from rtmon.outputs.run_folder import RunFolder
from rtmon.settings import Settings
from rtmon.source import Recording
from rtmon.stream import Chunk, Item


def analyze_recording(
    recording: Recording,
    folder: Path,
    settings: Settings,
    source: dict[str, Any],
    on_progress: Callable[[float], None] | None = None,
) -> None:
    """`on_progress` is told the number of samples of each chunk done."""

    def items() -> Iterator[Item]:
        for item in recording:
            yield item
            if on_progress is not None and isinstance(item, Chunk):
                on_progress(item.data.shape[1])

    # The monitor comes first, so that settings which do not fit the file leave no folder behind.
    monitor = Monitor(recording.info, settings, on_row=lambda row: run_folder.row(row))
    run_folder = RunFolder(folder, settings, source, live=False)
    complete = False
    try:
        run_folder.setup(Setup(monitor.info, settings, monitor.channels, monitor.columns))
        for event in monitor.run(items()):
            run_folder.event(event)
        complete = True
    finally:
        run_folder.close(complete)
