"""What the window's controls do to the run. Each change goes on the record."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from rtmon.errors import RtmonError
from rtmon.gui.messages import Position, Switches
from rtmon.io.text import clock
from rtmon.live.playback import Playback
from rtmon.live.session import Session
from rtmon.outputs.sound import Sound
from rtmon.source import LiveSource, SourceOptions

OpenSource = Callable[[str, SourceOptions], LiveSource]


class Remote:
    """Lives in the monitor's process, but never runs on the session's thread."""

    def __init__(self, session: Session, sound: Sound | None, open_source: OpenSource) -> None:
        self._session = session
        self._sound = sound
        self._open_source = open_source

    def obey(self, command: str, *arguments: Any) -> None:
        try:
            getattr(self, command)(*arguments)
        except Exception as error:  # Whatever a chosen file holds, the controls must go on working.
            self._session.log("refused", str(error) if isinstance(error, RtmonError) else repr(error))

    def switches(self) -> Switches:
        source, position = self._session.source, None
        if isinstance(source, Playback):
            duration = max(source.recording.n_samples / source.recording.info.sfreq, source.position)
            position = Position(source.position, duration, source.speed, source.paused)
        return Switches(self._sound_state(), position, self._session.run_info)

    def window_has_gone(self) -> None:
        """Undo what only the window could undo."""
        if self._sound and self._sound.muted:
            self.mute(False)
        if isinstance(source := self._session.source, Playback) and source.paused:
            self.pause(False)
        self._session.record()  # Nobody is left to press Record.

    def record(self, labels: Mapping[str, str]) -> None:
        self._session.record(**labels)

    def stop(self) -> None:
        self._session.stop()

    def mark(self, text: str, stream: str = "experimenter") -> None:
        self._session.mark(text, stream)

    def acknowledge(self, state: str) -> None:
        if self._sound:
            self._sound.acknowledge()
        self._session.log("acknowledge", f"{state} acknowledged", value=state)

    def mute(self, muted: bool) -> None:
        if self._sound:
            self._sound.mute(muted)
            self._session.log("mute", "the sound is muted" if muted else "the sound is on", value=muted)

    def cue(self) -> None:
        if self._sound:
            self._sound.cue()

    def gain(self, microvolts: float | None) -> None:
        scale = f"{microvolts:g} µV a row" if microvolts else "automatic"
        self._session.log("gain", f"the gain of the traces is now {scale}", value=microvolts)

    def sensitivity(self, value: float) -> None:
        self._session.change(sensitivity=value)

    def channels(self, names: Sequence[str] | None) -> None:
        self._session.change(channels=names)

    def calibration(self, path: Path) -> None:
        self._session.change(calibration=path)

    def rp_calibration(self, action: str) -> None:
        """The BCI's guide hears this event, and acts on it."""
        self._session.log("rp_calibration", f"BCI calibration: {action}", value=action)

    def source(self, text: str, serial_port: str) -> None:
        options = SourceOptions(extra={"serial_port": serial_port} if serial_port else {})
        source = self._open_source(text, options)
        # Channels that were named for the old source need not exist in the new one.
        named = [name for name in ("channels", "ch_names") if getattr(self._session.settings, name)]
        if named:
            self._session.change(**dict.fromkeys(named))
        self._session.switch(source, text)

    def pause(self, paused: bool) -> None:
        self._playback().paused = paused
        self._session.log("pause", "playback is paused" if paused else "playback goes on", value=paused)

    def seek(self, seconds: float) -> None:
        self._playback().seek(seconds)
        self._session.log("seek", f"playback jumps to {clock(seconds)}", value=seconds)

    def speed(self, speed: float) -> None:
        self._playback().speed = speed
        self._session.log("speed", f"the speed is now {speed:g}×", value=speed)

    def _playback(self) -> Playback:
        if not isinstance(source := self._session.source, Playback):
            raise RtmonError("A live source sets its own pace.")
        return source

    def _sound_state(self) -> str:
        if self._sound is None:
            return "off"
        if not self._sound.audible:
            return "missing"
        return "muted" if self._sound.muted else "acknowledged" if self._sound.acknowledged else "on"
