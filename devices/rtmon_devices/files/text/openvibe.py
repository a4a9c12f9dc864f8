"""Signals as OpenViBE's CSV File Writer saves them, since version 2 and before."""

import re

from rtmon.channels.types import guess_types
from rtmon.errors import RtmonError
from rtmon.source import SourceOptions
from rtmon_devices.files.text.cells import number
from rtmon_devices.files.text.layout import Layout
from rtmon_devices.files.text.table import Table


def layout(table: Table, options: SourceOptions) -> Layout | None:
    events = [*table.find("eventid"), *table.find("eventdate"), *table.find("eventduration")]
    if table.find(r"time:\d+(x[\dx:]+)?") and table.find("endtime"):
        raise RtmonError(f"{table.path} holds spectra or matrices of OpenViBE. Save the signal instead.")
    if table.find(r"time:\d+hz") == [0]:
        rate = number(re.sub(r"[^\d.,]", "", table.names[0]))
        others = [0, *table.find("epoch"), *events]
    elif table.find(r"time\(s\)") == [0] and (last := table.find("samplingrate")):
        rate = table.column(last[0])[0]  # Only the first row has it.
        others = [0, *last]
    else:
        return None

    signals = {index: name for index, name in enumerate(table.names) if index not in others}
    found = Layout.in_microvolts("OpenViBE", table, signals)
    for index, kind in zip(signals, guess_types(list(signals.values())), strict=True):
        found.types[index], found.units[index] = kind, ""
    found.units[0] = "s"
    found.stated_sfreq = float(rate) if rate > 0 else None
    found.time = 0
    found.not_signals = others
    found.dated_events = (events[0], events[1], events[2]) if len(events) == 3 else None
    return found
