import sys

import pytest

from rtmon import RtmonError
from rtmon.cli.doctor import _display

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="about Linux's system libraries")


@pytest.mark.parametrize(
    "missing, expected",
    [
        ([], "no-such-platform"),
        (["libEGL.so.1", "libxkbcommon-x11.so.0"], "apt install libegl1 libxkbcommon-x11-0$"),
    ],
)
def test_a_window_that_cannot_open_is_blamed_on_what_is_really_missing(
    tmp_path, monkeypatch, missing, expected
):
    lines = ["libxcb-cursor.so.0 => /lib/libxcb-cursor.so.0", *(f"{name} => not found" for name in missing)]
    (tmp_path / "ldd").write_text("#!/bin/sh\n" + "".join(f"echo '\t{line}'\n" for line in lines))
    (tmp_path / "ldd").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("QT_QPA_PLATFORM", "no-such-platform")
    pytest.importorskip("PySide6.QtWidgets", exc_type=ImportError)
    with pytest.raises(RtmonError, match=expected) as problem:
        list(_display())
    assert "cursor" not in str(problem.value)
