"""Recordings on disk. The format is recognised by content, and each has a reader of its own."""

import gzip
import os
import re
import zlib
from pathlib import Path

from rtmon.channels.types import CHANNEL_TYPES
from rtmon.errors import RtmonError, unknown
from rtmon.source import SourceOptions
from rtmon_devices.files import edf, gdf, text, xdf
from rtmon_devices.files.base import FileRecording
from rtmon_devices.files.text.table import encoding_of

__all__ = ["open_recording"]

# How files begin.
_OWN_READERS = {
    rb"0[ \0]{7}([^\r\n]{248}|[^\r\n]*\Z)|\xffBIOSEMI": edf.EdfRecording,
    rb"XDF:": xdf.read,
    rb"GDF \d": gdf.GdfRecording,
}
_READ_BY_MNE = {
    rb".{0,3}Brain ?Vision.{0,40}Header File": "BrainVision",
    rb"MATLAB \d": "EEGLAB",
    rb"\0\0\0\x64\0\0\0\x1f": "FIF",
}
# Files that are read through a header beside them.
_HEADER_OF = {".eeg": ".vhdr", ".dat": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}


def open_recording(path: str | os.PathLike[str], options: SourceOptions | None = None) -> FileRecording:
    """Open a file of any supported format; raises RtmonError if it holds no usable EEG."""
    options = options or SourceOptions()
    recording = _open(_main_file(Path(path)), options)
    known = (*recording.own_options, *CHANNEL_TYPES)
    for key in options.extra:
        if key not in known:
            raise unknown(f"option for {recording.format} files", key, known)
    recording.check_samples()
    return recording


def _main_file(path: Path) -> Path:
    if path.is_dir():
        raise RtmonError(f"{path} is a folder. Name a recording inside it.")
    if not path.is_file():
        raise RtmonError(f"There is no file {path}. Check the path.")
    header = path.with_suffix(_HEADER_OF.get(path.suffix.lower(), path.suffix))
    return header if header.is_file() else path


def _open(path: Path, options: SourceOptions) -> FileRecording:
    head = _first_bytes(path)
    for signature, read in _OWN_READERS.items():
        if re.match(signature, head, re.DOTALL):
            return read(path, options)
    for signature, name in _READ_BY_MNE.items():
        if re.match(signature, head, re.DOTALL):
            from rtmon_devices.files.via_mne import MneRecording  # mne is slow to import

            return MneRecording(path, options, name)
    if (suffix := _HEADER_OF.get(path.suffix.lower())) and (
        encoding_of(head) is None or path.suffix == ".vmrk"
    ):
        raise RtmonError(f"{path} cannot be read without its header. Put {path.stem}{suffix} beside it.")
    if head.startswith(b"PK\3\4"):
        raise RtmonError(f"{path} is a zip archive or a spreadsheet. Unpack it, or save it as CSV.")
    if encoding_of(head) is None:
        raise RtmonError(
            f"{path} is in no format that rtmon reads. "
            "Convert it to EDF, BDF, XDF, GDF, FIF, BrainVision, EEGLAB or CSV."
        )
    return text.read(path, options)


def _first_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        head = file.read(512)
    if not head:
        raise RtmonError(f"{path} is empty. Copy or record it again.")
    if not head.startswith(b"\x1f\x8b"):
        return head
    try:
        with gzip.open(path) as packed:
            head = packed.read(512)
    except (OSError, EOFError, zlib.error):
        head = b""
    if not head.startswith((b"XDF:", b"\0\0\0\x64")):
        raise RtmonError(f"{path} is compressed with gzip. Unpack it first.")
    return head
