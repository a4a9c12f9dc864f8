"""The waves of drowsiness and sleep, each as an event with its onset and duration."""

from rtmon.estimators.waves.channels import central_first
from rtmon.estimators.waves.estimator import Waves
from rtmon.estimators.waves.wave import SPINDLE_FRAGMENT, Wave

__all__ = ["SPINDLE_FRAGMENT", "Wave", "Waves", "central_first"]
