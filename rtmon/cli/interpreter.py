"""Settings of the whole interpreter that suit the engine. Only commands make them, never the library."""

import gc
import sys


def tune_interpreter() -> None:
    """Call once everything is imported and compiled."""
    gc.freeze()  # The collector need not keep looking through all our imports.
    gc.set_threshold(20_000)  # Nor through the ticks and rows of a batch, which soon go by themselves.
    sys.setswitchinterval(0.0002)  # No thread may keep an alert, or the next batch, waiting for 5 ms.
