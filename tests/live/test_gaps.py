import numpy as np
import pytest
from hypothesis import given

from rtmon import Chunk, Gap
from rtmon.stream import Notice
from rtmon_devices.gaps import Counter, GapFinder
from support import chunk_sizes, chunked

SFREQ = 250
ALL = np.arange(8000)


def found_in(numbers, stamps, sizes=(7,), counter=None, **options):
    """(samples so far, what) for each gap and notice. Checks that every sample came through."""
    finder = GapFinder(SFREQ, counter)
    items = []
    for block in chunked(np.array([numbers, stamps], float), sizes):
        counts = block[0] * counter.step % counter.modulus if counter else None
        items += finder.push(block[:1], block[1], counts, **options)
    items += finder.flush()
    np.testing.assert_array_equal(
        np.hstack([item.data[0] for item in items if isinstance(item, Chunk)]), numbers
    )
    positions = np.cumsum([item.data.shape[1] if isinstance(item, Chunk) else 0 for item in items])
    return [
        (at, item.n_samples if isinstance(item, Gap) else item.state)
        for at, item in zip(positions, items, strict=True)
        if isinstance(item, Gap | Notice)
    ]


def without(start, n_lost):
    return np.delete(ALL, slice(start, start + n_lost))


def in_bursts(numbers, seconds=0.48):
    """Stamps of arrival behind an FTDI chip."""
    size = round(seconds * SFREQ)
    return 1.7e9 + (numbers // size + 1) * seconds + numbers % size * 5e-6


@given(chunk_sizes)
def test_computed_stamps_show_a_single_lost_sample(sizes):
    numbers = np.delete(ALL, [1000, 1100, *range(3000, 3500)])
    assert found_in(numbers, 5000 + numbers / SFREQ, sizes) == [(1000, 1), (1099, 1), (2998, 500)]


@given(chunk_sizes)
def test_bursts_are_not_gaps(sizes):
    assert found_in(ALL, in_bursts(ALL), sizes) == []
    assert found_in(ALL, in_bursts(ALL), sizes, Counter()) == []


@pytest.mark.parametrize("counter", [Counter(), Counter(step=2)])
@pytest.mark.parametrize("n_lost", [1, 100, 256, 700])
def test_a_counter_and_the_time_size_a_gap_exactly(counter, n_lost):
    numbers = without(2400, n_lost)
    assert found_in(numbers, in_bursts(numbers), counter=counter) == [(2400, n_lost)]


@given(chunk_sizes)
def test_jitter_is_no_gap_but_loss_among_it_is(sizes):
    numbers = without(4000, 250)
    jitter = np.random.default_rng(0).uniform(0, 0.03, len(numbers))
    ((at, n_lost),) = found_in(numbers, numbers / SFREQ + jitter, sizes)
    assert (at, n_lost) == (4000, pytest.approx(250, abs=8))


@pytest.mark.parametrize("speed", [1, 2, 20])
@pytest.mark.parametrize("size", [1, 25, 125])
def test_a_sender_that_hiccups_and_catches_up_loses_nothing(speed, size):
    chunk = ALL // size
    sent_at = (chunk + 1) * size / SFREQ / speed + np.random.default_rng(0).uniform(0, 0.004, len(ALL))[chunk]
    held_up = (sent_at > 1) & (sent_at < 1.9)
    sent_at[held_up] = 1.9
    assert found_in(ALL, sent_at - (size - 1 - ALL % size) / SFREQ) == []


@pytest.mark.parametrize("jump", [-3600, 3600, 1.7e9])
def test_a_clock_jump_is_no_gap(jump):
    assert found_in(ALL, 5000 + ALL / SFREQ + jump * (ALL >= 3000), longest_gap=30) == [(3000, "clock_jump")]


@pytest.mark.parametrize("true_rate", [125, 232, 250.4, 270, 500])
def test_a_true_rate_off_the_nominal_one_is_no_loss(true_rate):
    assert found_in(ALL, ALL / true_rate) == []


@pytest.mark.parametrize("loss", [0.01, 0.05, 0.2])
def test_every_one_of_many_tiny_gaps_is_found_and_delays_nothing(loss):
    numbers = ALL[(ALL < 20) | (np.random.default_rng(0).random(len(ALL)) > loss)]
    holes = np.diff(numbers) - 1
    assert found_in(numbers, 5000 + numbers / SFREQ) == [(at + 1, holes[at]) for at in np.flatnonzero(holes)]
    items = GapFinder(SFREQ).push(numbers[None], 5000 + numbers / SFREQ)
    assert items[-1].data[0, -1] == numbers[-1]


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, 1e300])
@pytest.mark.parametrize("where", [slice(0, 3), slice(1000, 1001), slice(1000, 2000), slice(None)])
def test_stamps_that_are_no_times_are_said_once_and_lose_nothing(where, bad):
    stamps = 5000 + ALL / SFREQ
    stamps[where] = bad
    assert [what for _, what in found_in(ALL, stamps)] == ["bad_stamps"]
