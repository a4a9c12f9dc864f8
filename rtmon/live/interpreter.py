"""Settings of the whole interpreter that suit the engine. Only commands make them, never the library."""

import gc
import sys
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


def tune_interpreter() -> None:
    """Call once everything is imported and compiled."""
    gc.freeze()  # The collector need not keep looking through all our imports.
    gc.set_threshold(20_000)  # Nor through the ticks and rows of a batch, which soon go by themselves.
    sys.setswitchinterval(0.0002)  # No thread may keep an alert, or the next batch, waiting for 5 ms.


def with_deep_stack(work: Callable[[], T]) -> T:
    """Do `work` with a megabyte of Python's stack at hand.

    CPython gets its stack from the system in small pieces, and gives each back at once. A loop that calls
    across such a border then spends its time in system calls, as numba's imports and compiler often do.
    """

    def call() -> T:
        return work()

    call.__code__ = call.__code__.replace(co_stacksize=2**17)  # The piece is twice as large as this frame.
    return call()
