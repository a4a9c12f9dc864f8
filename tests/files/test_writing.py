import pytest

from rtmon import RtmonError
from rtmon.io.files import create, unused_path


def test_a_name_is_free_only_if_its_companions_are_too(tmp_path):
    wanted = tmp_path / "p.01.png"
    assert unused_path(wanted) == wanted
    for name in ("p.01.png", "p.01-2.csv"):
        (tmp_path / name).touch()
    assert unused_path(wanted).name == "p.01-2.png"
    assert unused_path(wanted, ".csv").name == "p.01-3.png"


def test_a_file_is_created_once(tmp_path):
    path = tmp_path / "new" / "a.json"
    with create(path) as file:
        file.write(b"first")
    with pytest.raises(RtmonError, match="exists"):
        create(path)
    assert path.read_bytes() == b"first"
