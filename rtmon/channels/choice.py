"""The user's names for channels, and which channels are fit to be monitored."""

import re
from collections.abc import Sequence

from rtmon.channels.montage import electrodes, numbered
from rtmon.channels.types import guess_types, type_by_name
from rtmon.errors import RtmonError
from rtmon.io.text import counted

_CALLED_EEG = re.compile(r"eeg(?![ _.-]*x\d)", re.IGNORECASE)  # EEG X1 is a spare input.
_IN_A_NET = re.compile(r"[a-h]?\d+", re.IGNORECASE)
_SMALLEST_NET = 16


def with_names(
    ch_names: Sequence[str], ch_types: Sequence[str], given: Sequence[str], described: bool = False
) -> tuple[list[str], list[str]]:
    """Names and types after `--ch-names`, which names all channels, or the first few of the EEG.

    Where a device is `described`, its other sensors may have been left out, so names for those are ignored.
    """
    names, types = list(ch_names), list(ch_types)
    eeg = [index for index, kind in enumerate(types) if kind == "eeg"]
    renamed = eeg if len(given) <= len(eeg) else range(len(names))
    surplus = given[len(renamed) :]
    if surplus and (not described or any(electrodes(surplus))):
        raise RtmonError(
            f"--ch-names gives {counted(len(given), 'name')} for {counted(len(eeg), 'EEG channel')}."
        )
    for index, name, kind in zip(renamed, given, guess_types(given), strict=False):
        names[index], types[index] = name, kind
    # A default name further on must not claim a site that the user has given to another channel.
    taken, numbers = set(electrodes(given)) - {None}, numbered(len(names))
    for index, site in enumerate(electrodes(ch_names)):
        if site in taken and index not in renamed[: len(given)]:
            names[index] = numbers[index]
    return names, types


def fit_to_monitor(ch_names: Sequence[str], eeg: Sequence[int]) -> tuple[int, ...]:
    """Those of the `eeg` channels that may lead, unless the user chooses.

    Beside channels on the scalp, one of unknown kind is left out: it may be an open input or another sensor,
    and would take over just when the electrodes fail.
    """
    # Some formats type an eye or muscle lead as EEG.
    likely = [pick for pick in eeg if type_by_name(ch_names[pick]) is None] or list(eeg)
    sites = electrodes(ch_names)
    known = {pick for pick in likely if sites[pick] or _CALLED_EEG.match(ch_names[pick])}
    net = {pick for pick in likely if _IN_A_NET.fullmatch(ch_names[pick])} - known
    if len(net) >= max(_SMALLEST_NET, len(known)):  # Such as E1 to E128 beside Cz.
        known |= net
    return tuple(pick for pick in likely if pick in known or not known)
