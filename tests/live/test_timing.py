import numpy as np
import pytest

from monitoring import driver, eeg_outlet, live, monitored, states
from rtmon import Chunk, Gap, SourceOptions, StreamInfo
from rtmon.live.timing import DOUBTFUL_RATIO, REPLAY_RATIO, WRONG_RATIO, TimingWatch
from rtmon.runs.recorder import Recorder
from rtmon.stream import Notice, TimingFault
from rtmon_devices.files import open_recording
from rtmon_devices.gaps import GapFinder
from rtmon_devices.lsl_source import open_lsl
from support import unique, wait_until

SFREQ = 250
STAMPING = {
    "as liblsl does": lambda numbers, rate, sent: sent - (numbers[-1] - numbers) / SFREQ,
    "on arrival": lambda numbers, rate, sent: sent + 5e-6 * (numbers - numbers[0]),
    "exactly": lambda numbers, rate, sent: numbers / rate,
    "by the declared rate": lambda numbers, rate, sent: numbers / SFREQ,
}


def watched(ratio, every=0.04, stamping="as liblsl does", seconds=30, held_up=(0, 0), watch=None):
    """(when, what) that a watch says of a sender that pushes `every` so many seconds, on a busy computer."""
    rate, gaps, watch = ratio * SFREQ, GapFinder(SFREQ), watch or TimingWatch(SFREQ)
    said, n_sent, before = [], 0, 0.0
    for due in np.arange(every, seconds, every):
        sent = max(before, due + np.random.default_rng(n_sent).exponential(0.005))
        sent = held_up[1] if held_up[0] < sent < held_up[1] else sent
        watch.wait(sent - before)
        numbers, n_sent, before = np.arange(n_sent, int(due * rate)), int(due * rate), sent
        if len(numbers):
            for item in gaps.push(numbers[None], STAMPING[stamping](numbers, rate, sent)):
                if isinstance(item, Gap):
                    watch.skip(item.n_samples)
                elif isinstance(item, Chunk):
                    said += [(sent, news) for news in watch.take(len(item.stamps), item.stamps[-1], sent)]
    return said


def faults(said):
    return [(when, news.reason) for when, news in said if isinstance(news, TimingFault)]


@pytest.mark.parametrize("stamping", ["as liblsl does", "on arrival", "exactly"])
@pytest.mark.parametrize("every", [0.01, 0.1])
@pytest.mark.parametrize("ratio", [0.4, 0.5, 0.8, 0.93, 0.99, 1.02, 1.08, 1.25, 2, 2.5, 4, 20])
def test_a_wrong_rate_is_shown_for_good_and_a_very_wrong_one_blinds(ratio, every, stamping):
    watch = TimingWatch(SFREQ)
    said, error = watched(ratio, every, stamping, watch=watch), max(ratio, 1 / ratio)
    assert bool(watch.warning) == (error > DOUBTFUL_RATIO)
    assert len([news for _, news in said if isinstance(news, Notice)]) == (error > DOUBTFUL_RATIO)
    if error > WRONG_RATIO and ratio < REPLAY_RATIO:
        assert faults(said)[0][0] < (3 if error >= 2 else 7)
        assert all(reason for _, reason in faults(said))
        assert float(watch.fault.rpartition("--sfreq ")[2]) == pytest.approx(ratio * SFREQ, rel=0.05)
    else:
        assert faults(said) == []


@pytest.mark.parametrize("ratio", [3, 4, 8])
def test_a_source_that_cannot_be_a_replay_blinds_however_fast_it_is(ratio):
    ((began, reason),) = faults(watched(ratio, watch=TimingWatch(SFREQ, may_be_replay=False)))
    assert began < 3
    assert reason.endswith(f"true rate, set --sfreq {ratio * SFREQ}")


