from dataclasses import replace

import numpy as np
import pytest

from rtmon import RtmonError, load_settings
from rtmon.estimators.vigilance.calibration import Calibration
from rtmon.live.warm_up import warm_up
from rtmon.offline.calibration import calibrate
from support import assert_refused, rtmon
from vigilance_support import Watched, real, synthetic

OPEN, CLOSED = "eyes open=40", "alpha=40"


def calibrated(open_script=OPEN, closed_script=CLOSED, sfreq=250):
    """Another `sfreq` than the true one moves the alpha peak from 9.9 Hz."""
    (info, eyes_open), (_, eyes_closed) = synthetic(open_script), synthetic(closed_script)
    return calibrate(replace(info, sfreq=sfreq), load_settings(), eyes_open, eyes_closed)


@pytest.mark.parametrize("hertz", [7.6, 9.9, 11.5])
def test_it_finds_the_alpha_peak(hertz):
    result = calibrated(sfreq=250 * hertz / 9.9)
    assert result.alpha_hz == pytest.approx(hertz, abs=0.25)
    assert result.alpha_open < result.alpha_limit < result.alpha_closed


def test_slow_alpha_warns_only_once_calibrated(tmp_path):
    calibrated(sfreq=185).write(tmp_path / "slow.json")
    info, samples = synthetic(CLOSED, seed=1)
    slow = replace(info, sfreq=185)
    assert Watched(slow, samples).share("warning") < 0.5
    assert Watched(slow, samples, calibration=tmp_path / "slow.json").share("warning") > 0.9


def test_without_alpha_it_keeps_the_defaults_and_says_so():
    result = calibrated(closed_script="blinks=40")
    assert result.alpha_limit == Calibration().alpha_limit
    assert "did not raise alpha" in " ".join(result.notes)


def test_sleep_and_bad_signal_are_refused():
    with pytest.raises(RtmonError, match="looks like sleep"):
        calibrated(closed_script="n2=40")
    info, samples = synthetic(OPEN)
    with pytest.raises(RtmonError, match="0 s of clean EEG"):
        calibrate(info, load_settings(), samples, np.zeros_like(samples))


def test_no_calibration_can_silence_the_alarm(tmp_path):
    Calibration(allowance=2).write(tmp_path / "most.json")
    assert Watched(*synthetic("n2=70"), calibration=tmp_path / "most.json").share("alarm", 30) > 0.9
    (tmp_path / "more.json").write_text('{"format": "rtmon-calibration", "allowance": 20}', "utf-8")
    with pytest.raises(RtmonError, match="allowance"):
        warm_up(load_settings(calibration=tmp_path / "more.json"))


def test_the_command_guides_a_source_and_reads_its_recording_again(tmp_path):
    source = ("synthetic:eyes-open-closed", "-o", "channels=Fp1,O1,Fz", "--ch-names", "EOG,O1")
    live = rtmon("calibrate", *source, "--out", "live.json", "--speed", 15, cwd=tmp_path)
    assert "Close your eyes" in live.stdout, live.stderr
    (recording,) = tmp_path.glob("runs/*/recording.xdf")
    rtmon("calibrate", recording, "--out", "again.json", cwd=tmp_path)
    assert Calibration.read(tmp_path / "live.json") == Calibration.read(tmp_path / "again.json")
    assert Calibration.read(tmp_path / "live.json").alpha_hz == pytest.approx(9.9, abs=0.3)
    assert_refused(rtmon("calibrate", recording, "--out", "live.json", cwd=tmp_path), "exists")


def test_real_light_sleep_is_refused(data):
    info, samples = real(data / "sleep/dreams_3.edf", 0, 60)
    with pytest.raises(RtmonError, match="looks like sleep"):
        calibrate(info, load_settings(), *np.split(samples, 2, axis=1))


def test_a_real_person(data):
    (info, eyes_open), (_, eyes_closed) = (
        real(data / f"eyes_open_closed/S001_{n}.edf") for n in ("open", "closed")
    )
    result = calibrate(info, load_settings(), eyes_open, eyes_closed)
    assert result.alpha_hz == pytest.approx(10, abs=0.3)
    assert result.alpha_closed > 3 * result.alpha_open
    assert result.allowance == 0
