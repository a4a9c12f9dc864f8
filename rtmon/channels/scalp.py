"""Where electrodes sit on the head, and values spread between them."""

from collections.abc import Sequence
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rtmon.channels.montage import electrodes

Array: TypeAlias = NDArray[np.floating[Any]]

NEAREST = 4
_TIE = 0.999


@cache
def _directions() -> dict[str, Array]:
    from mne.channels import make_standard_montage

    metres = make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    return {site: position / np.linalg.norm(position) for site, position in metres.items()}


def positions(ch_names: Sequence[str]) -> Array:
    """(channels, 3) on the unit sphere: x to the right, y to the nose, z up. NaN where a name is no site."""
    nowhere = np.full(3, np.nan)
    return np.array([_directions().get(site or "", nowhere) for site in electrodes(ch_names)]).reshape(-1, 3)


def from_above(points: Array) -> Array:
    """(points, 2) with the nose up: Cz is at the origin, and the circle through nasion and inion at 1."""
    radius = np.arccos(np.clip(points[:, 2], -1, 1)) / (np.pi / 2)
    bearing = np.arctan2(points[:, 1], points[:, 0])
    return np.column_stack([radius * np.cos(bearing), radius * np.sin(bearing)])


def nearest_weights(targets: Array, sources: Array, k: int = NEAREST, power: float = 2.0) -> Array:
    """(targets, sources): inverse-distance weights over each target's `k` nearest sources, summing to 1.

    Sources that tie with the k-th count too, so that the result is symmetric and independent of their order.
    """
    nearness = _nearness(targets, sources)
    kth = np.sort(nearness, axis=1)[:, -k:][:, :1]
    weights = (nearness >= _TIE * kth) * nearness**power
    return weights / weights.sum(axis=1, keepdims=True)


def _fading_weights(targets: Array, sources: Array, k: int) -> Array:
    """Like `nearest_weights`, but fading to zero at the next source out, so that a picture has no seams."""
    nearness = _nearness(targets, sources)
    beyond = np.sort(nearness, axis=1)[:, [-k - 1]] if len(sources) > k else 0
    weights = np.maximum(nearness - _TIE * beyond, 0) ** 2
    return weights / weights.sum(axis=1, keepdims=True)


def _nearness(targets: Array, sources: Array) -> Array:
    return 1 / np.maximum(np.linalg.norm(targets[:, None] - sources, axis=2), 1e-9)


class ScalpMap:
    """Pictures of one value per channel, seen from above. Images span -1 to 1, with row 0 at the back."""

    def __init__(self, ch_names: Sequence[str], size: int = 64, k: int = NEAREST) -> None:
        self.xy = from_above(positions(ch_names))
        """(channels, 2) in the image's coordinates; NaN for channels without a position."""
        self.placed = np.isfinite(self.xy[:, 0])
        self._size, self._k = size, k
        axis = (np.arange(size) + 0.5) * 2 / size - 1
        self._pixels = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
        self._outside = np.linalg.norm(self._pixels, axis=1) > 1
        self._known = np.zeros(len(self.xy), dtype=bool)
        self._weights: Array = np.empty((0, 0))

    def image(self, values: Array | Sequence[float]) -> Array:
        """(size, size), NaN outside the head. Channels whose value is NaN are left out."""
        values = np.asarray(values, dtype=float)
        known = self.placed & np.isfinite(values)
        if not known.any():
            return np.full((self._size, self._size), np.nan)
        if not np.array_equal(known, self._known):
            self._known, self._weights = known, _fading_weights(self._pixels, self.xy[known], self._k)
        return np.where(self._outside, np.nan, self._weights @ values[known]).reshape(self._size, self._size)
