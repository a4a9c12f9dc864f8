"""What a live run gains when it has the intent estimator: a guide to calibrate it, and its learnt model."""

from pathlib import Path

from rtmon.cli.console import say
from rtmon.live.session import Session
from rtmon.outputs.background import Background
from rtmon.outputs.base import Output


def bci_outputs(session: Session, folder: Path | None, guide: Output | None, gui: bool) -> list[Output]:
    """`guide` is that of `rtmon rp calibrate`. Any other run needs one only for the dashboard's button."""
    if folder is None or session.settings.estimators.get("intent", False) is False:
        return []
    if guide is None and gui:
        from rtmon.cli.rp_guide import RpGuide

        guide = RpGuide(session, folder)
    return [_LearnedModel(session, folder), *([Background(guide)] if guide else [])]


class _LearnedModel(Output):
    name = "learnt model"

    def __init__(self, session: Session, folder: Path) -> None:
        self._session, self._folder = session, folder

    def close(self) -> None:
        from rtmon.offline.rp.learned import save_learned

        if self._session.recording and (path := save_learned(self._session.estimators, self._folder)):
            say(f"Wrote the learnt model to {path}")
