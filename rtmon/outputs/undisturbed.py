"""Keeping other text out of a panel that is redrawn in place, where each stray line leaves a broken frame."""

import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

_STDIN, _STDERR = 0, 2


@contextmanager
def undisturbed() -> Iterator[Callable[[], list[str]]]:
    """Typing is not echoed, and what libraries such as liblsl write to the terminal is held back.

    Gives a function that returns the lines held since its last call.
    """
    with ExitStack() as stack:
        _stop_echo(stack)
        if not os.isatty(_STDERR) or sys.platform == "win32":
            yield list
            return
        held = stack.enter_context(tempfile.TemporaryFile("ab+", buffering=0))
        terminal = os.dup(_STDERR)
        stack.callback(os.close, terminal)
        stack.callback(os.dup2, terminal, _STDERR)
        os.dup2(held.fileno(), _STDERR)
        position = 0

        def take() -> list[str]:
            nonlocal position
            text = os.pread(held.fileno(), 1 << 16, position)
            position += len(text)
            return text.decode(errors="replace").splitlines()

        yield take


def _stop_echo(stack: ExitStack) -> None:
    if sys.platform != "win32":
        import termios

        def set_modes(modes: list) -> None:
            with suppress(OSError, termios.error):
                if os.tcgetpgrp(_STDIN) == os.getpgrp():  # The shell would stop a background job for this.
                    termios.tcsetattr(_STDIN, termios.TCSANOW, modes)

        with suppress(termios.error):
            modes = termios.tcgetattr(_STDIN)
            set_modes([*modes[:3], modes[3] & ~termios.ECHO, *modes[4:]])
            stack.callback(set_modes, modes)
