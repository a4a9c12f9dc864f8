"""Text tables of samples. Each device has a module that recognises its files and lays out their columns."""

from pathlib import Path

from rtmon.source import SourceOptions
from rtmon_devices.files.base import FileRecording
from rtmon_devices.files.text import brainflow_csv, emotiv, enobio, muse, openbci, openvibe, plain_csv
from rtmon_devices.files.text.recording import TextRecording
from rtmon_devices.files.text.table import Table

_DEVICES = (
    openbci.layout, emotiv.layout, muse.mind_monitor_layout, muse.muse_lsl_layout,
    openvibe.layout, enobio.layout, brainflow_csv.layout,
)  # fmt: skip


def read(path: Path, options: SourceOptions) -> FileRecording:
    table = Table(path)
    layouts = (layout(table, options) for layout in _DEVICES)
    return TextRecording(table, next(filter(None, layouts), None) or plain_csv.layout(table), options)
