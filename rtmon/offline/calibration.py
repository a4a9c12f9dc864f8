"""A personal calibration from waking EEG with the eyes open and closed."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from rtmon.errors import RtmonError
from rtmon.estimators import Context, Tick
from rtmon.estimators.vigilance.calibration import ALPHA_LIMITS, ALPHA_PEAKS, LARGEST_ALLOWANCE, Calibration
from rtmon.estimators.vigilance.estimator import Vigilance, VigilanceSettings
from rtmon.estimators.vigilance.traits import CLEAN
from rtmon.estimators.vigilance.tuning import NEAR_SLEEP
from rtmon.estimators.vigilance.verdict import general_margin
from rtmon.offline.single_estimator import own_settings, run_estimator
from rtmon.outputs.base import Setup
from rtmon.settings import Settings
from rtmon.source import Recording
from rtmon.stream import Array, Chunk, StreamInfo

OPEN, CLOSED = "eyes open", "eyes closed"
_SETTLING_S = 4.0  # To follow the instruction, and for the running means to fill.
_LEAST_CLEAN_S = 10.0
_LEAST_PEAK = 2.0  # Times the background.
_LEAST_CONTRAST = 0.1
_SAFE_DISTANCE = 1.0  # In log odds from the alarm's threshold.
_WIDE_AWAKE = "Calibrate while the person is wide awake."


@dataclass
class _StepReadings:
    """What the vigilance estimator made of each clean hop of one step."""

    channels: list[str] = field(default_factory=list)
    power: list[Array] = field(default_factory=list)
    alpha: list[float] = field(default_factory=list)
    margin: list[float] = field(default_factory=list)


def calibrate(info: StreamInfo, settings: Settings, eyes_open: Array, eyes_closed: Array) -> Calibration:
    """From (channels, samples) in microvolts, with NaN in any gaps."""
    closed = _measure_step(info, settings, eyes_closed, CLOSED, Calibration())
    notes, learnt = [], dict[str, Any]()
    if peak := _alpha_peak(np.mean(closed.power, axis=0)):
        learnt["alpha_hz"] = peak
        closed = _measure_step(info, settings, eyes_closed, CLOSED, Calibration(**learnt))
    else:
        notes.append("There is no clear alpha peak, so the usual band stays.")
    opened = _measure_step(info, settings, eyes_open, OPEN, Calibration(**learnt))
    for step, readings in ((CLOSED, closed), (OPEN, opened)):
        if np.median(readings.margin) > 0:
            raise RtmonError(f"The EEG of the step '{step}' looks like sleep. {_WIDE_AWAKE}")

    alpha_open, alpha_closed = (round(float(np.median(readings.alpha)), 3) for readings in (opened, closed))
    if alpha_closed - alpha_open >= _LEAST_CONTRAST:
        learnt["alpha_limit"] = round(float(np.clip((alpha_open + alpha_closed) / 2, *ALPHA_LIMITS)), 3)
    else:
        notes.append(
            "Closing the eyes did not raise alpha, so `warning` keeps its usual limit. Try O1 or O2."
        )
    nearest = max(np.quantile(readings.margin, 0.9) for readings in (opened, closed))
    allowance = round(float(np.clip(nearest + _SAFE_DISTANCE, 0, LARGEST_ALLOWANCE)), 2)
    # Light sleep and sleep-like wake look the same. Only wake answers closing eyes with alpha.
    if "alpha_limit" not in learnt:
        if nearest > NEAR_SLEEP:
            raise RtmonError(
                f"This EEG looks like sleep, and closing the eyes did not raise alpha. {_WIDE_AWAKE}"
            )
        allowance = 0.0
    if allowance:
        notes.append("This waking EEG resembles sleep, so the alarm will wait for more evidence.")
    return Calibration(
        channels=tuple(dict.fromkeys(closed.channels)),
        alpha_open=alpha_open,
        alpha_closed=alpha_closed,
        allowance=allowance,
        notes=tuple(notes),
        **learnt,
    )


def summary(calibration: Calibration) -> str:
    return " ".join(
        [
            f"Alpha near {calibration.alpha_hz:.1f} Hz on {calibration.channels[0]} is "
            f"{calibration.alpha_open:.0%} of the power with open eyes and {calibration.alpha_closed:.0%} "
            f"with closed eyes; `warning` begins at {calibration.alpha_limit:.0%}.",
            *calibration.notes,
        ]
    )


def calibrate_and_save(setup: Setup, eyes_open: Array, eyes_closed: Array, path: Path) -> str:
    """For the dashboard, which shows the sentences that this returns."""
    calibration = calibrate(setup.info, setup.settings, eyes_open, eyes_closed)
    calibration.write(path)
    return summary(calibration)


def marked_steps(recording: Recording, longest_s: float) -> tuple[Array, Array] | None:
    """The samples after the markers `eyes open` and `eyes closed`, or None unless there are both.

    A step lasts for its marker's duration, or else until the next step but at most `longest_s`.
    """
    marks = [marker for marker in recording.markers if marker.text.strip().lower() in (OPEN, CLOSED)]
    if len({marker.text.strip().lower() for marker in marks}) < 2:
        return None
    samples, sfreq = recording.load(), recording.info.sfreq
    gap = np.full((len(samples), 1), np.nan)
    steps: dict[str, list[Array]] = {OPEN: [], CLOSED: []}
    starts = [max(0.0, marker.t or 0.0) for marker in marks]
    for marker, start, following in zip(marks, starts, [*starts[1:], math.inf], strict=True):
        end = min(start + (marker.duration or longest_s), following)
        steps[marker.text.strip().lower()] += [samples[:, round(start * sfreq) : round(end * sfreq)], gap]
    return np.hstack(steps[OPEN]), np.hstack(steps[CLOSED])


def _measure_step(
    info: StreamInfo, settings: Settings, samples: Array, step: str, person: Calibration
) -> _StepReadings:
    readings = _StepReadings()

    class ReadingCollector(Vigilance):
        def __init__(self, name: str, settings: VigilanceSettings, context: Context) -> None:
            super().__init__(name, settings, context, person)

        def update(self, tick: Tick) -> Mapping[str, Any]:
            values = super().update(tick)
            if values and tick.t > _SETTLING_S and self.readings[0].artifact == CLEAN:
                readings.channels.append(values["channel"])
                readings.power.append(self.power / self.power[2:20].sum())
                readings.alpha.append(self.readings[0].alpha)
                readings.margin.append(general_margin(self.readings))
            return values

    own = own_settings(settings, "vigilance", VigilanceSettings)
    run_estimator(info, [Chunk(samples)], settings, ReadingCollector, own)
    if (clean_s := len(readings.alpha) * own.hop) < _LEAST_CLEAN_S:
        raise RtmonError(
            f"The step '{step}' has {clean_s:.0f} s of clean EEG after its first {_SETTLING_S:g} s, and "
            f"needs {_LEAST_CLEAN_S:g}. Check the electrodes, and record it again for longer."
        )
    return readings


def _alpha_peak(power: Array) -> float | None:
    """The centre of the power above the 1/f line through the flanks, from a spectrum in steps of 1 Hz."""
    flanks, hertz = np.array([3, 4, 5, 15, 16, 17]), np.arange(6, 15)
    line = np.polyfit(np.log(flanks), np.log(power[flanks]), 1)
    background = np.exp(np.polyval(line, np.log(hertz)))
    excess = np.maximum(power[hertz] - background, 0)
    top = 1 + int(np.argmax(excess[1:-1]))
    if power[hertz[top]] < _LEAST_PEAK * background[top]:
        return None
    near = slice(top - 1, top + 2)
    return round(float(np.clip(np.average(hertz[near], weights=excess[near]), *ALPHA_PEAKS)), 2)
