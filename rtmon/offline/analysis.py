"""One recording or earlier run through the engine at full speed, into a run folder."""

import shutil
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from rtmon.engine.intake import describe
from rtmon.events import Event
from rtmon.monitor import Monitor
from rtmon.offline.change_player import ChangePlayer
from rtmon.offline.reanalysis import Change, OwnSettings, stated
from rtmon.offline.results.samples import require_eeg_path, source_options
from rtmon.offline.rp.learned import save_learned
from rtmon.outputs.base import Setup
from rtmon.runs.folder_labels import RunLabels
from rtmon.runs.folder_reader import Run
from rtmon.runs.folder_writer import DRAFT_PREFIX, RunFolder, describe_source
from rtmon.settings import Settings
from rtmon.source import Recording, SourceOptions
from rtmon.stream import Array, Chunk, Item

_CHUNK_VALUES = 2**17


@dataclass(frozen=True)
class Analysis:
    """A job that can be sent to another process."""

    path: Path
    folder: Path
    settings: Settings
    options: SourceOptions
    open_recording: Callable[[Path, SourceOptions], Recording]
    labels: RunLabels = field(default_factory=RunLabels)
    origin: Path | None = None
    """The run folder that is analysed again, if `path` is the EEG of one."""
    changes: Sequence[Change] = ()
    remarks: Sequence[str] = ()

    def of_run(self) -> "Analysis":
        """For a `path` that is a run folder: that run again, but for what this job states otherwise."""
        run = Run(self.path)
        own, stored = OwnSettings(run, stated(self.settings)), source_options(run)
        given = {name: value for name, value in vars(self.options).items() if value}
        given["extra"] = {**stored.extra, **self.options.extra}
        return replace(
            self,
            path=require_eeg_path(run).resolve(),
            settings=own.settings,
            options=replace(stored, **given),
            labels=self.labels.over(run.labels),
            origin=self.path.resolve(),
            changes=own.changes,
            remarks=own.remarks,
        )

    @property
    def name(self) -> str:
        """What the user gave."""
        return (self.origin or self.path).name

    @property
    def source(self) -> dict[str, Any]:
        """For run.json."""
        source = describe_source(str(self.path), self.options)
        return source | {"run": str(self.origin)} if self.origin else source

    def run(self, on_progress: Callable[[float], None] | None = None) -> "Outcome":
        """`on_progress` is told each further share of the file that is done.

        The folder gets its name only when it is complete, so an interrupted analysis cannot pass for one.
        """
        recording = self.open_recording(self.path, self.options)
        remarks = [*self.remarks, *describe(recording.info, self.settings).notes]

        def on_event(event: Event) -> None:
            run_folder.event(event)
            if event.type == "system":
                remarks.append(event.reason)

        monitor = Monitor(None, self.settings, on_event=on_event, on_row=lambda row: run_folder.row(row))
        player = ChangePlayer(monitor, self.changes, lambda: run_folder.setup(Setup.of(monitor)))
        draft = self.folder.with_name(f"{DRAFT_PREFIX}{uuid.uuid4().hex}")
        seat = (
            {key: Run(self.origin).description[key] for key in ("monitor", "markers")} if self.origin else {}
        )
        run_folder = RunFolder(draft, self.settings, self.source, live=False, labels=self.labels, **seat)
        try:
            with closing(run_folder):
                for item in chain([recording.info], _in_long_chunks(recording)):
                    player.push(item)
                    if on_progress and isinstance(item, Chunk):
                        on_progress(item.data.shape[1] / recording.n_samples)
                player.finish()
                save_learned(monitor.estimators, draft)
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


def _in_long_chunks(items: Iterable[Item]) -> Iterator[Item]:
    """Neighbouring chunks joined, so that each fills many of the engine's batches. Stamps are left out."""
    blocks: list[Array] = []
    for item in chain(items, [None]):
        if isinstance(item, Chunk):
            blocks.append(item.data)
        if blocks and (not isinstance(item, Chunk) or len(blocks) * item.data.size >= _CHUNK_VALUES):
            yield Chunk(np.concatenate(blocks, axis=1))
            blocks = []
        if item is not None and not isinstance(item, Chunk):
            yield item
