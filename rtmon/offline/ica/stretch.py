"""The calibration stretch: filtered samples of the channels and seconds that are fit to learn from."""

from dataclasses import dataclass

import numpy as np

from rtmon.channels.montage import pick_channels
from rtmon.cleaning.spatial import eye_channels
from rtmon.errors import RtmonError
from rtmon.offline.corrected import Corrected
from rtmon.settings import Settings, SpatialSettings
from rtmon.source import Recording
from rtmon.stream import Array, Chunk, Gap

_BAND = (1.0, 45.0)  # Drift below 1 Hz spoils a decomposition. The fitted matrix holds for any band.
_LOWEST_SFREQ = 125.0
_SHORTEST_S = 30
_LONGEST_S = 600
_LEAST_USABLE = 0.8  # Of the seconds that the best channel has. A channel with fewer is left out.


@dataclass(frozen=True)
class Stretch:
    data: Array
    """(channels, samples), whole seconds laid end to end."""
    sfreq: float
    ch_names: tuple[str, ...]
    eeg: tuple[int, ...]
    eyes: tuple[int, ...]
    """The rows of EOG and forehead channels."""
    left_out: tuple[str, ...]


def read_stretch(
    recording: Recording, settings: Settings, start: float = 0.0, stop: float | None = None
) -> Stretch:
    """Without a `stop`, at most ten minutes. A correction comes before the reference, so none is taken."""
    if not 0 <= start < (np.inf if stop is None else stop):
        raise RtmonError("--start must be 0 or more, and before --stop.")
    plain = settings.model_copy(update={"correction": None, "spatial": SpatialSettings()})
    filtered = Corrected(recording, plain, _BAND)
    info, eeg = filtered.info, filtered.spatial.eeg
    bads = pick_channels(info.ch_names, settings.spatial.bads) if settings.spatial.bads else ()
    picks = np.array([pick for pick in sorted({*eeg, *eye_channels(info)}) if pick not in bads], dtype=int)
    step = max(1, int(info.sfreq / _LOWEST_SFREQ))
    data = _samples(filtered, start, start + _LONGEST_S if stop is None else stop, step)[picks]
    second = round(info.sfreq / step)
    seconds = data[:, : data.shape[1] // second * second].reshape(len(picks), data.shape[1] // second, second)
    spans = np.ptp(seconds, axis=2)
    usable = (spans > settings.quality.flat_uv) & (spans < 3 * settings.quality.max_sd_uv)
    counts = usable.sum(axis=1)
    kept = counts >= _LEAST_USABLE * counts.max(initial=0)
    seconds = seconds[kept][:, usable[kept].all(axis=0)]
    if seconds.shape[1] < _SHORTEST_S or not np.isin(picks[kept], eeg).any():
        raise RtmonError(
            f"The stretch holds {seconds.shape[1]} s of usable EEG, and a correction needs {_SHORTEST_S} s. "
            "Check --start, --stop and --unit, or record a few minutes."
        )
    return Stretch(
        seconds.reshape(len(seconds), -1),
        info.sfreq / step,
        tuple(info.ch_names[pick] for pick in picks[kept]),
        tuple(np.flatnonzero(np.isin(picks[kept], eeg)).tolist()),
        tuple(np.flatnonzero(np.isin(picks[kept], eye_channels(info))).tolist()),
        tuple(info.ch_names[pick] for pick in picks[~kept]),
    )


def _samples(recording: Recording, start: float, stop: float, step: int) -> Array:
    """Every `step`-th sample between two times, without holding the rest of a long recording."""
    pieces: list[Array] = [np.empty((len(recording.info.ch_names), 0))]
    position = 0
    for item in recording:
        if isinstance(item, Gap):
            position += item.n_samples
        elif isinstance(item, Chunk):
            indices = position + np.arange(item.data.shape[1])
            times = indices / recording.info.sfreq
            pieces.append(item.data[:, (indices % step == 0) & (times >= start) & (times < stop)])
            position += len(indices)
        if position >= stop * recording.info.sfreq:
            break
    return np.concatenate(pieces, axis=1)
