"""Leads a BCI calibration within a live run, has the model trained, and puts it online."""

from concurrent.futures import Future
from dataclasses import replace
from pathlib import Path
from typing import Any

from rtmon.channels.types import VOLTAGE_TYPES
from rtmon.cleaning.quality import USABLE
from rtmon.cli.console import say
from rtmon.cli.rp_training import start_training, train_on_span
from rtmon.errors import RtmonError
from rtmon.estimators.intent.tally import Tally
from rtmon.events import Event
from rtmon.io.files import unused_path
from rtmon.live.session import Session
from rtmon.offline.rp.plan import TrainingPlan
from rtmon.offline.rp.protocol import CalibrationProtocol, Progress
from rtmon.offline.rp.recent_signal import RecentSignal
from rtmon.offline.rp.training import FEWEST_MOVEMENTS
from rtmon.outputs.base import Output, Setup, Status
from rtmon.runs.folder_writer import RECORDING
from rtmon.stream import Chunk, Gap, Item

_ADVANCE_EVERY_S = 0.25
_ONLINE = "Go on moving whenever you feel like it. A green disc shows that a movement was detected."


class RpGuide(Output):
    """With a `plan` it starts by itself. Otherwise the dashboard asks, and the model goes in `folder`.

    Unless it is to go `online`, it ends the run after the last movement, and `conclude` does the training.
    """

    name = "BCI calibration"

    def __init__(
        self, session: Session, folder: Path, plan: TrainingPlan | None = None, online: bool = True
    ) -> None:
        self._protocol: CalibrationProtocol | None = None
        self._training: Future[tuple[str, str]] | None = None
        self._failure: str | None = None
        self._session, self._folder, self._online = session, folder, online
        self._plan = plan or TrainingPlan(folder / "rp-model.json")
        self._has_model = False
        self._advanced_at = 0.0
        self._starts_by_itself, self._asked_to_start = plan is not None, False
        self._setup: Setup | None = None
        self._unusable: set[int] = set()
        self._state = "done"

    def setup(self, setup: Setup) -> None:
        if self._setup is None:
            self._watch_named_channels(setup, self._plan)
            if self._starts_by_itself:
                self._start(setup, 0.0)
        self._setup = setup
        if self._protocol and self._gathering and setup.info != self._protocol.recent.info:
            self._report(self._protocol.fail("The stream has changed. Start again."))

    def event(self, event: Event) -> None:
        if self._protocol and self._gathering:
            self._protocol.tally.add(event)
        if (event.type, event.state) == ("setting", "rp_calibration"):
            self._take_command(event.details["value"])

    def item(self, item: Item) -> None:
        if not (self._protocol and self._gathering):
            return
        if isinstance(item, Gap):
            self._protocol.recent.skip(item.n_samples)
        elif isinstance(item, Chunk):
            recent = self._protocol.recent
            step = round(_ADVANCE_EVERY_S * recent.info.sfreq)
            for start in range(0, item.data.shape[1], step):
                recent.add(item.data[:, start : start + step])
                if recent.t - self._advanced_at >= _ADVANCE_EVERY_S:
                    self._advanced_at = recent.t
                    if progress := self._protocol.advance(self._unusable):
                        self._report(progress)
        if self._protocol.step == "over":
            self._train(self._protocol)

    def status(self, status: Status) -> None:
        self._unusable = {pick for pick, state in enumerate(status.quality) if state not in USABLE}
        if self._asked_to_start and self._setup:  # A status tells the time of the next sample.
            self._asked_to_start = False
            self._start(self._setup, status.t)
        if self._protocol and self._state == "train" and self._training and self._training.done():
            self._go_online(self._protocol, self._training)

    def conclude(self) -> None:
        """After the run: see the latest calibration through to its model, or raise why there is none."""
        protocol, recording = self._protocol, self._folder / RECORDING
        if self._has_model and self._state not in ("record", "train"):
            return
        if self._failure:
            raise RtmonError(self._failure)
        if protocol is None or self._state == "check":
            raise RtmonError(
                f"The run ended during the check, so there is no model. It is kept in {self._folder}."
            )
        if self._training is None:
            train_on_span(recording, protocol.span, self._session.settings, protocol.plan)
        else:
            _print(self._training.result()[1])

    @property
    def _gathering(self) -> bool:
        return self._protocol is not None and self._protocol.step not in ("over", "failed")

    def _take_command(self, action: str) -> None:
        protocol = self._protocol
        if action == "start" and self._state in ("done", "failed"):
            self._asked_to_start = True
        elif protocol and action == "skip" and self._state == "check":
            self._report(protocol.record())
        elif protocol and action == "train" and self._state == "record":
            self._report(protocol.finish())
        elif protocol and action == "cancel" and self._state in ("check", "record"):
            self._report(protocol.fail("The calibration was cancelled."))

    def _watch_named_channels(self, setup: Setup, plan: TrainingPlan) -> None:
        """--onsets may name a channel that is not known to be EMG."""
        wanted = {label.casefold() for label in plan.labels.all}
        info = setup.info
        named = [info.ch_names[pick] for pick in info.picks(*VOLTAGE_TYPES, "misc")]
        channels = [name for name in named if name.casefold() in wanted]
        if channels and channels != [info.ch_names[pick] for pick in info.picks("emg")]:
            estimators = setup.settings.estimators
            own = estimators["movement"] if isinstance(estimators["movement"], dict) else {}
            self._session.change(estimators={**estimators, "movement": {**own, "channels": channels}})

    def _start(self, setup: Setup, t: float) -> None:
        plan = replace(self._plan, model=unused_path(self._plan.model))
        self._protocol = self._training = self._failure = None
        try:
            self._protocol = CalibrationProtocol(plan, RecentSignal(setup, t), Tally(plan.labels.all))
        except RtmonError as error:
            self._report(Progress("failed", str(error), advice=True))
        else:
            self._report(self._protocol.begin())

    def _train(self, protocol: CalibrationProtocol) -> None:
        if self._online:
            settings = self._session.settings
            self._training = start_training(self._folder / RECORDING, protocol.span, settings, protocol.plan)
        else:
            self._session.stop()

    def _go_online(self, protocol: CalibrationProtocol, training: Future[tuple[str, str]]) -> None:
        try:
            result, output = training.result()
        except Exception as error:  # Also a full disk, or a worker that was killed.
            self._report(
                protocol.fail(str(error) if isinstance(error, RtmonError) else f"Training failed: {error!r}")
            )
            return
        _print(output)
        self._has_model = True
        self._session.change(rp_model=protocol.plan.model.resolve())
        self._report(Progress("done", result, instruction=_ONLINE, marker="online"))

    def _report(self, progress: Progress) -> None:
        self._state, plan, n_good = progress.state, self._plan, self._protocol.n_good if self._protocol else 0
        details: dict[str, Any] = {
            "good": n_good,
            "wanted": plan.movements,
            "can_train": n_good >= FEWEST_MOVEMENTS,
        }
        if progress.instruction:
            details |= {"instruction": progress.instruction, "instruction_s": progress.instruction_s}
        if progress.marker:
            self._session.mark(progress.marker, "guide")
        self._session.emit(
            "calibration",
            progress.state,
            progress.sentence,
            advice=progress.advice,
            labels=plan.labels.all,
            **details,
        )
        if progress.state == "failed":
            self._failure = progress.sentence
            if not self._online:
                self._session.stop()
                return
        say(progress.sentence)
        if progress.instruction:
            say(f'To the participant: "{progress.instruction}"')


def _print(output: str) -> None:
    for line in output.splitlines():
        say(line)
