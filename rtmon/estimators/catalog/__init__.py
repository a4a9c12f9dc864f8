"""Measures that a line of settings turns on. Each estimator here wraps a function of rtmon.measures."""

from rtmon.estimators.catalog.alpha_front_back import AlphaFrontBack
from rtmon.estimators.catalog.entropy import ApEnMax, ImfEntropy, Mse, PermEn, SampEn
from rtmon.estimators.catalog.fractal import Dfa, Higuchi, Hurst, PowerLaw
from rtmon.estimators.catalog.linear import ChoiWilliams, Fatigue, Frequency, Morlet, WindowMoments

__all__ = [
    "AlphaFrontBack",
    "ApEnMax",
    "ChoiWilliams",
    "Dfa",
    "Fatigue",
    "Frequency",
    "Higuchi",
    "Hurst",
    "ImfEntropy",
    "Morlet",
    "Mse",
    "PermEn",
    "PowerLaw",
    "SampEn",
    "WindowMoments",
]
