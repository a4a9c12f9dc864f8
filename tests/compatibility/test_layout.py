"""The repository stays easy to find one's way in."""

import re
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_no_two_classes_share_a_name():
    folders = ("rtmon", "devices", "simulators", "training", "benchmarks")
    sources = (path.read_text("utf-8") for folder in folders for path in (ROOT / folder).rglob("*.py"))
    names = Counter(name for text in sources for name in re.findall(r"^class _?(\w+)", text, re.MULTILINE))
    assert "Monitor" in names
    assert not [name for name, count in names.items() if count > 1]


def test_few_modules_lie_outside_the_packages():
    assert len(list((ROOT / "rtmon").glob("*.py"))) <= 8
