"""Keeping the computer from sleeping during a run."""

import threading
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress

_RELEASE_S = 1.0


@contextmanager
def keep_awake() -> Iterator[Future[str]]:
    """Ask the system, on a thread, since that may be slow. Gives the method used, or "" if none works."""
    method: Future[str] = Future()
    ended = threading.Event()

    def hold() -> None:
        with suppress(Exception):  # A run matters more than whatever the desktop does wrong.
            from wakepy import keep

            for mode in (keep.presenting, keep.running):  # The first also keeps the screen on.
                with mode(on_fail="pass") as held:
                    if held.active:
                        method.set_result(str(held.active_method))
                        ended.wait()
                        return
        if not method.done():
            method.set_result("")

    thread = threading.Thread(target=hold, name="rtmon keep awake", daemon=True)
    thread.start()
    try:
        yield method
    finally:
        ended.set()
        thread.join(_RELEASE_S)
