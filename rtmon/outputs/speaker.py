"""Playing a tone on the default audio device."""

import ctypes
import sys
import threading
from collections.abc import Generator
from contextlib import suppress
from functools import cache
from typing import Any

from rtmon.errors import RtmonError
from rtmon.outputs.system_player import SystemPlayer
from rtmon.outputs.tones import RATE, TONES, pcm

BACKENDS = ("WASAPI", "DSOUND", "WINMM", "COREAUDIO", "PULSEAUDIO", "ALSA")
"""Named one by one, since miniaudio would otherwise end on a device that plays nothing."""
_PERIOD_MS = 50  # The device asks for this much at a time, and has two more such periods in hand.
_TAIL = bytes(2 * 4 * _PERIOD_MS * RATE // 1000)  # Silence that pushes the tone through those periods.
_OVERDUE_S = 2.0


class Speaker:
    """Plays through miniaudio, or failing that a player of the system.

    `play` is for one thread; `hush` may be called from any.
    """

    def __init__(self) -> None:
        self._fallback = SystemPlayer()
        self._over = threading.Event()

    def play(self, name: str) -> str:
        """Play a tone to its end and say through what, or raise RtmonError."""
        self._over.clear()
        try:
            return self._play_directly(pcm(TONES[name]) + _TAIL)
        except RtmonError as direct:
            try:
                self._fallback.play(name)
            except (RtmonError, OSError) as error:
                raise RtmonError(f"{direct}, and {error}") from None
            return "the system's player"

    def hush(self) -> None:
        """Cut the present tone short."""
        self._over.set()
        self._fallback.hush()

    def close(self) -> None:
        self._fallback.close()

    def _play_directly(self, sound: bytes) -> str:
        """The device is opened for each tone, so headphones that are plugged in later are used."""
        try:
            import miniaudio
        except (ImportError, OSError):
            raise RtmonError("miniaudio does not load") from None
        _silence_alsa()
        backends = [miniaudio.Backend[name] for name in BACKENDS]
        try:
            with miniaudio.PlaybackDevice(
                nchannels=1, sample_rate=RATE, buffersize_msec=_PERIOD_MS, backends=backends, app_name="rtmon"
            ) as device:
                next(feed := self._feed(sound))
                device.start(feed)
                if not self._over.wait(len(sound) / 2 / RATE + _OVERDUE_S):
                    raise RtmonError("the audio device takes no sound")
                return device.backend
        except miniaudio.MiniaudioError:
            raise RtmonError("miniaudio finds no device") from None

    def _feed(self, sound: bytes) -> Generator[bytes, int, None]:
        n_frames = yield b""
        while sound:
            piece, sound = sound[: 2 * n_frames], sound[2 * n_frames :]
            n_frames = yield piece
        self._over.set()
        while True:  # A device whose feed has ended is not stopped properly.
            yield b""


@cache
def _silence_alsa() -> Any:
    """Without a sound card, ALSA prints dozens of lines at each try. The cache keeps the handler alive."""
    handler = ctypes.CFUNCTYPE(None)(lambda: None)
    if sys.platform == "linux":
        with suppress(OSError):
            ctypes.CDLL("libasound.so.2").snd_lib_error_set_handler(handler)
    return handler
