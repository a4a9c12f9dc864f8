"""Where electrodes sit, and how strongly each sees each source in the head."""

import math
import re
from collections.abc import Sequence

import numpy as np

from rtmon.channels.montage import electrode
from rtmon.stream import Array, StreamInfo

MAX_CHANNELS = 256

# Seen from above: Cz is at the origin, the nose towards +y, and Fpz, T8, Oz and T7 on the unit circle.
_FRONT_TO_BACK = "Fp AFp AF AFF F FFC FC FCC C CCP CP CPP P PPO PO POO O"
_ROWS = _FRONT_TO_BACK.split()
_ROW_Y = {row: 1 - index / 8 for index, row in enumerate(_ROWS)} | {"N": 1.25, "OI": -1.125, "I": -1.25}
_TEMPORAL = {"FFC": "FFT", "FC": "FT", "FCC": "FTT", "C": "T", "CCP": "TTP", "CP": "TP", "CPP": "TPP"}
_ROW_Y |= {temporal: _ROW_Y[row] for row, temporal in _TEMPORAL.items()}
_FIRST_SITES = "O1 O2 Cz Fp1 C3 C4 Pz Fp2 Fz F3 F4 P3 P4 T7 T8 Oz F7 F8 P7 P8 FCz FC3 FC4 CPz Fpz"

# Each field is a sum of bell-shaped patches: (x, y, width, weight).
_FIELDS: dict[str, tuple[tuple[float, float, float, float], ...]] = {
    "occipital left": ((-0.2, -0.85, 0.5, 0.92), (0, 0, 2, 0.12)),
    "occipital right": ((0.2, -0.85, 0.5, 0.92), (0, 0, 2, 0.12)),
    "motor left": ((-0.45, 0, 0.3, 1),),
    "motor right": ((0.45, 0, 0.3, 1),),
    "supplementary motor": ((0, 0.1, 0.5, 1),),
    "vertex": ((0, 0, 0.55, 0.85), (0, 0, 2, 0.15)),
    "central": ((0, -0.1, 0.65, 0.8), (0, 0, 2, 0.2)),
    "frontocentral": ((0, 0.3, 0.7, 0.8), (0, 0, 2, 0.2)),
    "parietal": ((0, -0.4, 0.55, 1),),
    "eyes vertical": ((0, 1.2, 0.4, 1.2), (0, 1.2, 1, 0.15)),
    "eyes horizontal": ((0.75, 0.9, 0.35, 0.8), (-0.75, 0.9, 0.35, -0.8)),
    "jaw": ((-1, 0.2, 0.45, 0.9), (1, 0.2, 0.45, 0.9), (0, 1, 0.4, 0.3), (0, 0, 9, 0.25)),
    "everywhere": ((0.6, 0.4, 1.6, 1),),
    "arm": (),
}


def sites(count: int) -> tuple[str, ...]:
    """Names for a cap of `count` electrodes: the 10-20 sites first, then the 10-10 and 10-05 ones."""
    sparse = [f"{row}{place}" for place in "z34127856" for row in _ROWS[2:-1:2]]
    places = ["z", *(f"{number}{half}" for number in range(1, 11) for half in ("h", ""))]
    dense = [f"{row}{place}" for place in places for row in _ROWS[1:-1]]
    names = list(dict.fromkeys(map(_standard_name, [*_FIRST_SITES.split(), *sparse, *dense])))[:count]
    return tuple(sorted(names, key=lambda name: (-_ROW_Y[_split(name)[0]], _position(name)[0])))


def _split(site: str) -> tuple[str, str]:
    row, place, _ = re.split(r"(z|\d+h?)$", site)
    return row, place


def _standard_name(site: str) -> str:
    row, place = _split(site)
    return _TEMPORAL.get(row, row) + place if place != "z" and int(place.rstrip("h")) >= 7 else site


def _position(site: str) -> tuple[float, float]:
    row, place = _split(site)
    y = _ROW_Y[row]
    if place == "z":
        return 0.0, y
    number = int(place.rstrip("h"))
    steps = (-1) ** number * (math.ceil(number / 2) - 0.5 * place.endswith("h"))
    if abs(y) >= 1:
        return 0.31 * steps, 0.95 * y
    return steps / 4 * math.sqrt(1 - y * y), y


class Scalp:
    """The channels of a stream as places on a head. EEG channels without a known site lie near Pz."""

    def __init__(self, info: StreamInfo) -> None:
        found = [electrode(name) for name in info.ch_names]
        self.xy = np.array([_position(site) if site else (0.0, -0.6) for site in found])
        self.eeg = np.array(info.ch_types) == "eeg"
        self.emg = np.array(info.ch_types) == "emg"
        self.fields = {name: self._field(patches) for name, patches in _FIELDS.items()}
        for index in info.picks("eog"):
            vertical, horizontal = _eye_gains(info.ch_names[index])
            self.fields["eyes vertical"][index] = vertical
            self.fields["eyes horizontal"][index] = horizontal
        self.fields["arm"][self.emg] = 1

    def _field(self, patches: Sequence[tuple[float, float, float, float]]) -> Array:
        gains = np.zeros(len(self.xy))
        for x, y, width, weight in patches:
            gains += weight * np.exp(-((self.xy - (x, y)) ** 2).sum(axis=1) / (2 * width**2))
        return gains * self.eeg

    def mixing(self) -> Array:
        """A matrix that turns independent noises into ones that correlate as neighbours on a scalp do."""
        # The two hemispheres move together more than front and back do, so left to right counts for less.
        distance = np.linalg.norm((self.xy[:, None] - self.xy[None]) * (0.65, 1), axis=-1)
        # A shared reference, sources blurred by the skull, and local ones.
        correlation = 0.35 + 0.5 * np.exp(-(distance**2) / 1.6) + 0.14 * np.exp(-distance / 1.4)
        correlation *= np.outer(self.eeg, self.eeg)
        np.fill_diagonal(correlation, 1)
        strength = np.where(self.eeg, 0.65 + 0.4 * self.fields["frontocentral"], np.where(self.emg, 0.1, 0.7))
        return strength[:, None] * np.linalg.cholesky(correlation)


def _eye_gains(name: str) -> tuple[float, float]:
    """How an EOG channel sees vertical and horizontal eye movements; left and right are in opposite phase."""
    letters = name.lower().replace("eog", "")
    if "v" in letters:
        return 1.8, 0.0
    if "h" in letters and "right" not in letters:
        return 0.1, 2.0
    return 0.4, -1.2 if "l" in letters or "1" in letters else 1.2
