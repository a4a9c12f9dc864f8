"""One event for each movement, however long it lasts, and none lost to the one before."""

import numpy as np
import pytest

from rtmon.estimators.intent.trigger import Trigger
from rtmon.offline.rp.thresholds import Scores

TIMES = np.arange(0, 30, 0.02)
THRESHOLD = 2.0
RIPPLE = 0.2 * np.sin(2 * np.pi * 3 * TIMES)  # It carries the score through the threshold again and again.


def events(scores):
    return TIMES[Trigger(1.5).replay(TIMES, scores, THRESHOLD)]


def potential(onset, preparation=1.0, length=0.3, height=3.0):
    corners = (-preparation, 0, length, length + 0.7)
    return np.interp(TIMES - onset, corners, (0, height, height, 0))


@pytest.mark.parametrize("height", [2.1, 2.5, 4])
@pytest.mark.parametrize("length", [0.2, 1, 2])
@pytest.mark.parametrize("preparation", [0.5, 1.5, 3])
def test_one_event_from_preparation_to_end(preparation, length, height):
    assert len(events(potential(10, preparation, length, height) + RIPPLE)) == 1


@pytest.mark.parametrize("interval", [1.8, 2.5, 4, 8])
def test_the_next_movement_is_found(interval):
    found = events(potential(10) + potential(10 + interval) + RIPPLE)
    np.testing.assert_allclose(found, [9.65, 9.65 + interval], atol=0.15)


def test_a_score_that_stays_high_does_not_hide_the_next_movement():
    scores = np.maximum(potential(10) + potential(18), np.where(TIMES > 10, 0.9 * THRESHOLD, 0))
    assert len(events(scores)) == 2


def test_the_end_of_a_veto_is_no_rise():
    assert len(events(np.where(np.abs(TIMES - 9.5) < 0.5, np.nan, potential(10)))) == 0


@pytest.mark.parametrize("asked", [1, 3])
def test_a_threshold_keeps_to_its_false_rate_on_new_noise(asked):
    rng, times = np.random.default_rng(0), np.arange(0, 180, 2.0)

    def noise():  # Isolated peaks, each a chance of one false event.
        return Scores(times, np.abs(rng.normal(size=len(times))) * (times % 4 == 2), np.empty(0), 3.0, 1.5)

    rates = [
        noise().performance(noise().choose_threshold(asked, "detect")).false_per_minute for _ in range(40)
    ]
    assert np.mean(rates) == pytest.approx(asked, rel=0.2)
