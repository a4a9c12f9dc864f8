"""CSV exports of EmotivPRO, and of the older TestBench, which lists the columns in its first line."""

import re

from rtmon.channels.montage import electrode
from rtmon.errors import RtmonError
from rtmon.source import SourceOptions
from rtmon_devices.files.text.layout import Layout
from rtmon_devices.files.text.table import Table


def layout(table: Table, options: SourceOptions) -> Layout | None:
    if not table.names and (listed := re.search(r"labels:([^,;\t\"]+)", table.titles, re.IGNORECASE)):
        table.names = listed[1].split()
    elif not (
        table.find("eeg(counter|interpolated)") or re.search("headset type:", table.titles, re.IGNORECASE)
    ):
        return None

    sites = {index: electrode(name.replace(",", ".")) for index, name in enumerate(table.names)}
    eeg = {
        index: f"EEG.{site}" if table.names[index].lower().startswith("eeg") else table.names[index]
        for index, site in sites.items()
        if site
    }
    if not eeg:
        raise RtmonError(
            f"{table.path} is an Emotiv export without raw EEG. Export it again with the EEG stream."
        )
    found = Layout.in_microvolts("Emotiv", table, eeg)
    found.stated_sfreq = table.stated(r"sampling(?: rate)?:\s*(?:eeg_)?")
    found.usual_sfreq = 128.0
    found.time = table.find_first("timestamp")
    marks, value = table.find("markerindex") or table.find("marker"), table.find_first("markervalueint")
    found.markers = [(index, index if value is None else value) for index in marks]
    for index in table.find("(eeg)?markerhardware"):
        found.types[index] = "stim"
    return found
