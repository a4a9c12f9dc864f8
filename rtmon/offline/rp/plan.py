"""What the user asks of a training or a guided calibration, checked before any work."""

from dataclasses import dataclass, field
from pathlib import Path

from rtmon.errors import RtmonError, unknown
from rtmon.offline.rp.onsets import Labels
from rtmon.offline.rp.training import FALSE_PER_MINUTE, FEWEST_MOVEMENTS


@dataclass(frozen=True)
class TrainingPlan:
    """The options of `rtmon rp train`, and those that `rtmon rp calibrate` adds."""

    model: Path
    labels: Labels = field(default_factory=Labels)
    goal: str = "detect"
    false_per_minute: float | None = None
    movements: int = 40
    minutes: float = 6.0

    def __post_init__(self) -> None:
        if self.goal not in FALSE_PER_MINUTE:
            raise unknown("goal", self.goal, list(FALSE_PER_MINUTE))
        if not 0 <= (self.false_per_minute or 0) <= 10:
            raise RtmonError(f"--false-per-minute must be from 0 to 10, not {self.false_per_minute:g}.")
        if not 2 <= self.minutes <= 60:
            raise RtmonError(
                f"--minutes must be from 2 to 60, not {self.minutes:g}. Six give about 40 movements."
            )
        if not FEWEST_MOVEMENTS <= self.movements <= 1000:
            raise RtmonError(f"--movements must be from {FEWEST_MOVEMENTS} to 1000, not {self.movements}.")
