import pytest

from bci_support import mover, recording_of, trained


@pytest.fixture(scope="session")
def model_path(tmp_path_factory):
    path = tmp_path_factory.mktemp("bci") / "model.json"
    trained(recording_of(*mover())).model.write(path)
    return path
