"""Recordings on disk. The format is recognised by content, and each has a reader of its own."""

import importlib
import os
import re
from pathlib import Path

from rtmon.channel_types import CHANNEL_TYPES
from rtmon.errors import RtmonError, unknown
from rtmon.source import SourceOptions
from rtmon_devices.files.base import FileRecording

__all__ = ["open_recording"]

# How a file begins, and the module whose `read` opens it. Modules load on demand, as mne is slow to import.
_SIGNATURES = {
    rb"0 {7}.{160}[ -~]{16}[ \d]{8}|\xffBIOSEMI": "edf",
    rb"XDF:": "xdf",
}


def open_recording(path: str | os.PathLike[str], options: SourceOptions | None = None) -> FileRecording:
    """Open a file of any supported format; raises RtmonError if it holds no usable EEG."""
    path, options = Path(path), options or SourceOptions()
    reader = importlib.import_module(f"{__name__}.{_recognise(path)}")
    recording: FileRecording = reader.read(path, options)
    known = (*recording.own_options, *CHANNEL_TYPES)
    for key in options.extra:
        if key not in known:
            raise unknown(f"option for {recording.format} files", key, known)
    recording.check_samples()
    return recording


def _recognise(path: Path) -> str:
    if path.is_dir():
        raise RtmonError(f"{path} is a folder. Name a recording inside it.")
    if not path.is_file():
        raise RtmonError(f"There is no file {path}. Check the path.")
    with path.open("rb") as file:
        head = file.read(512)
    if not head:
        raise RtmonError(f"{path} is empty. Copy or record it again.")
    for signature, module in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            return module
    raise RtmonError(f"{path} is not a recording that rtmon can read.")
