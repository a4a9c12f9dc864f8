"""How a live run shows itself."""

from rtmon.live.session import Session
from rtmon.outputs.background import Background
from rtmon.outputs.base import Output
from rtmon.outputs.terminal import Terminal


def make_views(session: Session, gui: bool, sound: bool) -> list[Output]:
    return [Background(Terminal())]
