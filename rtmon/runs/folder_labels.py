"""A run's place in a study: its labels, and a name that no other run has."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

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


def run_names(folders: Sequence[Path]) -> list[str]:
    """Each folder's name, with as many of the folders above it as it takes to tell it from the others."""
    parts = [folder.resolve().parts for folder in folders]
    depths = [1] * len(parts)
    for _ in range(max(map(len, parts), default=0)):
        counts = Counter(path[-depth:] for path, depth in zip(parts, depths, strict=True))
        depths = [depth + (counts[path[-depth:]] > 1) for path, depth in zip(parts, depths, strict=True)]
    return ["/".join(path[-depth:]) for path, depth in zip(parts, depths, strict=True)]
