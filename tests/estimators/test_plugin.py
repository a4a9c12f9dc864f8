import tomllib
from pathlib import Path

import numpy as np
import pytest

from monitoring import monitored, states
from rtmon import StreamInfo
from rtmon.estimators.registry import installed

EXAMPLE = Path(__file__).parents[2] / "examples" / "hjorth_plugin"


@pytest.fixture
def example_installed(tmp_path, monkeypatch):
    """What pip leaves behind for the example's pyproject.toml, without the download of a build tool."""
    project = tomllib.loads((EXAMPLE / "pyproject.toml").read_text("utf-8"))["project"]
    lines = []
    for group, entries in project["entry-points"].items():
        lines += [f"[{group}]", *(f"{name} = {target}" for name, target in entries.items())]
    record = tmp_path / "rtmon_hjorth-1.0.dist-info"
    record.mkdir()
    (record / "METADATA").write_text(f"Name: {project['name']}\nVersion: 1.0\n", "utf-8")
    (record / "entry_points.txt").write_text("\n".join(lines), "utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.syspath_prepend(EXAMPLE)
    installed.cache_clear()
    yield
    installed.cache_clear()


def test_the_example_is_found_through_its_entry_point_and_can_drive_a_rule(example_installed):
    t = np.arange(5000) / 250
    x = 30 * np.sin(2 * np.pi * np.where(t < 10, 10, 5) * t)
    events, rows = monitored(StreamInfo(250, ["O1"]), [x[np.newaxis]], EXAMPLE / "settings.toml")
    mobility = {row.t: row.values["hjorth"] for row in rows}
    assert (mobility[9], mobility[19]) == pytest.approx((10, 5), rel=0.02)
    assert states(events, "rule") == ["slowing"]
