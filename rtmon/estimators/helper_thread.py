"""A second core for the pure arithmetic of a batch. Results do not depend on which thread computes them."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

T = TypeVar("T")

FEWEST_HOPS = 16
"""Handing work to another thread costs about as much as two hops, so fewer than this are not worth it."""


def begin(work: Callable[[], T], n_hops: int) -> Callable[[], T]:
    """Start `work`, which should spend its time without the GIL. Call what is returned for the result."""
    if n_hops >= FEWEST_HOPS:
        return _thread(os.getpid()).submit(work).result
    result = work()
    return lambda: result


@cache
def _thread(pid: int) -> ThreadPoolExecutor:
    """One for each process, since a forked one does not inherit threads."""
    return ThreadPoolExecutor(1, "rtmon batch")
