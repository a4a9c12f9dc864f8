"""Slow work on another thread, so that the traces keep moving."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from PySide6.QtCore import QObject, QTimer

from rtmon.errors import RtmonError


class Job(QTimer):
    """Calls `done` with the result of `work` or `failed` with the cause, on the window's thread."""

    def __init__(
        self,
        owner: QObject,
        work: Callable[[], Any],
        done: Callable[[Any], None],
        failed: Callable[[str], None],
    ) -> None:
        super().__init__(owner, interval=30)
        executor = ThreadPoolExecutor(1)
        self._future, self._done, self._failed = executor.submit(work), done, failed
        executor.shutdown(wait=False)
        self.timeout.connect(self._poll)
        self.start()

    def _poll(self) -> None:
        if not self._future.done():
            return
        self.stop()
        if (error := self._future.exception()) is None:
            self._done(self._future.result())
        else:
            self._failed(str(error) if isinstance(error, RtmonError | OSError) else repr(error))
