import shutil
from pathlib import Path

import pytest


@pytest.fixture
def release(tmp_path, monkeypatch):
    """A copy of the files that release 0.1.0 wrote, as the working folder."""
    folder = shutil.copytree(Path(__file__).with_name("0.1.0"), tmp_path.resolve() / "release")
    description = folder / "study" / "driver" / "run.json"
    description.write_text(description.read_text("utf-8").replace("FOLDER", folder.as_posix()), "utf-8")
    monkeypatch.chdir(folder)
    return folder
