"""Movement onsets from EMG: a burst that stands well above the resting level, and lasts."""

from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np
from pydantic import Field

from rtmon.channels.montage import pick_channels
from rtmon.estimators.base import Estimator, EstimatorSettings, Priority
from rtmon.estimators.context import Context
from rtmon.estimators.tick import Tick
from rtmon.events import Column, Value
from rtmon.measures.kernel import njit
from rtmon.settings import Settings
from rtmon.stream import Array, StreamInfo

LATEST_ONSET = "movement_onset"
"""The key under which other estimators find the time of the latest onset."""

BAND = (20.0, 200.0)  # Hertz. Below it are the artifacts of a moving cable.
_ENVELOPE_S = 0.015  # Smooths single motor units, and delays an onset little.
_REST_S = 2.0  # The resting level follows the envelope over this time, outside bursts.
_LEARNING_S = 1.0  # No burst until the resting level is known.
_QUIET_S = 0.4  # A burst has ended after this long, so a pause within a movement starts no second one.
_LONGEST_BURST_S = 10.0  # Beyond this it is the new resting level.
_LOWEST_REST_UV = 0.5  # Or a flat channel's least flicker would be a burst.
_SEEN, _ENVELOPE, _REST, _ABOVE, _BELOW, _BURST = range(6)  # What is remembered; the last three are lengths.


class MovementSettings(EstimatorSettings):
    hop: float = Field(0.04, ge=0.004, le=0.1)
    channels: tuple[str, ...] | None = None
    """By default every EMG channel."""
    factor: float = Field(3.5, gt=1)
    """A burst's rectified EMG is this many times the resting level."""
    min_duration: float = Field(0.1, ge=0.01, le=2)
    """Seconds a burst must last. Heartbeats picked up by the electrodes are shorter."""


class Movement(Estimator[MovementSettings]):
    settings_type = MovementSettings
    priority = Priority.EVENTS

    def __init__(self, name: str, settings: MovementSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        info = context.info
        picks = muscles(info, settings)
        self._sfreq = info.sfreq
        self._latest: dict[str, float] = {}
        self._muscles = [(info.ch_names[pick], context.tap([pick], BAND), np.zeros(6)) for pick in picks]

    @classmethod
    def columns(cls, name: str, settings: MovementSettings) -> Sequence[Column]:
        return []

    @classmethod
    def warm_up(cls, settings: MovementSettings, run_settings: Settings) -> None:
        _follow(np.zeros((1, 1)), np.zeros(6), 250.0, settings.factor, settings.min_duration)

    def update(self, tick: Tick) -> Mapping[str, Value]:
        for name, tap, state in self._muscles:
            age = _follow(tap.new(tick), state, self._sfreq, self.settings.factor, self.settings.min_duration)
            if age:
                onset = round(tick.t - age / self._sfreq, 6)
                tick.emit(
                    "movement", side_in(name) or "movement", f"burst on {name}", onset=onset, channel=name
                )
                self._latest[LATEST_ONSET] = onset
        return self._latest

    def reset(self) -> None:
        for _, _, state in self._muscles:
            state[:] = 0

    def take_over(self, previous: Self) -> None:
        """Keep each muscle's resting level, so that no burst is missed while it would be learnt anew."""
        known = {name: state for name, _, state in previous._muscles if previous._sfreq == self._sfreq}
        for name, _, state in self._muscles:
            state[:] = known.get(name, state)


def muscles(info: StreamInfo, settings: MovementSettings) -> tuple[int, ...]:
    """The channels on which bursts are sought."""
    return info.picks("emg") if settings.channels is None else pick_channels(info.ch_names, settings.channels)


def side_in(label: str) -> str | None:
    """'left' or 'right', if a marker or a channel's name says one of them."""
    sides = [side for side in ("left", "right") if side in label.lower()]
    return sides[0] if len(sides) == 1 else None


@njit(cache=True, nogil=True)
def _follow(emg: Array, state: Array, sfreq: float, factor: float, min_duration: float) -> int:
    """How many samples ago a burst began, if these samples confirm one; otherwise 0."""
    age = 0
    for i in range(emg.shape[1]):
        state[_SEEN] += 1
        state[_ENVELOPE] += (abs(emg[0, i]) - state[_ENVELOPE]) / max(1.0, _ENVELOPE_S * sfreq)
        learning = state[_SEEN] < _LEARNING_S * sfreq
        above = not learning and state[_ENVELOPE] > factor * max(state[_REST], _LOWEST_REST_UV)
        state[_ABOVE] = state[_ABOVE] + 1 if above else 0
        state[_BELOW] = 0 if above else state[_BELOW] + 1
        if state[_BURST]:
            state[_BURST] = state[_BURST] + 1 if state[_BELOW] < _QUIET_S * sfreq else 0
        elif state[_ABOVE] >= min_duration * sfreq:
            state[_BURST] = 1
            age = int(state[_ABOVE]) + emg.shape[1] - 1 - i
        if not (above or state[_BURST]) or state[_BURST] > _LONGEST_BURST_S * sfreq:
            state[_REST] += (state[_ENVELOPE] - state[_REST]) / min(state[_SEEN], _REST_S * sfreq)
    return age
