"""Playing a tone by the platform's own means, where miniaudio finds no device."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from rtmon.errors import RtmonError
from rtmon.outputs.tones import TONES, write_wav

_PLAYERS = ("afplay",) if sys.platform == "darwin" else ("pw-play", "paplay", "aplay")
_LONGEST_PLAY_S = 5.0


class SystemPlayer:
    """`play` is for one thread; `hush` may be called from any."""

    def __init__(self) -> None:
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        self._players: Sequence[str] = _PLAYERS
        self._playing: subprocess.Popen[bytes] | None = None
        self._hushed = False

    def play(self, name: str) -> None:
        """Play a tone to its end with the first player that can, or raise RtmonError."""
        self._hushed = False
        if sys.platform == "win32":
            import winsound

            try:
                winsound.PlaySound(str(self._file(name)), winsound.SND_FILENAME | winsound.SND_NODEFAULT)
            except RuntimeError:
                raise RtmonError("Windows has no device to play on") from None
            return
        installed = [player for player in self._players if shutil.which(player)]
        if not installed:
            raise RtmonError(f"no player is installed: {', '.join(_PLAYERS)}")
        for player in installed:
            if self._run(player, self._file(name)):
                self._players = list(dict.fromkeys([player, *_PLAYERS]))
                return
        raise RtmonError(f"{' and '.join(installed)} could not play")

    def hush(self) -> None:
        """Cut the present tone short. On Windows it plays to its end."""
        self._hushed = True
        if playing := self._playing:
            playing.kill()

    def close(self) -> None:
        if self._folder is not None:
            self._folder.cleanup()

    def _file(self, name: str) -> Path:
        if self._folder is None:
            self._folder = tempfile.TemporaryDirectory(prefix="rtmon-sound-", ignore_cleanup_errors=True)
        path = Path(self._folder.name) / f"{name}.wav"
        if not path.exists():
            write_wav(TONES[name], path)
        return path

    def _run(self, player: str, path: Path) -> bool:
        null = subprocess.DEVNULL
        try:
            # In a session of its own, Ctrl-C does not make a player look broken.
            process = subprocess.Popen(
                [player, str(path)], stdin=null, stdout=null, stderr=null, start_new_session=True
            )
        except OSError:
            return False
        self._playing = process
        try:
            return self._hushed or process.wait(_LONGEST_PLAY_S) == 0 or self._hushed
        except subprocess.TimeoutExpired:
            return False
        finally:
            process.kill()
            process.wait()
