"""The sleep stage of each 30 s epoch, from that epoch and those before it."""

from rtmon.estimators.stage.estimator import Stage

__all__ = ["Stage"]
