"""What each column of metrics.csv measures, and in which unit."""

import tomllib
from collections.abc import Mapping
from fnmatch import fnmatchcase
from functools import cache
from importlib import resources
from typing import Any, NamedTuple


class Meaning(NamedTuple):
    unit: str
    text: str


def metric_meaning(column: str, estimators: Mapping[str, Any]) -> Meaning:
    """Also for `alpha@O1`, for a band that the user added, and for an estimator under another name.

    `estimators` is that table of a run's settings.
    """
    measure, _, place = column.partition("@")
    tables = {name: table for name, table in estimators.items() if isinstance(table, dict)}
    owner = max((name for name in tables if f"{measure}_".startswith(f"{name}_")), key=len, default="")
    kind = tables.get(owner, {}).get("kind", owner)
    if measure in tables.get("bands", {}).get("bands", ()):
        found = _look_up(f"bands_{measure}")
    else:
        found = _look_up(kind + measure.removeprefix(owner))
    unit, text = found or Meaning("", f"The value {measure} of a plug-in")
    if kind != owner:
        text += f", as set under estimators.{owner}"
    return Meaning(unit, f"{text}, at {place}" if place else text)


def _look_up(name: str) -> Meaning | None:
    return next((meaning for pattern, meaning in _glossary().items() if fnmatchcase(name, pattern)), None)


@cache
def _glossary() -> dict[str, Meaning]:
    text = (resources.files(__package__) / "glossary.toml").read_text("utf-8")
    return {pattern: Meaning(*entry) for pattern, entry in tomllib.loads(text).items()}
