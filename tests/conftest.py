import os
import uuid
import warnings
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from rtmon.lsl import keep_on_loopback

# Before any LSL call: loopback only, and a session of our own so that parallel runs cannot hear each other.
keep_on_loopback(session=f"tests-{uuid.uuid4().hex}")
os.environ["QT_QPA_PLATFORM"] = "offscreen"

# pytest-qt would end the whole run on a computer without Qt's system libraries, so it is loaded here.
try:
    import PySide6.QtWidgets  # noqa: F401
except ImportError as error:
    warnings.warn(f"The tests of windows are left out, because Qt does not load: {error}", stacklevel=1)
    collect_ignore = ["gui", "simulators/test_drive.py"]
else:
    os.environ["PYTEST_QT_API"] = "pyside6"
    pytest_plugins = ["pytestqt.plugin"]

settings.register_profile(
    "quick", max_examples=20, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings."""
    folder = os.environ.get("RTMON_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs real recordings: set RTMON_DATA to their folder")
    return Path(folder).resolve()
