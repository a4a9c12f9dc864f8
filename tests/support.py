"""What tests in several folders need."""

import subprocess
import sys
import time
import uuid

import numpy as np
from hypothesis import strategies as st

RTMON = [sys.executable, "-m", "rtmon"]

chunk_sizes = st.lists(st.integers(1, 700), min_size=1, max_size=12)


def chunked(data, sizes):
    """`data` cut along its last axis into pieces of the given sizes, repeated as often as needed."""
    edges = np.cumsum(np.resize(sizes, data.shape[-1]))
    return np.split(data, edges[edges < data.shape[-1]], axis=-1)


def rtmon(*arguments, timeout=180, **options):
    """Run the command line to its end."""
    command = [*RTMON, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=timeout, **options)


def assert_refused(result, *words):
    """The command met bad input the agreed way, and its message holds these words."""
    assert result.returncode == 2, result.stderr
    assert "Traceback" not in result.stderr
    assert 1 <= len(result.stderr.strip().splitlines()) <= 2, result.stderr
    for word in words:
        assert word in result.stderr


def wait_until(condition, timeout=60):
    """Poll until `condition` gives something true, and return that."""
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)
    return result


def unique(prefix):
    return f"{prefix}-{uuid.uuid4().hex[:8]}"


def open_inlet(name, timeout=60):
    """A plain pylsl inlet on the stream of this name, already receiving."""
    import pylsl

    found = pylsl.resolve_byprop("name", name, timeout=timeout)
    assert found, f"no stream named {name}"
    inlet = pylsl.StreamInlet(found[0], max_buflen=3600)
    inlet.info(timeout)
    inlet.open_stream(timeout)
    return inlet
