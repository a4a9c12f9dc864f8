"""The window's process: updates come in on stdin, and commands go out on stdout."""

import gc
import os
import queue
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NoReturn

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication

if TYPE_CHECKING:
    from rtmon.gui.messages import Update

FRAME_MS = 30
_DEATH_SHOWN_MS = 3000  # For this long the banner says that the monitor has died, and then the window closes.
_UPDATES_PER_FRAME = 8


def main() -> NoReturn:
    commands = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a library prints must not end up among the commands.
    sys.excepthook = _crash
    app = QApplication(["rtmon"])  # Before the slow imports, so that a Qt that cannot start says so at once.

    from rtmon.channels.scalp import positions
    from rtmon.gui.messages import read_all, write
    from rtmon.gui.tiling import place_dashboard
    from rtmon.gui.window import Dashboard

    messages = read_all(sys.stdin.buffer)
    tools = next(messages)

    def send(*command: Any) -> None:
        with suppress(OSError):  # The banner says it when the monitor has gone.
            write(commands, command)

    window = Dashboard(send, tools)
    inbox: queue.Queue[Update | None] = queue.Queue(2 * _UPDATES_PER_FRAME)
    threading.Thread(target=_receive, args=(messages, inbox), daemon=True).start()

    def frame() -> None:
        for _ in range(min(inbox.qsize(), _UPDATES_PER_FRAME)):
            if update := inbox.get():
                window.take(update)
            else:
                window.monitor_has_died()
                QTimer.singleShot(_DEATH_SHOWN_MS if window.run.status else 0, app.exit)
        window.draw_frame()

    timer = QTimer(timerType=Qt.TimerType.PreciseTimer, interval=FRAME_MS)
    timer.timeout.connect(frame)
    if tools.beside_task:
        place_dashboard(window)
        window.show()
    else:
        window.resize(app.primaryScreen().availableSize())
        window.showMaximized()
    app.processEvents()
    positions(["Cz"])  # Loading these takes a second, better spent before the traces begin to move.
    gc.freeze()  # A collection that looks through all our imports would cost four frames.
    if sys.platform != "win32":
        os.nice(5)  # On a busy computer, the monitor comes first.
    timer.start()
    os._exit(app.exec())  # An orderly exit would wait for the thread that is reading stdin.


def _receive(messages: Iterator["Update"], inbox: "queue.Queue[Update | None]") -> None:
    for update in messages:
        inbox.put(update)
    inbox.put(None)


def _crash(*exception: Any) -> NoReturn:
    """Qt would carry on after an exception, and might show a stale state for ever."""
    traceback.print_exception(*exception)
    sys.stderr.flush()
    os._exit(1)


if __name__ == "__main__":
    main()
