"""Bad-channel interpolation, artifact correction and re-referencing, multiplied into one matrix."""

from collections.abc import Sequence

import numpy as np

from rtmon.channels import scalp
from rtmon.channels.montage import electrode, electrodes, pick_channels
from rtmon.channels.types import type_by_name
from rtmon.cleaning.correction import Correction
from rtmon.cleaning.design import design
from rtmon.cleaning.filters import CausalFilter
from rtmon.cleaning.mixing import MixingFilter
from rtmon.errors import RtmonError
from rtmon.settings import Settings, SpatialSettings
from rtmon.stream import Array, StreamInfo


class Spatial:
    """What the settings do across the channels of one stream. Only EEG channels are ever changed."""

    def __init__(self, info: StreamInfo, settings: Settings) -> None:
        self._info, self._settings = info, settings
        self.eeg = brain_channels(info)
        self.bads = pick_channels(info.ch_names, settings.spatial.bads) if settings.spatial.bads else ()
        self.correction = None if settings.correction is None else Correction.read(settings.correction)
        interpolation = self._interpolation()
        self.donors = {bad: tuple(np.flatnonzero(interpolation[bad]).tolist()) for bad in self.bads}
        """For each interpolated channel, those it is made of."""
        self.matrix = interpolation
        """(channels, channels): the clean channels from the recorded ones."""
        if self.correction is not None:
            # Interpolating twice serves both a correction that reads a bad channel and one that skips it.
            self.matrix = interpolation @ self._corrector(self.correction) @ interpolation
        if settings.spatial.reference != "none":
            self.matrix = self._reference() @ self.matrix

    def filter(self, sos: Array, picks: Sequence[int]) -> CausalFilter | MixingFilter:
        """The filter that gives the clean channels `picks`; a plain one where the matrix leaves them be."""
        rows = self.matrix[list(picks)]
        if all(row[pick] == 1 == np.count_nonzero(row) for row, pick in zip(rows, picks, strict=True)):
            return self._plain_filter(sos, picks)
        sources = np.flatnonzero(rows.any(axis=0)).tolist()
        return MixingFilter(
            self._plain_filter(sos, sources),
            sources,
            picks,
            rows[:, sources],
            self._closeness(sources),
            self._info.sfreq,
            self._settings.quality,
        )

    def _plain_filter(self, sos: Array, picks: Sequence[int]) -> CausalFilter:
        has_emg = any(self._info.ch_types[pick] == "emg" for pick in picks)  # EMG does make huge steps.
        return CausalFilter(sos, picks, np.inf) if has_emg else CausalFilter(sos, picks)

    def _closeness(self, sources: list[int]) -> Array:
        """How well each EEG channel stands in for each other one; all alike where positions are unknown."""
        points = scalp.positions(self._info.ch_names)[sources]
        distances = np.nan_to_num(np.linalg.norm(points[:, None] - points, axis=2), nan=2.0)
        is_eeg = np.isin(sources, self.eeg)
        return np.outer(is_eeg, is_eeg) / np.maximum(distances, 0.05) ** 4

    def _interpolation(self) -> Array:
        matrix = np.eye(len(self._info.ch_names))
        if not self.bads:
            return matrix
        points = scalp.positions(self._info.ch_names)
        good = [pick for pick in self.eeg if pick not in self.bads and np.isfinite(points[pick, 0])]
        for bad in self.bads:
            if bad not in self.eeg or np.isnan(points[bad, 0]) or not good:
                raise RtmonError(
                    f"Cannot interpolate {self._info.ch_names[bad]}: it and some good EEG channels need "
                    "10-20 names. Give them with --ch-names, or leave it out with --channels."
                )
            matrix[bad, bad] = 0
            matrix[bad, good] = scalp.nearest_weights(points[[bad]], points[good])[0]
        return matrix

    def _corrector(self, correction: Correction) -> Array:
        picks = match_channels(self._info, correction.ch_names, f"correction {self._settings.correction}")
        matrix = np.eye(len(self._info.ch_names))
        for pick, row in zip(picks, correction.matrix(), strict=True):
            if pick in self.eeg:
                matrix[pick, list(picks)] = row
        return matrix

    def _reference(self) -> Array:
        matrix = np.eye(len(self._info.ch_names))
        if self._settings.spatial.reference == "average":
            if len(self.eeg) < 2:
                raise RtmonError('An average reference needs two EEG channels. Set reference = "none".')
            matrix[np.ix_(self.eeg, self.eeg)] -= 1 / len(self.eeg)
            return matrix
        points = scalp.positions(self._info.ch_names)
        placed = [pick for pick in self.eeg if np.isfinite(points[pick, 0])]
        if len(placed) < 3:
            raise RtmonError(
                "A Laplacian reference needs three EEG channels with 10-20 names. "
                'Give them with --ch-names, or set reference = "average".'
            )
        for pick in placed:
            others = [other for other in placed if other != pick]
            matrix[pick, others] -= scalp.nearest_weights(points[[pick]], points[others], power=1)[0]
        return matrix


