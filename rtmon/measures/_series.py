"""What every measure does with its input: check it, and treat each series along the last axis alike."""

import math
from collections.abc import Callable
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]
Values: TypeAlias = Any
"""A float for one series, else an array with the leading axes of the input."""


def as_series(x: ArrayLike, least: int, measure: str) -> Array:
    """`x` in the one array type the kernels are compiled for, if it has `least` samples."""
    series = np.asarray(x)
    if series.ndim == 0 or series.dtype.kind not in "biuf":
        raise ValueError(f"{measure} needs an array of real numbers with time on the last axis.")
    if series.shape[-1] < least:
        raise ValueError(f"{measure} needs at least {least} samples, not {series.shape[-1]}.")
    series = np.ascontiguousarray(series, np.float64)
    return series if series.flags.writeable else series.copy()


def as_block(block: ArrayLike, n_channels: int) -> Array:
    """The next samples of a sliding measure as (channels, samples)."""
    samples = as_series(block, 0, "A block")
    if samples.ndim == 1 and n_channels == 1:
        return samples[np.newaxis]
    if samples.ndim != 2 or len(samples) != n_channels:
        raise ValueError(
            f"A block must have the shape ({n_channels} channels, samples), not {samples.shape}."
        )
    return samples


def varies(x: Array) -> Any:
    """Whether each series is finite and not constant. No measure means anything otherwise."""
    low, high = x.min(axis=-1), x.max(axis=-1)
    return (-np.inf < low) & (low < high) & (high < np.inf)


def each_series(measure: Callable[[Array], ArrayLike], x: Array, shape: tuple[int, ...] = ()) -> Values:
    """`measure`, whose result has `shape`, of each series that varies; NaN for the others."""
    rows = x.reshape(-1, x.shape[-1])
    values = np.full((len(rows), *shape), np.nan)
    for index in np.flatnonzero(varies(rows)):
        values[index] = measure(rows[index])
    return values.reshape(x.shape[:-1] + shape)[()]


def whole(name: str, value: int, least: int = 1) -> int:
    if not isinstance(value, Integral) or value < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def positive(name: str, value: float) -> float:
    if not 0 < value < math.inf:
        raise ValueError(f"{name} must be a positive number, not {value!r}.")
    return float(value)
