"""Telling EEG from everything else that devices put in the same stream."""

import re
from collections.abc import Sequence

from rtmon.channels.montage import electrodes

CHANNEL_TYPES = ("eeg", "eog", "emg", "stim", "misc")
VOLTAGE_TYPES = ("eeg", "eog", "emg")
"""Channels of these types are in microvolts."""

# Tried in this order on a label's words, so that "EOG impedance" is not EOG and "Marker time" no trigger.
_BY_NAME = {
    "misc": r"\b(imp|imp[eé]d\w*|cq|eq|quality|hsi)\b|time|count|packet|package|batt|interpol",
    "eog": r"eog|^(eeg )?[lr]oc([am]|\b)|\b(l|r|left|right)?eye|^(eeg )?e [12] ?[am] [12]$",
    "emg": r"emg|\bchin[lrz]?\b|submental|\b(l|r|left|right)?legs?[lr]?\b|\btibial|^([lr]at|plm)\b",
    "stim": r"status|trig|\btrg\b|marker|\bsti\b|stim|event",
}
_OTHER_SENSORS = re.compile(
    r"e[ck]g|\bacc|gyro|\baux|\b(ppg|gsr|eda|hr|temp|temperature|index|sample|seq|sequence|mag|bio|misc|other)\b"
    r"|\b(resp|pulse|pleth|heart|snor|thor|abd|chest|airflow|flow|nasal|position|light|analog|digital|valid)"
    r"|\b(sound|mic|microphone|sum|rib|ribcage|effort|cannula|therm\w*|pressure|[ac]pap|leak|body ?pos|pos)\b"
    r"|\b(gyr|cnt|bat|dt|sync)\b"
    r"|\bs[ap] ?o 2\b|^(pol|dc|erg|mot|pow|pm|unnamed|orientation|audio|nirs|meg)\b"
    r"|^[xyz]$|^(delta|theta|alpha|beta|gamma)\b"
    r"|^(label|class|target|id|subject|trial|epoch|condition)s?$"
)
_SAYS_EEG = re.compile(r"eeg\b")
_NUMBERED = re.compile(r"(ch|chan|channel|electrode|exg channel|[a-h])? ?\d+")
_OFF_THE_GRID = re.compile(r"([am] [12]|cb [12])( (ref|avg|le))?")
_EYE_LEAD = re.compile(r"e [12]( [amef].*)?")


def guess_types(ch_names: Sequence[str], declared: Sequence[str | None] | None = None) -> tuple[str, ...]:
    """A type for each channel. The name outranks a `declared` type of EEG, which some devices give to all.

    A name that says nothing is judged by its company: EEG if no channel is named as EEG, otherwise not.
    """
    given = declared or [None] * len(ch_names)
    words = [_words(name) for name in ch_names]
    sites = electrodes(ch_names)
    known = [_ruled_out(name, kind) for name, kind in zip(ch_names, given, strict=True)]
    inputs = _inputs_of_derivations(ch_names, sites)
    undecided = [index for index, kind in enumerate(known) if kind is None]
    named = {index for index in undecided if sites[index] or _SAYS_EEG.match(words[index])}
    numbered = {index for index in undecided if _NUMBERED.fullmatch(words[index])} - named

    def by_company(index: int) -> str:
        if (given[index] or "").strip().lower() == "eeg":
            return "eeg"
        if ch_names[index].strip() in inputs:
            return "misc"
        if index in named or _OFF_THE_GRID.fullmatch(words[index]):
            return "eeg"
        if len(numbered) > len(named) and (len(numbered) > 4 or not named):
            return "eeg" if index in numbered else "misc"
        if named:
            return "eog" if _EYE_LEAD.fullmatch(words[index]) else "misc"
        return "eeg"

    return tuple(kind or by_company(index) for index, kind in enumerate(known))


def type_by_name(name: str) -> str | None:
    """The type that a label rules EEG out with, if it does."""
    words = _words(name)
    for kind, pattern in _BY_NAME.items():
        if re.search(pattern, words):
            return kind
    return "misc" if _OTHER_SENSORS.search(words) else None


def _words(label: str) -> str:
    """'EEG.RawCq2' as 'eeg raw cq 2'."""
    split = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Za-z])(?=\d)", " ", label[:200])
    return " ".join(re.findall(r"[^\W_]+", split.lower()))


def _ruled_out(name: str, declared: str | None) -> str | None:
    """A type other than EEG, from the name or from a declared type such as 'HEOG' or 'AUX'."""
    kind = (declared or "").strip().lower()
    if kind != "eeg" and kind in CHANNEL_TYPES:
        return kind
    return type_by_name(name) or type_by_name(declared or "")


def _inputs_of_derivations(ch_names: Sequence[str], sites: Sequence[str | None]) -> set[str]:
    """Sleep recorders store C3 and M2 against an internal reference beside C3-M2, which is the EEG."""
    names = {name.strip() for name in ch_names}
    pairs = (name.strip().split("-") for name, site in zip(ch_names, sites, strict=True) if site)
    return {
        end
        for ends in pairs
        if len(ends) == 2 and names.issuperset(ends) and _OFF_THE_GRID.fullmatch(_words(ends[1]))
        for end in ends
    }
