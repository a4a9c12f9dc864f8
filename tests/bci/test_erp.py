import numpy as np
import pytest

from bci_support import SFREQ, mover, recording_of
from rtmon import SourceOptions, load_settings
from rtmon.errors import RtmonError
from rtmon.offline.rp.erp import EARLY, LATE, Amplitude, average, during, snr
from rtmon.offline.rp.onsets import Labels, find_onsets
from rtmon_devices.files import open_recording
from rtmon_simulators.synthetic import open_synthetic

DATA, ONSETS, SIDES = mover()


def erp_of(recording, **options):
    return average(recording, find_onsets(recording, load_settings(), Labels()), load_settings(), **options)


@pytest.mark.parametrize(("scenario", "present"), [("voluntary", True), ("reflex", False)])
def test_only_willed_movements_have_a_readiness_potential(scenario, present):
    assert erp_of(open_synthetic(scenario, SourceOptions(sfreq=100))).present is present


def test_real_movements_have_one(data):
    assert erp_of(open_recording(data / "movement/dorsiflexion_train.edf")).present


def test_amplitudes_by_group():
    erp = erp_of(recording_of(DATA, ONSETS, SIDES), jitter=0)
    assert erp.members["left"] == ["C3"]
    early, late = (Amplitude.of(erp.epochs["midline"], window).mean for window in (EARLY, LATE))
    assert late < -4 < early < 1
    assert Amplitude.of(erp.epochs["contra − ipsi"], LATE).mean == pytest.approx(-6.5, abs=2)


def test_snr_is_one_for_noise_and_grows_with_the_epochs():
    noise = np.random.default_rng(0).normal(size=(100, 5000))
    assert snr(noise).mean() == pytest.approx(1, abs=0.1)
    assert snr(noise + 1).mean() == pytest.approx(101, rel=0.05)


def test_rejection_and_its_overrides():
    spoilt = DATA.copy()
    for epoch in (2, 6):
        spoilt[3, round(ONSETS[epoch] * SFREQ) - 50 :][:20] += 200
    recording = recording_of(spoilt, [1.0, *ONSETS])
    assert list(np.flatnonzero(~erp_of(recording).accepted) + 1) == [1, 4, 8]
    assert list(np.flatnonzero(~erp_of(recording, keep=[4], reject=[5]).accepted) + 1) == [1, 5, 8]
    for options, words in (
        ({"keep": [1]}, "an end"),
        ({"reject": [99]}, "1 to 25"),
        ({"most_uv": 1}, "Too few"),
    ):
        with pytest.raises(RtmonError, match=words):
            erp_of(recording, **options)


def test_alignment_undoes_jitter():
    errors = np.random.default_rng(0).uniform(-0.2, 0.2, len(ONSETS))
    recording = recording_of(mover(size=100)[0], ONSETS + errors)
    aligned, blurred = (erp_of(recording, jitter=jitter) for jitter in (0.25, 0))
    assert np.corrcoef(aligned.shifts, -errors)[0, 1] > 0.9
    assert (
        snr(aligned.epochs["midline"])[during(LATE)].mean()
        > snr(blurred.epochs["midline"])[during(LATE)].mean()
    )
