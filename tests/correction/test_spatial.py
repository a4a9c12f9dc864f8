"""Interpolation, correction and reference as the estimators get them."""

import numpy as np
import pytest
from hypothesis import given
from scipy import signal

from monitoring import driver, monitored, states
from rtmon import StreamInfo, load_settings
from rtmon.channels import scalp
from rtmon.cleaning.correction import Component, Correction
from rtmon.cleaning.design import design
from rtmon.cleaning.spatial import Spatial
from rtmon.errors import RtmonError
from rtmon_simulators.synthetic import SyntheticEeg
from support import chunk_sizes, chunked

NAMES = ("Fz", "C3", "Cz", "C4", "Pz", "Oz", "VEOG", "EMG")
INFO = StreamInfo(250, NAMES)
SOS = design(250, (0.3, 35))
_rng = np.random.default_rng(0)
DATA = (_rng.normal(0, 5, (8, 5000)) + _rng.normal(0, 20, 5000) + _rng.uniform(-2e4, 2e4, (8, 1))).astype(
    "f4"
)


def spatial(info=INFO, correction=None, **table):
    return Spatial(info, load_settings(spatial=table, correction=correction))


def cleaned(made, pieces):
    mixing = made.filter(SOS, range(8))
    return np.hstack([mixing.apply(np.ascontiguousarray(piece), 0, piece.shape[1]) for piece in pieces])


def regression(path, ch_names, pattern):
    weights = [0] * (len(ch_names) - 1) + [1]
    part = Component(number=1, label="eye", reason="", remove=True, weights=weights, pattern=pattern)
    Correction(method="regression", ch_names=ch_names, components=[part]).write(path)
    return path


def test_references_leave_eog_and_emg_alone():
    average, laplacian = (spatial(reference=name).matrix for name in ("average", "laplacian"))
    np.testing.assert_allclose(average[:6, :6], np.eye(6) - 1 / 6)
    np.testing.assert_allclose(laplacian[2], [-0.25, -0.25, 1, -0.25, -0.25, 0, 0, 0], atol=1e-3)
    for matrix in (average, laplacian):
        np.testing.assert_array_equal(matrix[6:], np.eye(8)[6:])


def test_one_matrix_interpolates_then_corrects_then_references(tmp_path):
    path = regression(tmp_path / "c.json", ["fz", "EEG Cz-Ref", "veog"], [0.5, 0.1, 1])
    x = np.arange(1.0, 9) ** 2
    expected = x - x[6] * np.array([0.5, 0, 0, 0, 0, 0, 0, 0])
    expected[2] = expected[[0, 1, 3, 4]].mean()
    expected[:6] -= expected[:6].mean()
    np.testing.assert_allclose(
        spatial(correction=path, reference="average", bads=["Cz"]).matrix @ x, expected, atol=0.01
    )


@given(chunk_sizes)
def test_mixing_is_the_matrix_times_the_filtered_samples(sizes):
    made = spatial(reference="laplacian", bads=["C3"])
    filtered = signal.sosfilt(SOS, DATA.astype(float) - DATA[:, :1])
    np.testing.assert_allclose(cleaned(made, chunked(DATA, sizes)), made.matrix @ filtered, atol=1e-6)


@pytest.mark.parametrize("reference", ["average", "laplacian"])
@pytest.mark.parametrize(
    "fault",
    [np.nan, np.inf, 187_500, DATA[2, 0], DATA[2, 0] + _rng.normal(0, 3000, 1000), DATA[2, 1000:2000] + 1500],
    ids=["nan", "infinite", "railed", "flat", "noisy", "jump"],
)
def test_a_failing_channel_reaches_no_other(reference, fault):
    broken = DATA.copy()
    broken[2, 1000:2000] = fault
    made, others = spatial(reference=reference), [0, 1, 3, 4, 5]
    healthy, result = cleaned(made, [DATA]), cleaned(made, [broken])
    assert np.abs(result - healthy)[others].max() < 15
    assert result[others, 1300:2000].std() == pytest.approx(healthy[others].std(), rel=0.3)
    np.testing.assert_allclose(result[:, -250:], healthy[:, -250:], atol=0.5)
    np.testing.assert_array_equal(cleaned(made, chunked(broken, [7, 300])), result)


def test_every_estimator_gets_the_corrected_signal(tmp_path):
    info, samples = driver(channels="O1,Cz")
    samples = samples[:, : 30 * 250]
    # Channels are judged before the correction, so what spoils them must still look like EEG.
    eye = 6 * SyntheticEeg([("theta", 30)], 250, ["Cz"]).load()[0]
    spoilt, with_eog = np.vstack([samples + 0.5 * eye, eye]), StreamInfo(250, [*info.ch_names, "EOG"])
    path = regression(tmp_path / "c.json", with_eog.ch_names, [0.5, 0.5, 0])
    truth = monitored(with_eog, [np.vstack([samples, eye])])[1][-1].values
    corrected, uncorrected = (monitored(with_eog, [spoilt], correction=c)[1][-1].values for c in (path, None))
    for column in ("alpha_theta", "apen", "drowsiness"):
        assert corrected[column] == pytest.approx(truth[column], rel=0.01)
    assert uncorrected["alpha_theta"] < 0.2 * truth["alpha_theta"]


def test_a_dead_channel_neither_blinds_the_rest_nor_its_interpolated_self():
    info, samples = driver(channels="O1,Oz,O2,Cz")
    broken = samples[:, : 20 * 250].copy()
    broken[1, 5 * 250 :] = np.nan
    for overrides in (
        {"spatial": {"reference": "average"}},
        {"spatial": {"bads": ["Oz"]}, "channels": ["Oz"]},
    ):
        events, rows = monitored(info, [broken], **overrides)
        assert "no_signal" not in states(events)
        assert rows[-1].values["alpha_theta"] is not None


@pytest.mark.parametrize(
    ("ch_names", "table", "words"),
    [
        (["O1"], {"reference": "average"}, "two EEG channels"),
        (["ch1", "ch2", "ch3"], {"reference": "laplacian"}, "10-20 names"),
        (["ch1", "ch2"], {"bads": ["ch1"]}, "Cannot interpolate ch1"),
        (["O1", "O2"], {"bads": ["O1", "O2"]}, "Cannot interpolate O1"),
        (["O1", "O2"], {"bads": ["Cz"]}, "Unknown channel 'Cz'"),
    ],
)
def test_refusals(ch_names, table, words):
    with pytest.raises(RtmonError, match=words):
        spatial(StreamInfo(250, ch_names), **table)


def test_a_correction_that_does_not_fit_or_is_damaged(tmp_path):
    path = regression(tmp_path / "c.json", ["Fz", "HEOG"], [0.5, 0])
    with pytest.raises(RtmonError, match="needs the channel HEOG"):
        spatial(correction=path)
    path.write_bytes(path.read_bytes()[:100])
    with pytest.raises(RtmonError, match="not valid JSON"):
        spatial(correction=path)


def test_scalp_maps_pass_through_their_values_with_the_nose_up():
    scalp_map = scalp.ScalpMap(["Fpz", "C3", "C4", "Oz", "Cz", "Pz", "EMG"], size=101)
    image = scalp_map.image([1, 2, 3, 4, 5, np.nan, 99])
    np.testing.assert_allclose(image[[90, 50, 50, 10, 50], [50, 30, 70, 50, 50]], [1, 2, 3, 4, 5], atol=0.01)
    assert np.isnan(image[0, 0])
    assert 1 <= np.nanmin(image) < np.nanmax(image) <= 5
