"""Compiling before connecting, so that no sample waits for the compiler."""

from rtmon.cleaning.spatial import warm_up_spatial
from rtmon.engine.health import warm_up_health
from rtmon.estimators.registry import plan_estimators
from rtmon.settings import Settings


def warm_up(settings: Settings) -> None:
    """Run every kernel once. The first time this compiles them; later it loads them from the cache."""
    warm_up_spatial(settings)
    for plan in plan_estimators(settings):
        with plan.blamed():
            plan.estimator_type.warm_up(plan.settings, settings)
    warm_up_health()
