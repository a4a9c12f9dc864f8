"""A run's place in a study."""

from dataclasses import asdict, dataclass

from rtmon.errors import RtmonError

_LONGEST_LABEL = 200


@dataclass(frozen=True)
class RunLabels:
    """Free text from the user, and None where they gave none. It never goes into a path as it is."""

    participant: str | None = None
    session: str | None = None
    condition: str | None = None

    def __post_init__(self) -> None:
        for name, text in asdict(self).items():
            if text is not None and not 0 < len(text.strip()) <= _LONGEST_LABEL:
                raise RtmonError(f"--{name} must have 1 to {_LONGEST_LABEL} characters.")

    def over(self, stored: "RunLabels") -> "RunLabels":
        """These labels, and the `stored` ones where these have none."""
        return RunLabels(**{name: text or getattr(stored, name) for name, text in asdict(self).items()})
