"""Estimators, one to a file, and what it takes to write another."""

from rtmon.estimators.base import Estimator, EstimatorSettings, Priority
from rtmon.estimators.context import Context
from rtmon.estimators.feed import Feed
from rtmon.estimators.tick import Tick
from rtmon.events import Column

__all__ = ["Column", "Context", "Estimator", "EstimatorSettings", "Feed", "Priority", "Tick"]