def brain_channels(info: StreamInfo) -> tuple[int, ...]:
    """The EEG channels, without any EOG or EMG that --channels has asked to treat as one."""
    return tuple(
        pick for pick in info.picks("eeg") if type_by_name(info.ch_names[pick]) not in ("eog", "emg")
    )


def eye_channels(info: StreamInfo) -> tuple[int, ...]:
    """The EOG channels, then the electrodes just above the eyes."""
    sites = electrodes(info.ch_names)
    eog = [pick for pick, name in enumerate(info.ch_names) if type_by_name(name) == "eog"]
    frontal = [pick for pick in info.picks("eeg") if (sites[pick] or "").startswith(("Fp", "AF", "N"))]
    return tuple(dict.fromkeys([*info.picks("eog"), *eog, *frontal]))


def channel_keys(ch_names: Sequence[str]) -> list[str]:
    """One spelling for each channel: 'Cz..', 'CZ' and 'EEG Cz-Ref' agree, but the bipolar 'Cz-Pz' differs."""
    return [
        "-".join(dict.fromkeys([site, electrode(name.rpartition("-")[2]) or site]))
        if site
        else "".join(filter(str.isalnum, name.casefold()))
        for name, site in zip(ch_names, electrodes(ch_names), strict=True)
    ]


def match_channels(info: StreamInfo, wanted: Sequence[str], user: str) -> tuple[int, ...]:
    """Where the stream has the channels that something fitted was made with, in any order or spelling."""
    found: dict[str, int] = {}
    for pick, key in enumerate(channel_keys(info.ch_names)):
        found.setdefault(key, pick)
    picks = [
        info.ch_names.index(name) if name in info.ch_names else found.get(key)
        for name, key in zip(wanted, channel_keys(wanted), strict=True)
    ]
    if missing := [name for name, pick in zip(wanted, picks, strict=True) if pick is None]:
        raise RtmonError(
            f"The {user} needs the channel{'s' * (len(missing) > 1)} {', '.join(missing)}, which "
            f"{info.name or 'the stream'} lacks. Use the same montage, or name the channels with --ch-names."
        )
    return tuple(pick for pick in picks if pick is not None)


def warm_up_spatial(settings: Settings) -> None:
    """Check the correction's file, and load what mixing needs, if the settings ask for any."""
    if settings.correction is not None:
        Correction.read(settings.correction)
    elif settings.spatial.reference == "none" and not settings.spatial.bads:
        return
    averaged = Spatial(StreamInfo(250, ["O1", "O2"]), Settings(spatial=SpatialSettings(reference="average")))
    averaged.filter(design(250, (1, 30)), [0]).apply(np.zeros((2, 8), np.float32), 0, 8)
