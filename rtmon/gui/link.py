"""The monitor's end of the dashboard: starts the window's process, feeds it, and hears its commands."""

import os
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pickle import PicklingError
from typing import IO

from rtmon.errors import RtmonError
from rtmon.gui.messages import Tools, read_all, write
from rtmon.gui.outbox import Outbox
from rtmon.gui.qt_libraries import explain, missing_libraries
from rtmon.gui.remote import Remote
from rtmon.outputs.base import Status
from rtmon.outputs.sound import ALERT_FIRST_S

# -P keeps a user's own scripts in the working folder from being imported in place of a library.
WINDOW_COMMAND = [sys.executable, "-P", "-m", "rtmon.gui.process"]
_QT_CANNOT_START = "no Qt platform plugin could be initialized"


def has_display() -> bool:
    if os.environ.get("QT_QPA_PLATFORM") or sys.platform == "win32":
        return True
    if sys.platform == "darwin":
        return "SSH_CONNECTION" not in os.environ
    return bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


class Link(Outbox):
    """Only its own two threads ever wait for the window. If that fails, the next status raises the cause."""

    def __init__(self, remote: Remote, tools: Tools) -> None:
        super().__init__()
        self._remote = remote
        self._failure: RtmonError | None = None
        self._closing, self._unsendable = False, ""
        self._stderr = tempfile.TemporaryFile()  # noqa: SIM115  Closed with the link.
        self.process = _start(self._stderr)
        self._threads = [
            threading.Thread(target=self._feed, args=(self.process.stdin, tools), daemon=True),
            threading.Thread(target=self._listen, args=(self.process.stdout,), daemon=True),
        ]
        for thread in self._threads:
            thread.start()

    def status(self, status: Status) -> None:
        super().status(status)
        failure, self._failure = self._failure, None
        if failure is not None:
            raise failure

    def close(self) -> None:
        self._closing = True
        self.process.kill()  # The window has nothing to save, and a frozen one would not answer.
        self.process.wait()
        self.ready.set()
        for thread in self._threads:
            thread.join(1.0)
        self._stderr.close()

    def _feed(self, pipe: IO[bytes], tools: Tools) -> None:
        with suppress(OSError), pipe:  # The listener finds out why the window has gone.
            try:
                write(pipe, tools)
                while self.ready.wait() and not self._closing:
                    time.sleep(ALERT_FIRST_S)
                    write(pipe, self.take(self._remote.switches()))
            except (PicklingError, TypeError, AttributeError) as error:
                # A plug-in's event can hold anything.
                self._unsendable = f"it cannot be sent an event ({error})"
                self.process.kill()

    def _listen(self, pipe: IO[bytes]) -> None:
        with pipe:
            for command in read_all(pipe):
                self._remote.obey(*command)
        code = self.process.wait()
        if code and not self._closing:
            self._failure = RtmonError(
                f"{self._unsendable or self._cause(code)}; the run goes on in the terminal"
            )
            self._remote.window_has_gone()

    def _cause(self, code: int) -> str:
        self._stderr.seek(0)
        stderr = self._stderr.read().decode("utf-8", "replace").strip()
        did_not_load = _QT_CANNOT_START in stderr or "ImportError" in stderr
        if did_not_load and (missing := missing_libraries()):
            return explain(missing)
        if _QT_CANNOT_START in stderr:
            return "Qt cannot open a window (`rtmon doctor` says why)"
        if "Traceback" in stderr:
            return stderr.splitlines()[-1][:300]
        return f"its process ended with {'signal' if code < 0 else 'code'} {abs(code)}"


def _start(stderr: IO[bytes]) -> subprocess.Popen[bytes]:
    """In a process group of its own, so that Ctrl-C reaches only the monitor, which then ends both."""
    pipe = subprocess.PIPE
    if sys.platform == "win32":
        flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.BELOW_NORMAL_PRIORITY_CLASS
        return subprocess.Popen(WINDOW_COMMAND, stdin=pipe, stdout=pipe, stderr=stderr, creationflags=flags)
    return subprocess.Popen(WINDOW_COMMAND, stdin=pipe, stdout=pipe, stderr=stderr, process_group=0)
