"""A recording played against the clock, as if it were live."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from rtmon.errors import RtmonError
from rtmon.lsl import lsl_clock
from rtmon.source import LiveSource, Recording
from rtmon.stream import Chunk, Gap, Item, Marker, Notice, Stall, StreamInfo

_STEP_S = 0.02
_LONGEST_PIECE_S = 1.0


class Playback(LiveSource):
    """`paused`, `speed` and `seek` may be used from any thread."""

    is_replay = True

    def __init__(self, recording: Recording, speed: float = 1.0) -> None:
        if not 0 < speed < float("inf"):
            raise RtmonError(f"--speed must be a positive number, not {speed}.")
        self.recording = recording
        self.speed = speed
        self.paused = False
        self.position = 0.0
        """Seconds into the recording."""
        self._clock = lsl_clock()
        self._seek_to: float | None = None
        self._was_paused = False
        self._t_shift = 0.0  # Seeking moves the position, while the run's time goes on.

    def seek(self, position: float) -> None:
        self._seek_to = max(0.0, position)

    def connect(self) -> StreamInfo:
        self._rewind()
        self._due, self._read_at = 0.0, self._clock()  # The position that the clock has reached.
        return self.recording.info

    def read(self, timeout: float) -> Sequence[Item] | None:
        if self._seek_to is not None:
            target, self._seek_to = self._seek_to, None
            return self._jump(target)
        wanted = self.position + max(self.wanted_samples / self._info.sfreq, _STEP_S * self.speed)
        if (early := self._read_at + (wanted - self._due) / self.speed - self._clock()) > 0:
            time.sleep(min(timeout, early))
        now = self._clock()
        elapsed, self._read_at = now - self._read_at, now
        just_paused, self._was_paused = self.paused and not self._was_paused, self.paused
        if self.paused:
            self._due = self.position
            return [Stall("playback is paused")] if just_paused else []
        self._due += elapsed * self.speed
        if not timeout and early > 0:  # A loop that only looks in between its work has no use for them yet.
            return []
        items = list(self._play(min(self._due, self.position + _LONGEST_PIECE_S)))
        return items if items or self._next is not None else None

    def close(self) -> None:
        pass

    def _rewind(self) -> None:
        self._items = iter(self.recording)
        self._next = next(self._items, None)
        self._info, self.position = self.recording.info, 0.0

    def _play(self, until: float) -> Iterator[Item]:
        """The items up to a position. A gap is not waited for."""
        while (item := self._next) is not None:
            if isinstance(item, Chunk):
                n_samples = min(item.data.shape[1], int((until - self.position) * self._info.sfreq + 1e-6))
                if n_samples > 0:
                    times = self.position + np.arange(1, n_samples + 1) / self._info.sfreq
                    self.position = float(times[-1])
                    yield Chunk(item.data[:, :n_samples], self._read_at - (self._due - times) / self.speed)
                if n_samples < item.data.shape[1]:
                    self._next = Chunk(item.data[:, max(0, n_samples) :])
                    return
            elif isinstance(item, Gap):
                seconds = item.n_samples / self._info.sfreq
                self.position, self._due, until = (
                    self.position + seconds,
                    self._due + seconds,
                    until + seconds,
                )
                yield item
            elif isinstance(item, Marker) and item.t is not None:
                yield replace(item, t=item.t + self._t_shift)
            else:
                self._info = item if isinstance(item, StreamInfo) else self._info
                yield item
            self._next = next(self._items, None)

    def _jump(self, target: float) -> list[Item]:
        t, sfreq = self.position + self._t_shift, self._info.sfreq
        if target < self.position:
            self._rewind()
        self._t_shift = 0.0
        ahead = [item for item in self._play(target) if isinstance(item, Marker) and (item.t or 0) >= target]
        self._t_shift = t + 1 / sfreq - self.position
        self._due, self._read_at = self.position, self._clock()
        return [
            Notice("seek", f"playback goes on from {self.position:.1f} s into the recording"),
            Gap(1, "playback jumped"),
            self._info,
            *(replace(marker, t=(marker.t or 0) + self._t_shift) for marker in ahead),
        ]
