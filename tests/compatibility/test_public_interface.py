"""Programs written for release 0.1.0 keep working."""

import json
import os
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

from support import RTMON, open_inlet, unique, wait_until

HERE = Path(__file__).parent
today = runpy.run_path(str(HERE / "public_surface.py"))


def released(name):
    return json.loads((HERE / "0.1.0" / name).read_text("utf-8"))


def takes_the_same_calls(old, new):
    """Of two argument lists as public_surface.py writes them."""
    old_names, new_names = ({argument.strip("*=") for argument in each} for each in (old, new))
    old_order, new_order = ([a.strip("=") for a in each if not a.startswith("*")] for each in (old, new))
    old_required, new_required = ({a.strip("*") for a in each if not a.endswith("=")} for each in (old, new))
    return (
        old_names <= new_names and new_order[: len(old_order)] == old_order and new_required <= old_required
    )


@pytest.mark.parametrize(
    ("new", "same"),
    [
        (["x", "m=", "n=", "r=", "*more="], True),
        (["x", "n=", "m=", "*r="], False),
        (["x", "m=", "*n=", "*r="], False),
        (["x", "m", "n=", "*r="], False),
        (["x", "m=", "n="], False),
    ],
)
def test_the_comparison_notices_each_kind_of_break(new, same):
    assert takes_the_same_calls(["x", "m=", "n=", "*r="], new) == same


def test_public_names_take_the_same_arguments():
    then, now = released("names.json"), today["names"]()
    assert not then.keys() - now.keys()
    del then["rtmon.estimators.Priority"]  # An enum's signature is Python's own, and differs by version.
    assert not {name: now[name] for name in then if not takes_the_same_calls(then[name], now[name])}


def test_commands_keep_their_flags():
    then, now = released("flags.json"), today["flags"]()
    assert not then.keys() - now.keys()
    assert not [(command, flag) for command in then for flag in then[command] if flag not in now[command]]


def test_the_vigilance_training_script_takes_out(tmp_path):
    """Fitting needs real sleep and minutes, so this goes only as far as the script asking for recordings."""
    result = subprocess.run(
        [sys.executable, "-m", "training.vigilance.fit", "--out", tmp_path / "mine.json"],
        cwd=HERE.parents[1],
        env=os.environ | {"RTMON_DATA": ""},
        capture_output=True,
        text=True,
    )
    assert "Set RTMON_DATA" in result.stderr


def test_the_outlets_keep_their_names_formats_and_codes(tmp_path):
    import pylsl

    name, source = unique("monitor"), unique("eeg")
    (tmp_path / "lab.toml").write_text("[estimators]\nbands = { per_channel = true }\n")
    monitoring = ["run", f"lsl:{source}", "--name", name, "--no-gui", "--no-sound", "--config", "lab.toml"]
    children = [subprocess.Popen([*RTMON, *monitoring, "--out", "run"], cwd=tmp_path)]
    try:
        markers, codes, metrics = (open_inlet(name + suffix, 180) for suffix in ("", "-codes", "-metrics"))
        replaying = ["replay", "synthetic:drive", "--name", source, "--speed", "10", "--loop"]
        children.append(subprocess.Popen([*RTMON, *replaying]))
        channels = open_inlet(f"{name}-channels", 180)
        described = [
            (inlet.info().type(), inlet.info().channel_format()) for inlet in (markers, codes, metrics)
        ]
        assert described == [
            ("Markers", pylsl.cf_string),
            ("Markers", pylsl.cf_int32),
            ("Metrics", pylsl.cf_float32),
        ]
        labels = metrics.info().get_channel_labels()
        numeric = "t vigilance drowsiness hypnagogic alpha_theta delta theta alpha beta apen hori"
        assert labels[:3] == numeric.split()[:3]
        assert set(labels) >= set(numeric.split())
        assert {"t", "alpha@O1"} <= set(channels.info().get_channel_labels())

        def until(inlet, wanted):
            return wait_until(lambda: [sample for sample in inlet.pull_chunk()[0] if wanted(sample)], 120)[0]

        [alarm] = until(markers, lambda sample: json.loads(sample[0])["state"] == "alarm")
        assert json.loads(alarm).keys() >= {"v", "t", "type", "state", "reason"}
        assert json.loads(alarm)["type"] == "vigilance"
        until(codes, lambda sample: sample == [3])
        until(metrics, lambda sample: sample[1] == 3)
    finally:
        for child in children:
            child.terminate()
            child.wait()
