"""Naming each component from its features.

The thesis splits each feature at the person's median, which condemns some components even in a clean
recording. Here each rule also needs one absolute sign of its artifact, and a component in doubt stays.
"""

import numpy as np

from rtmon.offline.ica.features import ComponentFeatures, eog_correlations
from rtmon.offline.ica.stretch import Stretch
from rtmon.stream import Array

KEPT = ("brain", "other")
_SLOW_OVER_ALPHA_DB = 12.0
_FAST_OVER_ALPHA_DB = 1.0
_LEAST_SKEWNESS = 0.35
_EOG_CORRELATION = 0.5  # An EOG channel records the brain too, which gives brain components up to 0.4.
_RHYTHM_DB = 3.0
_SLOW_OVER_RHYTHM_DB = 7.0
_ODD_EPOCHS = 0.4
_FOCALITY = 0.9
_LOUDER = 1.3  # Than a typical channel.
_FOREHEAD = 0.5  # Of the way from the ears to the nose.


def label_components(
    features: ComponentFeatures, sources: Array, patterns: Array, positions: Array, stretch: Stretch
) -> list[tuple[str, str]]:
    """A label and the reason for it. `patterns` is (components, channels) in microvolts RMS."""
    typical_uv = float(np.median(np.abs(stretch.data[list(stretch.eeg)]))) / 0.6745
    eog = [row for row in stretch.eyes if row not in stretch.eeg]
    eog_names = [stretch.ch_names[row] for row in eog]
    correlations = eog_correlations(sources, stretch.data[eog], stretch.sfreq)
    labels = []
    for index, pattern in enumerate(patterns):
        peak = int(np.argmax(np.abs(pattern)))
        near_eyes = peak in stretch.eyes or not positions[peak, 1] < _FOREHEAD  # Unknown places pass.
        loud = peak in stretch.eeg and abs(pattern[peak]) > _LOUDER * typical_uv
        name = stretch.ch_names[peak]
        with_eog = dict(zip(eog_names, correlations[index], strict=True))
        if near_eyes and (reason := _ocular(features, index) or _follows_eog(features, index, with_eog)):
            label = "eye movement" if _is_lateral(pattern, positions) else "blink"
        elif reason := _bad_channel(features, index, loud):
            label = "bad channel"
        elif reason := _muscle(features, index):
            label = "muscle"
        elif _has_rhythm(features, index):
            label, reason = "brain", f"alpha range {features.fit_error[index]:.0f} dB off the 1/f curve"
        elif features.fast[index] > features.alpha[index]:
            label, reason = "other", "much fast activity, but not clearly muscle"
        else:
            label, reason = "other", "no clear sign of an artifact"
        labels.append((label, f"{reason}; largest at {name}"))
    return labels


def _above_median(values: Array, index: int) -> bool:
    """Also true of a feature that could not be worked out."""
    return not values[index] <= np.median(values)


def _has_rhythm(features: ComponentFeatures, index: int) -> bool:
    """Far from the 1/f curve, and by a peak: a dip between an artifact's slow and fast parts is as far."""
    alpha = features.alpha[index]
    peaked = alpha > max(features.slow[index] - _SLOW_OVER_RHYTHM_DB, features.fast[index])
    return bool(peaked and features.fit_error[index] > _RHYTHM_DB)


def _ocular(features: ComponentFeatures, index: int) -> str | None:
    slow, skewness = features.slow[index] - features.alpha[index], features.skewness[index]
    skewed = skewness > max(_LEAST_SKEWNESS, 1.5 * np.median(features.skewness))
    if slow < _SLOW_OVER_ALPHA_DB or _above_median(features.alpha, index):
        return None
    if skewed or features.odd_epochs[index] > _ODD_EPOCHS:
        return f"1-3 Hz {slow:.0f} dB above alpha, skewness {skewness:.1f}"
    return None


def _follows_eog(features: ComponentFeatures, index: int, correlations: dict[str, float]) -> str | None:
    """Small eye movements are neither very slow nor skewed, but an EOG channel shows them."""
    name = max(correlations, key=correlations.__getitem__, default=None)
    if name is None or correlations[name] < _EOG_CORRELATION or _has_rhythm(features, index):
        return None
    return f"follows {name}, r = {correlations[name]:.2f}"


def _bad_channel(features: ComponentFeatures, index: int, loud: bool) -> str | None:
    odd = features.odd_epochs[index]
    if features.focality[index] < _FOCALITY or not (loud or odd > _ODD_EPOCHS):
        return None
    if _has_rhythm(features, index):
        return None
    return f"one electrode only, {'louder than the rest' if loud else f'odd in {odd:.0%} of epochs'}"


def _muscle(features: ComponentFeatures, index: int) -> str | None:
    fast = features.fast[index] - features.alpha[index]
    superficial = _above_median(features.pattern_range, index) and _above_median(
        features.current_density, index
    )
    if fast > _FAST_OVER_ALPHA_DB and superficial and _above_median(features.fast, index):
        return f"25-40 Hz {fast:.0f} dB above alpha, shallow source"
    return None


def _is_lateral(pattern: Array, positions: Array) -> bool:
    """Whether the pattern differs more from left to right than from front to back."""
    placed = np.isfinite(positions[:, 0])
    if placed.sum() < 4:
        return False
    across, along = np.abs((pattern[placed] - pattern[placed].mean()) @ positions[placed, :2])
    return bool(across > along)
