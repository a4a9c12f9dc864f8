"""A text file that grows, and stays whole when the disk is full for a while."""

from pathlib import Path

_BATCH_BYTES = 1 << 16
_MOST_WAITING_BYTES = 64 << 20


class LineFile:
    """What cannot be written is kept for the next flush; Python's own buffer would drop part of a line."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("xb", buffering=0)
        self._waiting = bytearray()

    def write(self, text: str) -> None:
        """`text` is whole lines. They are left out while too much is waiting for the disk."""
        before = len(self._waiting)
        if before < _MOST_WAITING_BYTES:
            self._waiting += text.encode(errors="replace")
        if len(self._waiting) // _BATCH_BYTES > before // _BATCH_BYTES:
            self.flush()

    def flush(self) -> None:
        while self._waiting:
            del self._waiting[: self._file.write(self._waiting)]

    def close(self) -> None:
        with self._file:
            self.flush()
