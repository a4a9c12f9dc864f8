"""Muse headbands, as muse-lsl and the Mind Monitor app save them."""

from rtmon.channels.montage import electrode
from rtmon.errors import RtmonError
from rtmon.source import SourceOptions
from rtmon_devices.files.text.layout import Layout
from rtmon_devices.files.text.table import Table

_SITES = ("TP9", "AF7", "AF8", "TP10")
_SFREQ = 256.0
_RECORD_RAW = "In Mind Monitor's settings, set the recording interval to Constant and include RAW data."


def muse_lsl_layout(table: Table, options: SourceOptions) -> Layout | None:
    eeg = _columns(table, "")
    n_sites = sum(electrode(name) is not None for name in table.names)
    if not (len(eeg) == n_sites == len(_SITES) and table.find("timestamps")):
        return None
    found = Layout.in_microvolts("muse-lsl", table, eeg)
    found.usual_sfreq = _SFREQ
    found.time = table.find("timestamps")[0]
    found.markers = [(index, index) for index in table.find(r"markers?\d*")]
    return found


def mind_monitor_layout(table: Table, options: SourceOptions) -> Layout | None:
    eeg = _columns(table, "RAW_")
    if not eeg and table.find("(delta|alpha)tp9"):
        raise RtmonError(f"{table.path} holds band powers but no EEG. {_RECORD_RAW}")
    if not eeg:
        return None
    found = Layout.in_microvolts("Mind Monitor", table, eeg)
    found.usual_sfreq = _SFREQ
    found.time = table.find_first("time(stamps?)?")
    found.markers = [(index, index) for index in table.find("elements|markers?")]
    found.has_event_rows = True
    found.too_slow = _RECORD_RAW
    return found


def _columns(table: Table, prefix: str) -> dict[int, str]:
    names = [prefix + site for site in _SITES]
    return {index: name for name in names for index in table.find(name.replace("_", "").lower())}
