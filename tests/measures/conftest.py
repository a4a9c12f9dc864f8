import edfio
import numpy as np
import pytest

from rtmon_simulators.synthetic import SyntheticEeg


@pytest.fixture(scope="session", params=["synthetic", "real"])
def eeg(request):
    """A minute of O1, C3 and Fp1 with eyes closed, at 160 Hz. It is in whole microvolts, so ties abound."""
    if request.param == "synthetic":
        samples = SyntheticEeg([("alpha", 60)], 160, ["O1", "C3", "Fp1"]).load().round().astype(float)
    else:
        edf = edfio.read_edf(request.getfixturevalue("data") / "eyes_open_closed" / "S001_closed.edf")
        samples = np.array([edf.get_signal(label).data[:9600] for label in ("O1..", "C3..", "Fp1.")])
    samples.flags.writeable = False
    return samples


@pytest.fixture(scope="session")
def antropy():
    return pytest.importorskip("antropy")
