import subprocess
import sys

import edfio
import numpy as np
import pytest
from scipy.signal import welch

from rtmon.channels.montage import electrode
from rtmon.errors import RtmonError
from rtmon.source import SourceOptions
from rtmon.stream import Chunk, Marker
from rtmon_simulators.synthetic import SCENARIOS, STATES, SyntheticEeg, open_synthetic
from support import assert_refused, rtmon

BANDS = ((1, 4), (4, 8), (8, 13), (13, 20), (20, 30))


def synthetic(scenario="", sfreq=None, **extra):
    return open_synthetic(scenario, SourceOptions(sfreq=sfreq, extra={k: str(v) for k, v in extra.items()}))


def power(x, low, high, sfreq=250, average="mean"):
    freqs, density = welch(x, sfreq, nperseg=min(int(2 * sfreq), x.shape[-1]), average=average)
    return density[..., (freqs >= low) & (freqs < high)].mean(axis=-1)


def channels(eeg):
    return dict(zip(eeg.info.ch_names, eeg.load(), strict=True))


def epochs(eeg, text, start, stop):
    """The (events, samples) round each marker with this text, by channel."""
    onsets = np.array([round(marker.t * 250) for marker in eeg.markers if marker.text == text])
    samples = onsets[:, None] + np.arange(round(start * 250), round(stop * 250))
    return {name: x[samples] for name, x in channels(eeg).items()}


def test_the_seed_decides_everything():
    np.testing.assert_array_equal(synthetic().load(), synthetic("drive", seed=0).load())
    assert synthetic().markers == synthetic(sfreq=500, channels=3).markers
    assert synthetic().markers != synthetic(seed=1).markers
    assert abs(np.corrcoef(synthetic().load()[6], synthetic(seed=1).load()[6])[0, 1]) < 0.3


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_a_scenario_is_a_well_formed_recording(scenario):
    eeg = synthetic(scenario, sfreq=128.5, duration=150.3)
    position, markers = 0, []
    for item in eeg:
        if isinstance(item, Chunk):
            assert np.isfinite(item.data).all()
            position += item.data.shape[1]
        else:
            assert isinstance(item, Marker)
            assert item.t * 128.5 >= position
            markers.append(item)
    assert position == eeg.n_samples == round(150.3 * 128.5)
    assert markers == eeg.markers == sorted(markers, key=lambda marker: marker.t)
    assert sum(m.duration for m in markers if m.text.startswith("Sleep stage")) == pytest.approx(150.3)


@pytest.mark.parametrize("sfreq", [100, 250, 1000])
def test_the_background_has_the_stated_spectrum_at_any_rate(sfreq):
    x = SyntheticEeg([("eyes open", 200)], sfreq, ["Cz"]).load()[0]
    for hertz in (6, 25, 40):
        stated = STATES["eyes open"].spectrum(np.array(hertz))
        assert power(x, hertz - 1, hertz + 1.1, sfreq) == pytest.approx(stated, rel=0.25)


@pytest.mark.parametrize(("stage", "state"), [("W", "eyes open"), ("N1", "theta"), ("N2", "n2")])
def test_band_powers_are_within_a_factor_of_three_of_real_sleepers(data, stage, state):
    real = []
    for path in sorted(data.glob("sleep/dreams_*.edf")):
        edf = edfio.read_edf(path)
        x, sfreq = edf.signals[0].data, int(edf.signals[0].sampling_frequency)
        spans = [(a.onset, a.duration) for a in edf.annotations if a.text == f"Sleep stage {stage}"]
        x = np.concatenate([x[int(onset * sfreq) :][: int(seconds * sfreq)] for onset, seconds in spans])
        real.append([power(x, *band, sfreq, "median") for band in BANDS])
    ours = SyntheticEeg([(state, 120)], ch_names=["C3"]).load()[0]
    ratios = np.array([power(ours, *band, average="median") for band in BANDS]) / np.median(real, axis=0)
    assert (abs(np.log(ratios)) < np.log(3)).all(), ratios


def test_neighbours_are_more_alike_than_distant_channels():
    alike = np.corrcoef(SyntheticEeg([("theta", 60)], ch_names=["C3", "Cz", "O2"]).load())[0]
    assert 0.97 > alike[1] > 0.85 > 0.75 > alike[2] > 0.4


def test_alpha_is_occipital_and_waxes_and_wanes():
    closed, alert = channels(synthetic("eyes-closed")), channels(synthetic("awake"))
    assert power(closed["O1"], 8, 13) > 5 * power(closed["C3"], 8, 13) > 5 * power(closed["Fp1"], 8, 13)
    assert power(closed["O1"], 8, 13) > 20 * power(alert["O1"], 8, 13)
    each_second = closed["O1"].reshape(-1, 250).std(axis=1)
    assert 0.2 < each_second.std() / each_second.mean() < 0.6


