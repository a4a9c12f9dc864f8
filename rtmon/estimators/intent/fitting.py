"""A shrinkage discriminant, held to one scalp pattern and one time course.

Plain LDA on 9 channels and 11 bins estimates 99 weights from a few dozen trials. Taking the noise to be
separable in space and time, and the signal to be one source, leaves 20.
"""

import numpy as np

from rtmon.estimators.intent.model import Discriminant
from rtmon.estimators.intent.tuning import SPATIAL_SHRINKAGE, TEMPORAL_SHRINKAGE
from rtmon.stream import Array

_NEGLIGIBLE = 1e-7  # Of the largest eigenvalue. A reference or a correction leaves directions with no signal.


def fit_discriminant(
    difference: Array, noise: Array, population: Array, peak: Array | None = None, passes: int = 1
) -> Discriminant:
    """Scores that grow with `difference`, which is (channels, bins), and ignore what they can of `noise`.

    Over `population` they have mean 0 and variance 1. It and `noise` are (examples, channels, bins).
    `peak` is a clearer view of the same source, from which the scalp pattern is then taken.
    A second pass estimates the spatial noise with the temporal taken out, which helps to tell sides.
    """
    noise = noise - noise.mean(axis=0)
    whiten_time: Array = np.eye(noise.shape[2])
    for _ in range(passes):
        covariance = shrunk(channel_scatter(noise @ whiten_time))
        whiten_space = _inverse_root(covariance)
        whiten_time = _inverse_root(_bin_covariance(whiten_space @ noise))
    source = np.linalg.svd(whiten_space @ (difference if peak is None else peak) @ whiten_time)[0][:, 0]
    template = whiten_time @ (source @ whiten_space @ difference @ whiten_time)
    template /= np.std(population @ template @ whiten_space @ source)
    return Discriminant(
        template=template.tolist(),
        baseline=(population.mean(axis=0) @ template).tolist(),
        pattern=np.linalg.solve(whiten_space, source).tolist(),
        covariance=covariance.tolist(),
    )


def fit_sides(left: Array, right: Array, noise: Array | None = None) -> Discriminant:
    """Positive for right. All are (examples, channels, bins); the noise defaults to the classes' scatter."""
    left_mean, right_mean = left.mean(axis=0), right.mean(axis=0)
    if noise is None:
        noise = np.concatenate([left - left_mean, right - right_mean])
    return fit_discriminant(right_mean - left_mean, noise, np.array([left_mean, right_mean]), passes=2)


def outputs(discriminant: Discriminant, bins: Array) -> Array:
    """The score of each (channels, bins) in `bins`, without vetoes or adaptation."""
    spatial_filter = discriminant.spatial_filter(np.ones(len(discriminant.pattern), dtype=bool))
    return (bins @ discriminant.template - discriminant.baseline) @ spatial_filter


def usual_misfit(discriminant: Discriminant, bins: Array) -> float:
    """The mean power outside the scalp pattern. Never zero, although a single channel has no outside."""
    matched = bins @ discriminant.template - discriminant.baseline
    power = np.sum(matched @ np.linalg.inv(discriminant.covariance) * matched, axis=1)
    return max(1e-3, float(np.mean(power - outputs(discriminant, bins) ** 2)))


def channel_scatter(bins: Array) -> Array:
    """(channels, channels): the mean product of two channels, over the examples and bins of `bins`."""
    flat = bins.transpose(0, 2, 1).reshape(-1, bins.shape[1])
    return flat.T @ flat / len(flat)


def shrunk(scatter: Array) -> Array:
    """The channels' covariance, safe to invert."""
    values = np.linalg.eigvalsh(scatter)
    typical = np.median(values[values >= _NEGLIGIBLE * values[-1]])
    return scatter + SPATIAL_SHRINKAGE * typical * np.eye(len(scatter))


def _bin_covariance(bins: Array) -> Array:
    scatter = channel_scatter(bins.transpose(0, 2, 1))
    identity = np.mean(np.diag(scatter)) * np.eye(len(scatter))
    return (1 - TEMPORAL_SHRINKAGE) * scatter + TEMPORAL_SHRINKAGE * identity


def _inverse_root(covariance: Array) -> Array:
    values, vectors = np.linalg.eigh(covariance)
    return vectors / np.sqrt(values) @ vectors.T
