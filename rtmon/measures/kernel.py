"""numba's `njit`, for computers where compiled kernels cannot be stored."""

from collections.abc import Callable
from typing import Any

import numba


def njit(function: Callable[..., Any] | None = None, /, **options: Any) -> Any:
    """Where no folder is writable, numba refuses `cache=True`. This compiles at each start instead."""

    def compile_lazily(function: Callable[..., Any]) -> Any:
        try:
            return numba.njit(function, **options)
        except RuntimeError:
            return numba.njit(function, **{**options, "cache": False})

    return compile_lazily if function is None else compile_lazily(function)


def cache_folder() -> str | None:
    """Where this package's kernels are stored, or None if they cannot be."""
    return njit(cache=True)(lambda: None).stats.cache_path
