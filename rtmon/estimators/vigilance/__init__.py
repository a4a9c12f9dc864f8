"""The vigilance state: the spectrum of each second, the evidence in it, and a reluctant verdict."""

from rtmon.estimators.vigilance.estimator import Vigilance

__all__ = ["Vigilance"]