@pytest.mark.parametrize("mains", [49.95, 60.03])
@pytest.mark.parametrize("ratio", [3, 4, 4.096, 4.8, 8])
@pytest.mark.parametrize("is_amplifier", [True, False])
def test_mains_tells_an_amplifier_that_is_far_too_fast_from_a_fast_replay(is_amplifier, ratio, mains):
    true_rate, size = ratio * SFREQ if is_amplifier else float(SFREQ), round(ratio * SFREQ / 10)
    eeg = driver(true_rate)[1][:, : 150 * size]
    eeg = eeg + 10 * np.sin(2 * np.pi * mains * np.arange(eeg.shape[1]) / true_rate)
    watch = TimingWatch(SFREQ)
    for stop in range(size, eeg.shape[1], size):
        if watch.wants_eeg:
            watch.examine(eeg[:, stop - size : stop])
        watch.take(size, now := stop / (ratio * SFREQ), now)
    assert "set --sfreq" in watch.warning
    assert watch.fault == (watch.warning if is_amplifier else "")


def test_a_stream_that_declares_more_than_sfreq_says_is_no_replay():
    outlet = eeg_outlet(name := unique("eeg"), StreamInfo(1000, ["O1"]))
    for sfreq, may_be_replay in [(None, True), (1000, True), (250, False)]:
        with live(source := open_lsl(name, SourceOptions(sfreq=sfreq))) as (_, tap):
            wait_until(lambda: tap.setups)
            assert source.may_be_replay == may_be_replay
    del outlet


@pytest.mark.parametrize("every", [0.25, 0.5, 1.0])
def test_twice_the_rate_shows_also_in_large_chunks(every):
    said = faults(watched(2, every))
    assert said[0][0] < 6
    assert "--sfreq 500" in said[-1][1]


@pytest.mark.parametrize("stamping", STAMPING)
@pytest.mark.parametrize("every", [0.02, 0.48, 1.0, 2.0])
@pytest.mark.parametrize("held_up", [(0, 0), (0, 4), (10, 10.9), (10, 18)])
def test_bursts_and_backlogs_are_no_fault(held_up, every, stamping):
    assert watched(1, every, stamping, held_up=held_up) == []


@pytest.mark.parametrize("speed", [1.5, 2, 10])
def test_a_fast_replay_whose_stamps_bear_out_its_rate_is_no_fault(speed):
    assert watched(speed, stamping="by the declared rate") == []


@pytest.mark.parametrize("speed", [0.05, 0.25, 0.5, 2])
def test_a_sender_known_to_be_a_replay_may_have_any_speed_but_a_trickle(speed):
    said = watched(speed, stamping="by the declared rate", watch=TimingWatch(SFREQ, is_replay=True))
    assert bool(said) == (speed < 0.2)


@pytest.mark.parametrize("every", [0.02, 0.5, 1.0, 3.0])
@pytest.mark.parametrize("pace", [0.01, 0.1, 0.2])
def test_a_trickle_blinds_for_as_long_as_it_lasts(pace, every):
    watch = TimingWatch(SFREQ)
    ((began, reason),) = faults(watched(pace, every, "by the declared rate", watch=watch))
    assert began < max(3.1, 2.1 * every)
    assert "more slowly" in reason
    ((ended, reason),) = faults(watched(1, stamping="by the declared rate", watch=watch))
    assert (reason, ended < 7) == ("", True)


def test_a_stream_at_twice_its_rate_is_no_signal_live_and_in_its_recording(tmp_path):
    import pylsl

    (info, samples), name = driver(), unique("eeg")
    outlet, recorder = eeg_outlet(name, info), Recorder(tmp_path / "run.xdf", pylsl.local_clock)
    with live(open_lsl(name, SourceOptions()), [recorder]) as (_, tap):
        assert outlet.wait_for_consumers(30)
        began, n_sent = pylsl.local_clock(), 0

        def send_what_is_due():
            nonlocal n_sent
            numbers = np.arange(n_sent, int((pylsl.local_clock() - began) * 500))
            if len(numbers):
                block = np.ascontiguousarray(samples[:, numbers].T, np.float32)
                outlet.push_chunk(block, (began + numbers / 500).tolist())
                n_sent += len(numbers)
            return tap.rows and tap.rows[-1].t > 8 and "--sfreq 500" in tap.statuses[-1].warning

        wait_until(send_what_is_due)
    assert tap.vigilance == "no_signal"
    assert "--sfreq 500" in tap.of("vigilance")[-1].reason
    assert "alarm" not in states(tap.events)
    recording = open_recording(tmp_path / "run.xdf")
    assert monitored(recording.info, recording)[0][-3:] == tap.events[-3:]
