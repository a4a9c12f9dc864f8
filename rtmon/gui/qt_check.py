"""Whether Qt can open a window. It is tried in another process, since Qt aborts when it cannot."""

import subprocess
import sys

from rtmon.errors import RtmonError
from rtmon.gui.qt_libraries import explain, missing_libraries

_OPEN_A_WINDOW = "from PySide6.QtWidgets import QApplication; print(QApplication([]).platformName())"
_PATIENCE_S = 30.0


def check_qt() -> str:
    """The platform on which Qt starts. Raises RtmonError with the cause if it does not."""
    try:
        command = [sys.executable, "-P", "-c", _OPEN_A_WINDOW]
        tried = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=_PATIENCE_S)
    except subprocess.TimeoutExpired:
        raise RtmonError("The display does not answer.") from None
    if tried.returncode == 0:
        return tried.stdout.strip()
    if missing := missing_libraries():
        raise RtmonError(explain(missing))
    lines = tried.stderr.strip().splitlines()
    # Qt names libxcb-cursor0 whatever the cause is.
    causes = [line for line in lines if "xcb-cursor0" not in line] or ["it gives no reason"]
    raise RtmonError(f"Qt cannot open a window: {causes[-1 if 'Traceback' in causes[0] else 0]}")
