import edfio
import numpy as np
import pytest


@pytest.fixture(scope="session")
def eeg(data):
    """O1, C3 and Fp1 with eyes closed, at 160 Hz. The samples are whole microvolts, so ties abound."""
    edf = edfio.read_edf(data / "eyes_open_closed" / "S001_closed.edf")
    samples = np.array([edf.get_signal(label).data[:9600] for label in ("O1..", "C3..", "Fp1.")])
    samples.flags.writeable = False
    return samples


@pytest.fixture(scope="session")
def antropy():
    return pytest.importorskip("antropy")
