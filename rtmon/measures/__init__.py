"""EEG measures as plain functions of arrays, with time on the last axis.

A series that is constant or holds a sample that is not finite gives NaN. One that is too short,
or a parameter that makes no sense, raises ValueError.
"""

from rtmon.measures.bands import band_powers
from rtmon.measures.entropy import approximate_entropy, sample_entropy
from rtmon.measures.fractal import higuchi_fd
from rtmon.measures.hypnagogic import hypnagogic_index
from rtmon.measures.iterative_filtering import iterative_filtering
from rtmon.measures.permutation import permutation_entropy
from rtmon.measures.sliding_apen import SlidingApEn
from rtmon.measures.sliding_welch import SlidingWelch

__all__ = [
    "SlidingApEn",
    "SlidingWelch",
    "approximate_entropy",
    "band_powers",
    "higuchi_fd",
    "hypnagogic_index",
    "iterative_filtering",
    "permutation_entropy",
    "sample_entropy",
]
