"""The outputs that store a live run."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from rtmon.live.session import Session
from rtmon.lsl import lsl_clock
from rtmon.outputs.background import Background
from rtmon.outputs.base import Output, RunInfo
from rtmon.runs.folder_labels import RunLabels
from rtmon.runs.folder_writer import RECORDING, RunFolder, describe_source
from rtmon.runs.recorder import Recorder
from rtmon.source import SourceOptions


class Storage:
    """The run folder and its recording, made only when recording begins, with the settings of that moment."""

    def __init__(
        self,
        session: Session,
        folder: Path,
        source: dict[str, Any],
        markers: Sequence[str] | None,
        sound: bool,
    ) -> None:
        self._session, self._folder, self._source = session, folder, source
        self._markers, self._sound = markers, sound
        self._run_folder: RunFolder | None = None

    def open(self, run: RunInfo) -> list[Output]:
        switched_to = self._session.source_name
        self._run_folder = RunFolder(
            self._folder,
            self._session.settings,
            describe_source(switched_to, SourceOptions()) if switched_to else self._source,
            live=True,
            labels=RunLabels(**run.labels),
            monitor=run.monitor,
            markers=self._markers,
            sound=self._sound,
        )
        recorder = Recorder(self._folder / RECORDING, lsl_clock())
        # Rows can wait a little: they can be computed again from the recording.
        return [Background(self._run_folder, every_s=0.4), Background(recorder)]

    def discard(self) -> None:
        if self._run_folder is not None:
            self._run_folder.discard()
