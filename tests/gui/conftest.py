import sys
from pathlib import Path

import pytest

from gui_support import Bench


class Players:
    """Stand-ins for the platform's audio players, alone on the PATH. They note what they were to play."""

    def __init__(self, folder):
        self.folder = folder

    def install(self, broken=False, last=False, then=""):
        name = "afplay" if sys.platform == "darwin" else "aplay" if last else "pw-play"
        script = "exit 1" if broken else f'test -s "$1" && echo "$1" >> "{self.folder}/log"\n{then}'
        draft = self.folder / "draft"
        draft.write_text(f"#!/bin/sh\n{script}\n")
        draft.chmod(0o755)
        draft.replace(self.folder / name)

    def played(self):
        log = self.folder / "log"
        return [Path(line).stem for line in log.read_text().splitlines()] if log.exists() else []


@pytest.fixture
def players(tmp_path, monkeypatch):
    (tmp_path / "bin").mkdir()
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    return Players(tmp_path / "bin")


@pytest.fixture
def bench(qtbot):
    def make(*arguments, **options):
        made = Bench(*arguments, **options)
        qtbot.addWidget(made.window)
        return made

    return make
