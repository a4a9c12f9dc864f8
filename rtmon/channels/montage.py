"""Channel names: which electrode a label means, where that is, and which channels a user asked for."""

import re
from collections.abc import Sequence

from rtmon.errors import RtmonError, unknown

_ROWS = {
    "frontal": "N Fp AFp AF AFF F FFC",
    "central": "FC FCC C CCP",
    "parietal": "CP CPP P PPO",
    "occipital": "PO POO O OI I",
    "temporal": "FFT FT FTT T TTP TP TPP",
}
REGIONS = tuple(_ROWS)
_REGION_OF_ROW = {row: region for region, rows in _ROWS.items() for row in rows.split()}
_ROW_SPELLING = {row.lower(): row for row in _REGION_OF_ROW}
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_SITE = re.compile(r"([a-z]+?)(z|10h?|[1-9]h?)")
_PREFIX = re.compile(r"^(eeg|raw)[\s._:-]*", re.IGNORECASE)
_WITHOUT_DASH = re.compile(r"([a-z]{1,3}?(?:z|10|[1-9])) ?([a-z]\w*)", re.IGNORECASE)  # C3A2, in sleep labs.
_REFERENCE = re.compile(r"[am][12]|a1a2|m1m2|[am]12|ref|avg|le", re.IGNORECASE)
_BY_NUMBER = re.compile(r"(?:ch|eeg ?)?([0-9]{1,6})", re.IGNORECASE)
_LONGEST_LABEL = 200
_PREFERENCE = {"occipital": 0, "parietal": 2, "central": 4, "temporal": 6, None: 7, "frontal": 8}


def numbered(n_channels: int) -> tuple[str, ...]:
    """Names for channels that have none."""
    return tuple(f"ch{number}" for number in range(1, n_channels + 1))


def listed(names: Sequence[str], most: int = 8) -> str:
    """The first few names, for a message."""
    rest = len(names) - most
    return ", ".join(name[:40] for name in names[:most]) + (f" and {rest} more" if rest > 0 else "")


def label_parts(label: str) -> list[str]:
    """'EEG Fpz-Cz' or 'FpzCz' as ['Fpz', 'Cz'], with 10-20 names spelled the standard way."""
    parts = re.split(r"\s*[-:_/]\s*", _PREFIX.sub("", label.strip()[:_LONGEST_LABEL]))
    joined = _WITHOUT_DASH.fullmatch(parts[0])
    if joined and _site(joined[1]) and (_site(joined[2]) or _REFERENCE.fullmatch(joined[2])):
        parts[:1] = joined.groups()
    return [_site(part) or part.strip(". ").lower() for part in parts]


def _site(text: str) -> str | None:
    match = _SITE.fullmatch(text.strip(". ").lower())
    if match is None or match[1] not in _ROW_SPELLING:
        return None
    name = _ROW_SPELLING[match[1]] + match[2]
    return _OLD_NAMES.get(name, name)


def electrode(label: str) -> str | None:
    """The scalp site a label stands for: 'O1..', 'EEG O1-Ref' and 'o1' all give 'O1', and 'T3' gives 'T7'."""
    return _site(label_parts(label)[0])


def electrodes(ch_names: Sequence[str]) -> tuple[str | None, ...]:
    """The site of each channel; none at all on a BioSemi cap, where C3 is a connector beside A3 and B3."""
    if {"a3", "a4"} <= {name.strip().lower() for name in ch_names}:
        return (None,) * len(ch_names)
    return tuple(electrode(name) for name in ch_names)


def region(site: str | None) -> str | None:
    """The part of the scalp, one of REGIONS, that a site from `electrode` lies on."""
    match = _SITE.fullmatch(site.lower()) if site else None
    return _REGION_OF_ROW[_ROW_SPELLING[match[1]]] if match else None


def rank_channels(ch_names: Sequence[str], picks: Sequence[int]) -> tuple[int, ...]:
    """`picks` from best to worst for vigilance: occipital, then parietal and central, then any."""
    sites = electrodes(ch_names)

    def rank(index: int) -> tuple[int, bool]:
        site = sites[index]
        preference = _PREFERENCE[region(site)]
        for reference in label_parts(ch_names[index])[1:2] if site else ():
            if _site(reference):  # A bipolar channel sees both of its ends.
                preference = min(preference, _PREFERENCE[region(reference)] + 1)
        return preference, site not in ("O1", "O2", "Oz", "Pz", "P3", "P4", "Cz", "C3", "C4")

    return tuple(sorted(picks, key=rank))


def best_channels(ch_names: Sequence[str], picks: Sequence[int], most: int = 16) -> tuple[int, ...]:
    """The best `most` of `picks`, best first. Every region keeps two, to fall back on."""
    ranked = rank_channels(ch_names, picks)
    regions = [region(site) for site in electrodes(ch_names)]
    spread = [pick for name in REGIONS for pick in [pick for pick in ranked if regions[pick] == name][:2]]
    chosen = list(dict.fromkeys([*spread, *ranked]))[:most]
    return tuple(pick for pick in ranked if pick in chosen)


def find_channel(ch_names: Sequence[str], wanted: str) -> int | None:
    """The channel with this exact label, else this electrode or derivation, else this number from 1."""
    if wanted in ch_names:
        return ch_names.index(wanted)
    parts = label_parts(wanted)
    known = [label_parts(name) for name in ch_names]
    for candidates in (known, [name[: len(parts)] for name in known]):
        if parts in candidates:
            return candidates.index(parts)
    # ch3 is still the third channel after a device description has named it.
    number = _BY_NUMBER.fullmatch(wanted)
    if number and 1 <= int(number[1]) <= len(ch_names):
        index = int(number[1]) - 1
        return index if wanted.isdecimal() or electrode(ch_names[index]) else None
    return None


def pick_channels(ch_names: Sequence[str], wanted: Sequence[str]) -> tuple[int, ...]:
    """The indices of the `wanted` channels in the order given, or an error that names the missing one."""
    if not wanted:
        raise RtmonError("The list of channels is empty; name at least one.")
    picks = []
    for name in wanted:
        index = find_channel(ch_names, name)
        if index is None:
            raise unknown("channel", name, ch_names)
        picks.append(index)
    return tuple(dict.fromkeys(picks))
