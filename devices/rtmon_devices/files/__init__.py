"""Recordings on disk. The format is recognised by content, and each has a reader of its own."""

import gzip
import os
import re
import zlib
from pathlib import Path

from rtmon.channels.types import CHANNEL_TYPES
from rtmon.errors import RtmonError, unknown
from rtmon.source import SourceOptions
from rtmon_devices.files import bci2000, edf, gdf, text, xdf
from rtmon_devices.files.base import FileRecording
from rtmon_devices.files.mne_formats import MFF, MneFormat, mne_format
from rtmon_devices.files.text.encoding import is_text

__all__ = ["open_recording"]

# How files begin.
_OWN_READERS = {
    rb"0[ \0]{7}([^\r\n]{248}|[^\r\n]*\Z)|\xffBIOSEMI": edf.EdfRecording,
    rb"XDF:": xdf.read,
    rb"GDF \d": gdf.GdfRecording,
    rb"(BCI2000V= *\S+ +)?HeaderLen= ": bci2000.Bci2000Recording,
}
# Files that are read through another beside them. The first is missed if none is there.
_READ_THROUGH = {
    ".eeg": (".vhdr",),
    ".dat": (".vhdr", ".lay"),
    ".vmrk": (".vhdr",),
    ".fdt": (".set",),
    ".info": (".easy",),
    ".head": (".data",),
    ".dap": (".dat",),
}
_ALWAYS_COMPANIONS = (".vmrk", ".fdt")


def open_recording(path: str | os.PathLike[str], options: SourceOptions | None = None) -> FileRecording:
    """Open a file of any supported format; raises RtmonError if it holds no usable EEG."""
    options = options or SourceOptions()
    recording = _open(Path(path), options)
    known = (*recording.own_options, *CHANNEL_TYPES)
    for key in options.extra:
        if key not in known:
            raise unknown(f"option for {recording.format} files", key, known)
    recording.check_samples()
    return recording


def _open(path: Path, options: SourceOptions) -> FileRecording:
    if path.is_dir() and MFF.fits(path, b""):
        return _through_mne(path, options, MFF)
    path = _main_file(path)
    head = _first_bytes(path)
    for signature, read in _OWN_READERS.items():
        if re.match(signature, head, re.DOTALL):
            return read(path, options)
    if found := mne_format(path, head):
        return _through_mne(path, options, found)
    suffix = path.suffix.lower()
    if suffix in _ALWAYS_COMPANIONS:
        header = path.stem + _READ_THROUGH[suffix][0]
        raise RtmonError(f"{path} cannot be read without its header. Put {header} beside it.")
    if head.startswith(b"PK\3\4"):
        raise RtmonError(f"{path} is a zip archive or a spreadsheet. Unpack it, or save it as CSV.")
    if is_text(path):
        return text.read(path, options)
    remedy = "Convert it to EDF, BDF, XDF, GDF, FIF, BrainVision, EEGLAB or CSV."
    if suffix in (".eeg", ".dat"):
        remedy = (
            f"If it is BrainVision's, put its header {path.stem}.vhdr beside it; if not, convert it to EDF."
        )
    raise RtmonError(f"{path} is in no format that rtmon reads. {remedy}")


def _through_mne(path: Path, options: SourceOptions, found: MneFormat) -> FileRecording:
    from rtmon_devices.files.via_mne import MneRecording  # mne is slow to import

    return MneRecording(path, options, found)


def _main_file(path: Path) -> Path:
    if path.is_dir():
        raise RtmonError(f"{path} is a folder. Name a recording inside it.")
    if not path.is_file():
        raise RtmonError(f"There is no file {path}. Check the path.")
    beside = map(path.with_suffix, _READ_THROUGH.get(path.suffix.lower(), ()))
    return next(filter(Path.is_file, beside), path)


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
