"""Signals as OpenViBE's CSV File Writer saves them, since version 2 and before."""

import re

from rtmon.channels.types import guess_types
from rtmon.errors import RtmonError
from rtmon.source import SourceOptions
from rtmon_devices.files.text.cells import number
from rtmon_devices.files.text.layout import Layout
from rtmon_devices.files.text.table import Table


def layout(table: Table, options: SourceOptions) -> Layout | None:
    if table.find(r"time:\d+(x[\dx:]+)?") and table.find("endtime"):
        raise RtmonError(f"{table.path} holds spectra or matrices of OpenViBE. Save the signal instead.")
    if time := table.find(r"time:\d+hz"):
        rate = number(re.sub(r"[^\d.,]", "", table.names[time[0]]))
    elif (time := table.find(r"time\(s\)")) and (rates := table.find("samplingrate")):
        rate = table.column(rates[0])[0]  # Only the first row has it.
    else:
        return None

    others = [*time, *table.find("epoch|samplingrate|event(id|date|duration)")]
    signals = {index: name for index, name in enumerate(table.names) if index not in others}
    found = Layout.in_microvolts("OpenViBE", table, signals)
    for index, kind in zip(signals, guess_types(list(signals.values())), strict=True):
        found.types[index], found.units[index] = kind, ""
    found.units[time[0]] = "s"
    found.stated_sfreq = float(rate) if rate > 0 else None
    found.time = time[0]
    found.not_signals = others
    found.event_columns = [table.find_first(f"event{part}") for part in ("id", "date", "duration")]
    return found