@pytest.mark.parametrize(
    ("state", "text", "largest_at", "low", "high"),
    [
        ("vertex waves", "vertex wave", "Cz", -130, -60),
        ("k-complexes", "K-complex", "Cz", -150, -70),
        ("blinks", "blink", "Fp", 100, 200),
    ],
)
def test_waves_are_where_their_markers_say(state, text, largest_at, low, high):
    cut = epochs(SyntheticEeg([(state, 100), ("alpha", 1)]), text, 0, 0.5)
    peaks = {name: max(x.mean(axis=0), key=abs) for name, x in cut.items()}
    name = max(peaks, key=lambda name: abs(peaks[name]))
    assert name.startswith(largest_at)
    assert low < peaks[name] < high


def test_artifacts_have_their_signatures():
    eeg = synthetic("artifacts", mains=60)
    quiet = eeg.load()[2, :2500]
    assert power(epochs(eeg, "mains", 0, 10)["C3"][0], 59, 61) > 1000 * power(quiet, 59, 61)
    assert power(epochs(eeg, "jaw clench", 0, 1)["C3"][0], 30, 90) > 30 * power(quiet, 30, 90)
    assert max(abs(x[0]).max() for x in epochs(eeg, "electrode pop", 0, 0.1).values()) > 200
    eyes = channels(SyntheticEeg([("eye movements", 60)], ch_names=["EOG left", "EOG right"]))
    assert np.corrcoef(*eyes.values())[0, 1] < -0.7


@pytest.mark.parametrize(
    ("scenario", "early", "late"),
    [
        ("voluntary", (-6, -2), (-15, -9)),
        ("cued", (-1.5, 1.5), (-11, -3)),
        ("reflex", (-1.5, 1.5), (-1.5, 1.5)),
    ],
)
def test_the_readiness_potential_comes_before_willed_movements_only(scenario, early, late):
    cut = epochs(synthetic(scenario, duration=2000, channels="Cz,EMG"), "movement", -3, 1)
    average = cut["Cz"].mean(axis=0) - cut["Cz"][:, :200].mean()
    assert early[0] < average[500:600].mean() < early[1]
    assert late[0] < average[725:750].mean() < late[1]
    assert cut["EMG"][:, 755:775].std() > 20 * cut["EMG"][:, 700:750].std()


@pytest.mark.parametrize(("hand", "opposite", "same"), [("left", "C4", "C3"), ("right", "C3", "C4")])
def test_the_opposite_hemisphere_leads(hand, opposite, same):
    cut = epochs(synthetic("left-right", duration=2000, channels="C3,C4"), f"movement {hand}", -4, 0.5)
    assert (cut[opposite] - cut[same])[:, 975:1025].mean() < -3
    rest, moving = power(cut[opposite][:, :250], 9, 13), power(cut[opposite][:, -250:], 9, 13)
    assert moving.mean() < 0.6 * rest.mean()


def test_a_count_gives_that_many_real_sites():
    names = synthetic(channels=256).info.ch_names
    assert len({electrode(name) for name in names} - {None}) == 256


@pytest.mark.parametrize(
    ("scenario", "extra", "word"),
    [
        ("driv", {}, "drive"),
        ("alpah=3", {}, "alpha"),
        ("alpha=-3", {}, "positive"),
        ("alpha=3,theta", {}, "number"),
        ("", {"channels": 257}, "256"),
        ("", {"channels": "-3"}, "256"),
        ("", {"channels": "--3"}, "256"),
        ("", {"channels": ","}, "channels"),
        ("", {"duration": "nan"}, "duration"),
        ("", {"seed": "1.5"}, "whole number"),
        ("", {"sead": 1}, "seed"),
        ("", {"sfreq": 5}, "sampling rate"),
    ],
)
def test_bad_input_is_named(scenario, extra, word):
    with pytest.raises(RtmonError, match=word):
        synthetic(scenario, **extra)


def test_it_starts_without_scipy():
    code = (
        "import sys, rtmon_simulators.synthetic as s; s.SyntheticEeg([('n2', 9)]).load(); print(*sys.modules)"
    )
    assert "scipy" not in subprocess.check_output([sys.executable, "-c", code], text=True).split()


def test_simulate_writes_the_signal_and_its_truth_once(tmp_path):
    path, eeg = tmp_path / "drive.edf", synthetic(seed=3)
    assert rtmon("simulate", path, "--seed", 3).returncode == 0
    assert_refused(rtmon("simulate", path), "exists")
    edf = edfio.read_edf(path)
    np.testing.assert_allclose([signal.data for signal in edf.signals], eeg.load(), atol=0.02)
    assert sorted(a.text for a in edf.annotations) == sorted(marker.text for marker in eeg.markers)
