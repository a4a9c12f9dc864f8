"""Acknowledging and muting from the terminal."""

import os
import select
import sys
from contextlib import suppress

from rtmon.gui.remote import Remote
from rtmon.outputs.base import Output, Status

HINT = "Enter acknowledges the alarm; m and Enter mutes it or turns it on again."


class Keys(Output):
    """Looks for typed lines at each status, and never waits for one."""

    name = "keyboard"

    def __init__(self, remote: Remote) -> None:
        self._remote = remote
        self._line = ""

    def status(self, status: Status) -> None:
        *lines, self._line = (self._line + _typed()).split("\n")
        for line in lines:
            if line.strip().lower() == "m":
                self._remote.mute(self._remote.switches().sound != "muted")
            elif not line.strip() and status.vigilance != "awake":
                self._remote.acknowledge(status.vigilance)


def has_keyboard() -> bool:
    """Not so for a background job, which the shell would stop if it read from the terminal."""
    with suppress(OSError):
        return os.isatty(0) and (sys.platform == "win32" or os.tcgetpgrp(0) == os.getpgrp())
    return False


def _typed() -> str:
    if sys.platform == "win32":
        import msvcrt

        return msvcrt.getwch().replace("\r", "\n") if msvcrt.kbhit() else ""
    if has_keyboard() and select.select([0], [], [], 0)[0]:
        return os.read(0, 1024).decode("utf-8", "replace")
    return ""
