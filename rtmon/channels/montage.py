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
_PREFERENCE = {"occipital": 0, "parietal": 2, "central": 4, "temporal": 6, None: 7, "frontal": 8}


def numbered(n_channels: int) -> tuple[str, ...]:
    """Names for channels that have none."""
    return tuple(f"ch{number}" for number in range(1, n_channels + 1))


def _parts(label: str) -> list[str]:
    """'EEG Fpz-Cz' as ['Fpz', 'Cz'], with 10-20 names spelled the standard way."""
    parts = re.split(r"\s*[-:_/]\s*", _PREFIX.sub("", label.strip()))
    return [_site(part) or part.strip(". ").lower() for part in parts]


def _site(text: str) -> str | None:
    match = _SITE.fullmatch(text.strip(". ").lower())
    if match is None or match[1] not in _ROW_SPELLING:
        return None
    name = _ROW_SPELLING[match[1]] + match[2]
    return _OLD_NAMES.get(name, name)


def electrode(label: str) -> str | None:
    """The scalp site a label stands for: 'O1..', 'EEG O1-Ref' and 'o1' all give 'O1', and 'T3' gives 'T7'."""
    return _site(_parts(label)[0])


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
        for reference in _parts(ch_names[index])[1:2] if site else ():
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
    parts = _parts(wanted)
    known = [_parts(name) for name in ch_names]
    for candidates in (known, [name[: len(parts)] for name in known]):
        if parts in candidates:
            return candidates.index(parts)
    if wanted.isdecimal() and 1 <= int(wanted) <= len(ch_names):
        return int(wanted) - 1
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
