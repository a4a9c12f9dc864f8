"""Opening a run's samples again: its own recording, or the file that it analysed."""

from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path

from rtmon.errors import RtmonError
from rtmon.offline.derived import Renamed
from rtmon.runs.folder_reader import Run
from rtmon.runs.folder_writer import RECORDING
from rtmon.runs.xdf_reader import NumericSeries, read_numeric_streams
from rtmon.settings import Settings, validate
from rtmon.source import Recording, SourceOptions
from rtmon_devices.files import open_recording


def source_options(run: Run) -> SourceOptions:
    """What opens `run.eeg_path` as the run saw it. A live run's options were applied before it recorded."""
    stored = {} if run.description["live"] else run.description["source"]
    return SourceOptions(
        **{each.name: stored[each.name] for each in fields(SourceOptions) if each.name in stored}
    )


def require_eeg_path(run: Run) -> Path:
    if run.eeg_path is None:
        name = run.folder / RECORDING if run.description["live"] else run.description["source"]["name"]
        raise RtmonError(f"{name} is no longer there, and the run's EEG with it. Put it back.")
    return run.eeg_path


def open_eeg(run: Run) -> Recording:
    """With the channel names and types that the run gave it."""
    path, stream = require_eeg_path(run), run.description["stream"]
    recording = open_recording(path, source_options(run))
    if run.description["live"]:
        return recording
    info = recording.info
    if stream and (info.sfreq, len(info.ch_names)) != (stream["sfreq"], len(stream["ch_names"])):
        raise RtmonError(f"{path} is no longer the file that was analysed. Put that back.")
    names = {key: run.description["settings"].get(key) for key in ("ch_names", "channels")}
    return Renamed(recording, validate(Settings, names))


def numeric_streams(run: Run) -> Sequence[NumericSeries]:
    """The numeric LSL streams that were recorded beside the EEG."""
    path = run.eeg_path
    return read_numeric_streams(path) if path and path.name == RECORDING else []
