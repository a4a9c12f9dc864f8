"""What the live estimator would have seen of some recordings, on one timeline."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rtmon.channels import scalp
from rtmon.channels.montage import pick_channels
from rtmon.cleaning.spatial import Spatial, eye_channels, match_channels
from rtmon.engine.intake import describe
from rtmon.errors import RtmonError
from rtmon.estimators.base import Estimator, Priority
from rtmon.estimators.context import Context
from rtmon.estimators.intent.detector import IntentSettings
from rtmon.estimators.intent.features import N_BINS, BinMeans
from rtmon.estimators.intent.model import Cleaning
from rtmon.estimators.tick import Tick
from rtmon.events import Column, Value
from rtmon.offline.rp.onsets import Onsets
from rtmon.offline.single_estimator import own_settings, run_estimator
from rtmon.settings import Settings
from rtmon.source import Recording
from rtmon.stream import Array, StreamInfo

_MOST_CHANNELS = 21  # More would cost more in estimation noise than they bring, with tens of trials.
_LEAST_USABLE = 0.8  # Of the time.
_BETWEEN_RECORDINGS_S = 100.0


@dataclass(frozen=True)
class MovementExamples:
    ch_names: tuple[str, ...]
    left_out: tuple[str, ...]
    """Channels that were unusable for too much of the time."""
    cleaning: Cleaning
    settings: IntentSettings
    times: Array
    """The moment of each decision."""
    bins: Array
    """(decisions, rows, bins): the rows of `ch_names`, then eye channels, zero while they are unusable."""
    seen: NDArray[np.bool_]
    """Whether the bins of each decision can be trusted."""
    minutes: float
    onsets: Array
    sides: Array

    @cached_property
    def nearest(self) -> NDArray[np.intp]:
        """For each decision, which movement is nearest."""
        return np.searchsorted((self.onsets[1:] + self.onsets[:-1]) / 2, self.times)

    @cached_property
    def lags(self) -> Array:
        """Seconds from the nearest onset to each decision."""
        return self.times - self.onsets[self.nearest]

    @cached_property
    def clean(self) -> NDArray[np.bool_]:
        """Decisions to learn from. Blinks stay in, which teaches the spatial filter to ignore them."""
        swings = np.ptp(self.bins[:, : len(self.ch_names)], axis=2).max(axis=1)
        return self.seen & (swings <= self.settings.movement_uv)


class _Collector(Estimator[IntentSettings]):
    """Stands where the intent estimator will, and keeps its features."""

    priority = Priority.ALERT

    def __init__(self, name: str, settings: IntentSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        self.cleaning = Cleaning.of(context)
        self._features = BinMeans(context, context.picks)
        self.times: list[float] = []
        self.bins: list[Array] = []
        self.usable: list[list[bool]] = []

    @classmethod
    def columns(cls, name: str, settings: IntentSettings) -> Sequence[Column]:
        return []

    def update(self, tick: Tick) -> Mapping[str, Value]:
        ready = self._features.update(tick)
        self.times.append(tick.t)
        self.bins.append(self._features.bins.copy())
        self.usable.append([ready and usable for usable in self._features.usable(tick)])
        return {}

    def reset(self) -> None:
        self._features.reset()


def collect(
    recordings: Sequence[Recording], onsets: Sequence[Onsets], settings: Settings
) -> MovementExamples:
    own = own_settings(settings, "intent", IntentSettings)
    ch_names = choose_channels(describe(recordings[0].info, settings), settings)
    collectors = []
    for recording in recordings:
        info = describe(recording.info, settings)
        names = tuple(info.ch_names[pick] for pick in match_channels(info, ch_names, "training"))
        collector, _ = run_estimator(
            recording.info, recording, settings.model_copy(update={"channels": names}), _Collector, own
        )
        if not collector.times:
            raise RtmonError(f"{info.name} is too short to learn from. Leave it out.")
        collectors.append(collector)
        collectors[0].cleaning.check(collector.cleaning)
    lengths = [max(each.times[-1], found.times[-1]) for each, found in zip(collectors, onsets, strict=True)]
    starts = np.cumsum([0, *np.add(lengths[:-1], _BETWEEN_RECORDINGS_S)])
    bins, usable = _stack(collectors)
    shares = usable[:, : len(ch_names)].mean(axis=0)
    if not shares.any():
        raise RtmonError("No EEG channel passes the quality check. Look at the electrodes, or set --unit.")
    kept = shares >= _LEAST_USABLE * shares.max()
    return MovementExamples(
        ch_names=tuple(name for name, keep in zip(ch_names, kept, strict=True) if keep),
        left_out=tuple(name for name, keep in zip(ch_names, kept, strict=True) if not keep),
        cleaning=collectors[0].cleaning,
        settings=own,
        times=np.concatenate(
            [start + np.array(c.times) for start, c in zip(starts, collectors, strict=True)]
        ),
        bins=np.ascontiguousarray(np.delete(bins, np.flatnonzero(~kept), axis=1)),
        seen=np.all(usable[:, np.flatnonzero(kept)], axis=1),
        minutes=sum(recording.n_samples / recording.info.sfreq for recording in recordings) / 60,
        onsets=np.concatenate([start + found.times for start, found in zip(starts, onsets, strict=True)]),
        sides=np.concatenate([found.sides for found in onsets]),
    )


def _stack(collectors: Sequence[_Collector]) -> tuple[Array, NDArray[np.bool_]]:
    """All bins and whether they are usable. Recordings may differ in how many eye channels they have."""
    shape = sum(len(each.times) for each in collectors), max(len(each.bins[0]) for each in collectors)
    bins, usable = np.zeros((*shape, N_BINS)), np.zeros(shape, dtype=bool)
    start = 0
    for each in collectors:
        part = np.s_[start : start + len(each.times), : len(each.bins[0])]
        bins[part], usable[part] = each.bins, each.usable
        start += len(each.times)
    bins[~usable] = 0
    return bins, usable


def choose_channels(info: StreamInfo, settings: Settings) -> tuple[str, ...]:
    """The user's, or the EEG channels nearest the vertex, away from the eyes."""
    spatial = Spatial(info, settings)
    if settings.channels is not None:
        picks = list(pick_channels(info.ch_names, settings.channels))
        if others := [info.ch_names[pick] for pick in picks if pick not in spatial.eeg]:
            raise RtmonError(
                f"EMG and EOG never feed the detector. Take {', '.join(others)} out of --channels."
            )
    else:
        picks = [pick for pick in spatial.eeg if pick not in eye_channels(info)]
    picks = [pick for pick in picks if pick not in spatial.bads]
    if not picks:
        raise RtmonError(
            f"{info.name} has no good EEG channel away from the eyes. Name some with --channels."
        )
    if settings.channels is None and len(picks) > _MOST_CHANNELS:
        heights = np.nan_to_num(scalp.positions(info.ch_names)[:, 2], nan=-1)
        picks = sorted(sorted(picks, key=lambda pick: -heights[pick])[:_MOST_CHANNELS])
    return tuple(info.ch_names[pick] for pick in picks)
