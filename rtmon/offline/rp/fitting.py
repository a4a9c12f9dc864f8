"""A shrinkage discriminant, held to one scalp pattern and one time course.

Plain LDA on 9 channels and 11 bins estimates 99 weights from a few dozen trials. Taking the noise to be
separable in space and time, and the signal to be one source, leaves 20.
"""

import numpy as np

from rtmon.estimators.intent.model import Discriminant
from rtmon.stream import Array

# Neighbouring electrodes share nearly all their noise, and the gain is in the small rest: so shrink little.
# It is still enough to make the covariance of average-referenced channels invertible.
_SPATIAL_SHRINKAGE = 0.003
_TEMPORAL_SHRINKAGE = 0.1


def fit_discriminant(difference: Array, noise: Array, population: Array, passes: int = 1) -> Discriminant:
    """Scores that grow with `difference`, which is (channels, bins), and ignore what they can of `noise`.

    Over `population` they have mean 0 and variance 1. It and `noise` are (examples, channels, bins).
    A second pass estimates the spatial noise with the temporal taken out. In cross-validation that helped to
    tell sides, and made detections later.
    """
    noise = noise - noise.mean(axis=0)
    whiten_time: Array = np.eye(noise.shape[2])
    for _ in range(passes):
        covariance = _covariance((noise @ whiten_time).transpose(0, 2, 1), _SPATIAL_SHRINKAGE)
        whiten_space = _inverse_root(covariance)
        whiten_time = _inverse_root(_covariance(whiten_space @ noise, _TEMPORAL_SHRINKAGE))
    spatial, _, temporal = np.linalg.svd(whiten_space @ difference @ whiten_time)
    template = whiten_time @ temporal[0]
    template /= np.std(population @ template @ whiten_space @ spatial[:, 0])
    return Discriminant(
        template=template.tolist(),
        baseline=(population.mean(axis=0) @ template).tolist(),
        pattern=np.linalg.solve(whiten_space, spatial[:, 0]).tolist(),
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


def _covariance(values: Array, shrinkage: float) -> Array:
    """Along the last axis, drawn towards a multiple of the identity."""
    flat = values.reshape(-1, values.shape[-1])
    covariance = flat.T @ flat / len(flat)
    return (1 - shrinkage) * covariance + shrinkage * np.mean(np.diag(covariance)) * np.eye(len(covariance))


def _inverse_root(covariance: Array) -> Array:
    values, vectors = np.linalg.eigh(covariance)
    return vectors / np.sqrt(values) @ vectors.T
