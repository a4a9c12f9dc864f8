"""What every measure does with its input: check it, and treat each series along the last axis alike."""

import math
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rtmon.measures.kernel import njit

Array: TypeAlias = NDArray[np.floating[Any]]
Values: TypeAlias = Any
"""A float for one series, else an array with the leading axes of the input."""
Band: TypeAlias = tuple[float, float]
T = TypeVar("T")


def as_series(x: ArrayLike, least: int, measure: str) -> Array:
    """`x` in the one array type the kernels are compiled for, if it has at least `least` samples.

    `measure` is the subject of the error message.
    """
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


@njit(cache=True, fastmath={"reassoc"})
def varies(x: Array) -> bool:
    """Whether a series is finite and not constant. No measure means anything otherwise."""
    squares = 0.0
    for t in range(len(x)):
        squares += (x[t] - x[0]) ** 2
    return 0 < squares < np.inf


def each_series(measure: Callable[[Array], Any], x: Array, shape: tuple[int, ...] = ()) -> Values:
    """Apply `measure` to each series of `x`, giving (*x.shape[:-1], *shape). NaN where one does not vary."""
    if x.ndim == 1 and varies(x):
        return measure(x)
    values = np.full(x.shape[:-1] + shape, np.nan)
    for index in np.ndindex(x.shape[:-1]):
        if varies(x[index]):
            values[index] = measure(x[index])
    return values[()]


def check_integer(name: str, value: int, least: int = 1) -> int:
    if not isinstance(value, (int, np.integer)) or value < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def check_positive(name: str, value: float) -> float:
    if not 0 < value < math.inf:
        raise ValueError(f"{name} must be a positive number, not {value!r}.")
    return float(value)


def samples_in(name: str, seconds: float, sfreq: float, least: int) -> int:
    """The parameter `name`, given in seconds, as a number of samples."""
    n_samples = round(check_positive(name, seconds) * check_positive("sfreq", sfreq))
    if n_samples < least:
        raise ValueError(f"{name} must hold at least {least} samples, not {seconds:g} s at {sfreq:g} Hz.")
    return n_samples


def check_band(band: Band, sfreq: float) -> Band:
    low, high = band
    if not 0 < low < high <= check_positive("sfreq", sfreq) / 2:
        raise ValueError(
            f"The band must rise from above 0 to at most {sfreq / 2:g} Hz, not {low:g} to {high:g}."
        )
    return low, high


def check_choice(name: str, value: str, choices: Mapping[str, T]) -> T:
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")
    return choices[value]
