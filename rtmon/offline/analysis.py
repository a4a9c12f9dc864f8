"""One recording through the engine at full speed, into a run folder."""

import shutil
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from rtmon.monitor import Monitor
from rtmon.outputs.base import Setup
from rtmon.runs.folder_writer import DRAFT_PREFIX, RunFolder, describe_source
from rtmon.settings import Settings
from rtmon.source import Recording, SourceOptions
from rtmon.stream import Chunk, Item


@dataclass(frozen=True)
class Analysis:
    """A job that can be sent to another process."""

    path: Path
    folder: Path
    settings: Settings
    options: SourceOptions
    open_recording: Callable[[Path, SourceOptions], Recording]

    def run(self, on_progress: Callable[[float], None] | None = None) -> "Outcome":
        """`on_progress` is told each further share of the file that is done.

        The folder gets its name only when it is complete, so an interrupted analysis cannot pass for one.
        """
        recording = self.open_recording(self.path, self.options)
        monitor = Monitor(recording.info, self.settings, on_row=lambda row: run_folder.row(row))
        draft = self.folder.with_name(f"{DRAFT_PREFIX}{uuid.uuid4().hex}")
        run_folder = RunFolder(
            draft, self.settings, describe_source(str(self.path), self.options), live=False
        )
        remarks = list(recording.info.notes)
        try:
            with closing(run_folder):
                run_folder.setup(Setup.of(monitor))
                for event in monitor.run(_counted(recording, on_progress) if on_progress else recording):
                    run_folder.event(event)
                    if event.type == "system":
                        remarks.append(event.reason)
            if self.folder.is_dir():
                self.folder.rmdir()  # Fails unless it is empty.
            draft.rename(self.folder)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
        return Outcome(self, monitor.channels, list(dict.fromkeys(remarks)))


@dataclass(frozen=True)
class Outcome:
    analysis: Analysis
    channels: Sequence[str] = ()
    remarks: Sequence[str] = ()
    error: str | None = None


def _counted(recording: Recording, on_progress: Callable[[float], None]) -> Iterator[Item]:
    for item in recording:
        yield item
        if isinstance(item, Chunk):
            on_progress(item.data.shape[1] / recording.n_samples)
