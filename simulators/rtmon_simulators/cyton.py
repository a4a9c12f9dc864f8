"""An OpenBCI Cyton on a pseudo-terminal, for running the real BrainFlow driver without a board."""

import contextlib
import math
import os
import re
import select
import shutil
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from itertools import count, islice, repeat
from pathlib import Path
from typing import Self

import numpy as np

from rtmon.errors import RtmonError
from rtmon.source import Recording, SourceOptions
from rtmon.stream import Array, Chunk, Gap
from rtmon_simulators.synthetic import open_synthetic

_FULL_SCALE = 2**23 - 1
_REFERENCE_UV = 4.5e6
_GAINS = (1, 2, 4, 6, 8, 12, 24)
_CHANNEL_KEYS = b"12345678QWERTYUI"
_CHANNELS = "Fp1,Fp2,C3,C4,P7,P8,O1,O2,F7,F8,F3,F4,T7,T8,P3,P4"
# One command: a channel's settings (its key and gain are captured), or any single key but their opening `x`.
_COMMAND = re.compile(rb"x([1-8QWERTYUI])\d([0-6])\d{4}X|x.{8}|[^x]", re.DOTALL)


class CytonEmulator:
    """Within a `with` block, `port` is a serial port with a Cyton behind it. Linux and macOS only.

    `signal` is a Recording, or microvolts as (channels, samples); by default an alert synthetic person.
    It is played from its start when streaming first begins, and again and again if `loop` is set.
    `burst` holds packets back and delivers them every so many seconds, as a dongle's FTDI chip does.
    `loss` is the share of samples that the radio drops.
    """

    def __init__(
        self,
        daisy: bool = False,
        signal: Recording | Array | None = None,
        *,
        loop: bool = True,
        burst: float = 0.0,
        loss: float = 0.0,
        speed: float = 1.0,
        seed: int = 0,
    ) -> None:
        if sys.platform == "win32":
            raise RtmonError("The Cyton emulator needs pseudo-terminals, which Windows lacks.")
        if not (0 <= loss < 1 and 0 <= burst < math.inf and 0 < speed < math.inf):
            raise RtmonError(
                "The emulator needs a loss from 0 to below 1, a burst of 0 or more, and a speed above 0."
            )
        self.daisy, self.burst, self.loss = daisy, burst, loss
        self.n_channels, self.sfreq = (16, 125.0) if daisy else (8, 250.0)
        self.n_sent = self.n_lost = 0
        self.port = ""
        self._samples = self._rows(self._checked(signal), loop)
        self._speed = speed
        self._rng = np.random.default_rng(seed)
        self._thread: threading.Thread | None = None
        self._unplugged = threading.Event()
        self._to_drop = self._dropped = 0
        self._reset()

    def __enter__(self) -> Self:
        self.port = str(Path(tempfile.mkdtemp(prefix="rtmon-cyton-")) / "ttyUSB0")
        self.plug_in()
        return self

    def __exit__(self, *_: object) -> None:
        self.unplug()
        shutil.rmtree(Path(self.port).parent)

    def plug_in(self) -> None:
        """Make the port appear, with a board that has just been switched on."""
        import tty

        if self._thread:
            return
        master, slave = os.openpty()
        tty.setraw(slave)
        os.set_blocking(master, False)
        Path(self.port).symlink_to(os.ttyname(slave))
        self._reset()
        self._unplugged.clear()
        self._thread = threading.Thread(target=self._serve, args=(master, slave), name="cyton", daemon=True)
        self._thread.start()

    def unplug(self) -> None:
        """Make the port vanish under whoever has it open."""
        if self._thread:
            Path(self.port).unlink()
            self._unplugged.set()
            self._thread.join()
            self._thread = None

    def drop(self, n_samples: int) -> None:
        """Lose the next `n_samples` on the air; the packet counter goes on counting."""
        self._to_drop += n_samples

    def _checked(self, signal: Recording | Array | None) -> Recording | Array:
        if signal is None:
            channels = ",".join(_CHANNELS.split(",")[: self.n_channels])
            return open_synthetic("awake", SourceOptions(sfreq=self.sfreq, extra={"channels": channels}))
        if isinstance(signal, Recording):
            if signal.info.sfreq != self.sfreq:
                raise RtmonError(
                    f"This board samples at {self.sfreq:g} Hz, not {signal.info.sfreq:g}; resample first."
                )
            shape = (len(signal.info.picks("eeg")), signal.n_samples)
        else:
            shape = signal.shape
        if len(shape) != 2 or not 0 < shape[0] <= self.n_channels or not shape[1]:
            raise RtmonError(f"This board plays (1 to {self.n_channels} channels, samples), not {shape}.")
        return signal

    @staticmethod
    def _rows(signal: Recording | Array, loop: bool) -> Iterator[Array | None]:
        """One sample after another; None for each that falls in a gap."""
        for _ in count() if loop else range(1):
            if not isinstance(signal, Recording):
                yield from signal.T
                continue
            for item in signal:
                if isinstance(item, Chunk):
                    yield from item.data[list(signal.info.picks("eeg"))].T
                elif isinstance(item, Gap):
                    yield from repeat(None, item.n_samples)

    def _reset(self) -> None:
        self._began: float | None = None
        self._n_played = 0
        self._gains = np.full(self.n_channels, 24.0)

    def _serve(self, master: int, slave: int) -> None:
        # The slave stays open on our side too: with no holder, reading the master fails.
        typed = b""
        try:
            while not self._unplugged.is_set():
                outgoing = b""
                if select.select([master], [], [], 0.004)[0]:
                    typed += os.read(master, 256)
                while command := _COMMAND.match(typed):
                    outgoing += self._obey(command)
                    typed = typed[command.end() :]
                outgoing += self._due_packets()
                self._write(master, outgoing)
        finally:
            os.close(master)
            os.close(slave)

    def _write(self, master: int, outgoing: bytes) -> None:
        """A burst can overfill the terminal, so give the reader a moment; what it never takes is lost."""
        while outgoing and select.select([], [master], [], 0.25)[1]:
            with contextlib.suppress(BlockingIOError):
                outgoing = outgoing[os.write(master, outgoing) :]

    def _obey(self, command: re.Match[bytes]) -> bytes:
        key, reply = command[0], b""
        if key == b"v":
            self._reset()
            reply = b"OpenBCI V3 8-16 channel\nOn Board ADS1299 Device ID: 0x3E\nFirmware: v3.1.2\n$$$"
        elif key == b"d":
            self._gains[:] = 24
            reply = b"updating channel settings to default$$$"
        elif key == b"b" and self._began is None:
            self._began, self._n_played = time.monotonic(), 0
        elif key == b"s":
            self._began = None
        elif command[1] and (channel := _CHANNEL_KEYS.index(command[1])) < self.n_channels:
            self._gains[channel] = _GAINS[int(command[2])]
            reply = b"Success: Channel set$$$"
        return reply if self._began is None else b""

    def _due_packets(self) -> bytes:
        if self._began is None:
            return b""
        elapsed = time.monotonic() - self._began
        if self.burst:
            elapsed -= elapsed % self.burst
        packets = []
        for sample in islice(self._samples, max(0, int(elapsed * self._speed * self.sfreq) - self._n_played)):
            dropping = self._dropped < self._to_drop
            self._dropped += dropping
            if sample is None or dropping or self._rng.random() < self.loss:
                self.n_lost += 1
            else:
                packets.append(self._encode(sample))
                self.n_sent += 1
            self._n_played += 1
        return b"".join(packets)

    def _encode(self, sample: Array) -> bytes:
        microvolts = np.zeros(self.n_channels)
        microvolts[: len(sample)] = np.nan_to_num(sample, posinf=_REFERENCE_UV, neginf=-_REFERENCE_UV)
        counts = np.round(np.clip(microvolts * self._gains / _REFERENCE_UV, -1, 1) * _FULL_SCALE)
        words = counts.astype(">i4").view(np.uint8).reshape(-1, 4)[:, 1:]
        # With a Daisy, an even packet carries channels 9-16 and the odd one after it 1-8.
        halves = (words[8:], words[:8]) if self.daisy else (words,)
        return b"".join(
            bytes([0xA0, (len(halves) * self._n_played + index) % 256]) + half.tobytes() + bytes(6) + b"\xc0"
            for index, half in enumerate(halves)
        )
