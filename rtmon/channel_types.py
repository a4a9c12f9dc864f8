"""Telling EEG from everything else that devices put in the same stream."""

import re
from collections.abc import Sequence

from rtmon.montage import electrode

CHANNEL_TYPES = ("eeg", "eog", "emg", "stim", "misc")

_BY_NAME = {
    "misc": r"imp[^a-z]*(dance|edance)?\b|count|time|index|packet|batt|acc|gyro|aux|e[ck]g|ppg|resp|temp\b|cq|interp",
    "eog": r"eog|^[lr]oc\b",
    "emg": r"emg|chin",
    "stim": r"status|trig|marker|^sti\b|stim|event",
}


def guess_types(ch_names: Sequence[str], declared: Sequence[str | None] | None = None) -> tuple[str, ...]:
    """A type for each channel. The name outranks a `declared` type of EEG, which some devices give to all."""
    types = []
    for name, given in zip(ch_names, declared or [None] * len(ch_names), strict=True):
        by_name = next((kind for kind, words in _BY_NAME.items() if re.search(words, name.lower())), None)
        given = (given or "eeg").strip().lower()
        types.append(by_name or (given if given in CHANNEL_TYPES else "eeg" if electrode(name) else "misc"))
    return tuple(types)
