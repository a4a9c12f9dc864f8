"""From the settings' table of estimators to their classes, found through entry points."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any, TypeAlias

from rtmon.errors import RtmonError, unknown
from rtmon.estimators.base import Estimator, EstimatorSettings
from rtmon.events import Column
from rtmon.settings import Settings, validate

Chosen: TypeAlias = Mapping[str, tuple[type[Estimator[Any]], EstimatorSettings]]
"""Estimators given by a program rather than by the settings: a class and its settings for each name."""


@dataclass(frozen=True)
class EstimatorSpec:
    """An estimator that is to run, before there is a stream to build it for."""

    name: str
    kind: str
    estimator_type: type[Estimator[Any]]
    settings: EstimatorSettings

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Name the estimator if it fails while it is set up."""
        try:
            yield
        except RtmonError:
            raise
        except Exception as error:
            raise RtmonError(
                f"The estimator {self.name} cannot start ({error!r}). Turn it off or mend it."
            ) from error


@cache
def installed() -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group="rtmon.estimators")}


def plan_estimators(settings: Settings) -> list[EstimatorSpec]:
    """Every enabled estimator with its validated settings. `kind = "apen"` runs one under another name."""
    if settings.estimators.get("vigilance", False) is False:
        raise RtmonError(
            "The vigilance estimator cannot be turned off: it also says when the monitor is blind."
        )
    plans = []
    for name, chosen in settings.estimators.items():
        values = dict(chosen) if isinstance(chosen, dict) else {}
        kind = str(values.pop("kind", name))
        if kind not in installed():
            raise unknown("estimator", kind, sorted(installed()))
        if chosen is not False:
            estimator_type = _load(kind)
            own = validate(estimator_type.settings_type, values, prefix=f"estimators.{name}.")
            plans.append(EstimatorSpec(name, kind, estimator_type, own))
    names = [column.name for column in fixed_columns(plans)]
    for name in {name for name in names if names.count(name) > 1}:
        raise RtmonError(f"Two estimators fill the column {name!r}. Rename or turn off one of them.")
    return plans


def fixed_columns(plans: list[EstimatorSpec]) -> list[Column]:
    """The columns that are there whatever the stream."""
    return [column for plan in plans for column in plan.estimator_type.columns(plan.name, plan.settings)]


def doubts(plans: list[EstimatorSpec]) -> list[str]:
    return [doubt for plan in plans for doubt in plan.estimator_type.doubts(plan.name, plan.settings)]


def _load(kind: str) -> type[Estimator[Any]]:
    try:
        return installed()[kind].load()
    except Exception as error:
        raise RtmonError(
            f"The estimator {kind!r} does not load ({error!r}). Reinstall it or turn it off."
        ) from error
