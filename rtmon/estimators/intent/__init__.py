"""Movement intention, from the slow potential that a trained model knows."""

from rtmon.estimators.intent.estimator import Intent

__all__ = ["Intent"]
