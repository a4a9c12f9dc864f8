"""XDF files: the recordings of our own runs, and those of other programs."""

from pathlib import Path

from rtmon.errors import RtmonError
from rtmon.runs.xdf_chunks import file_header
from rtmon.runs.xdf_encoder import VERSION
from rtmon.source import SourceOptions
from rtmon_devices.files.base import FileRecording
from rtmon_devices.files.xdf.lab_recording import XdfRecording
from rtmon_devices.files.xdf.own_recording import OwnRecording


def read(path: Path, options: SourceOptions) -> FileRecording:
    version = file_header(path).findtext("rtmon_recording")
    if version is None:
        return XdfRecording(path, options)
    if version not in map(str, range(1, VERSION + 1)):
        raise RtmonError(f"{path} is a recording of version {version[:20]}. Read it with a newer rtmon.")
    return OwnRecording(path, options)
