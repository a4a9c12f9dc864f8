"""How rtmon compiles with numba: kernels, which Python calls, and the subroutines that kernels call."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.extending import register_jitable

# Arithmetic follows numpy, without a test before each division, which also shortens the compiling.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_PLAIN_LOOPS: dict[str, Any] = {"_nrt": False}
if numba.version_info.short <= (0, 68):
    from rtmon.measures._compiler import LeanCompiler, load_without_compiler

    _PLAIN_LOOPS["pipeline_class"] = LeanCompiler


def njit(function: Callable[..., Any] | None = None, /, **options: Any) -> Any:
    """Where no folder is writable, numba refuses `cache=True`. This compiles at each start instead."""
    options = _OPTIONS | options

    def compile_lazily(function: Callable[..., Any]) -> Any:
        try:
            kernel = numba.njit(function, **options)
        except RuntimeError:
            return numba.njit(function, **{**options, "cache": False})
        # numba would keep a stored kernel after an upgrade that changes only a subroutine or a constant
        # in a file beside it.
        with suppress(AttributeError):  # One that is not stored has no such file.
            kernel._cache._cache_file._source_stamp = _digest(Path(function.__code__.co_filename).parent)
        if "pipeline_class" in options:
            load_without_compiler(kernel)
        return kernel

    return compile_lazily if function is None else compile_lazily(function)


def hop_kernel(function: Callable[..., Any] | None = None, /, **options: Any) -> Any:
    """For a kernel that runs at every hop. It works in the arrays it is given, and cannot allocate any.

    So numba need not count references, which makes it faster both to compile and to call.
    """
    return njit(function, cache=True, nogil=True, **_PLAIN_LOOPS, **options)


def subroutine(function: Callable[..., Any] | None = None, /, **options: Any) -> Any:
    """For a function that only kernels call, and that allocates no array.

    It compiles much faster than a kernel: it needs no wrapper for Python, counts no references, and is not
    compiled again for each constant argument.
    """
    register = register_jitable(**_OPTIONS, **_PLAIN_LOOPS, **options)
    return register if function is None else register(function)


def cache_folder() -> str | None:
    """Where this package's kernels are stored, or None if they cannot be."""
    return njit(cache=True)(lambda: None).stats.cache_path


@cache
def _digest(folder: Path) -> str:
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(folder.glob("*.py")))).hexdigest()
