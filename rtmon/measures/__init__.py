"""EEG measures as plain functions of arrays, with time on the last axis.

A series that is constant or holds a sample that is not finite gives NaN. One that is too short,
or a parameter that makes no sense, raises ValueError.
"""

from rtmon.measures.bands import alpha_front_back, band_powers, fatigue_ratios, spectral_frequencies
from rtmon.measures.emd import emd, imf_entropy
from rtmon.measures.entropy import (
    approximate_entropy,
    max_approximate_entropy,
    multiscale_entropy,
    sample_entropy,
)
from rtmon.measures.fractal import dfa, envelope_dfa, higuchi_fd, hurst_exponent
from rtmon.measures.hypnagogic import hypnagogic_index
from rtmon.measures.iterative_filtering import iterative_filtering
from rtmon.measures.moments import moments
from rtmon.measures.permutation import permutation_entropy
from rtmon.measures.power_law import power_law_exponent
from rtmon.measures.sliding_apen import SlidingApEn
from rtmon.measures.sliding_welch import SlidingWelch
from rtmon.measures.spectra import autoregressive_psd, blackman_tukey_psd, periodogram_psd, welch_psd
from rtmon.measures.time_frequency import choi_williams, morlet_power

__all__ = [
    "SlidingApEn",
    "SlidingWelch",
    "alpha_front_back",
    "approximate_entropy",
    "autoregressive_psd",
    "band_powers",
    "blackman_tukey_psd",
    "choi_williams",
    "dfa",
    "emd",
    "envelope_dfa",
    "fatigue_ratios",
    "higuchi_fd",
    "hurst_exponent",
    "hypnagogic_index",
    "imf_entropy",
    "iterative_filtering",
    "max_approximate_entropy",
    "moments",
    "morlet_power",
    "multiscale_entropy",
    "periodogram_psd",
    "permutation_entropy",
    "power_law_exponent",
    "sample_entropy",
    "spectral_frequencies",
    "welch_psd",
]
