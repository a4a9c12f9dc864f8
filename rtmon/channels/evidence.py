"""What the first values of a channel without a label show it to be."""

import numpy as np

FEWEST_SAMPLES = 16
"""With fewer than this, nothing is concluded."""
_EVEN_SHARE = 0.7  # Leaves room for lost packets and for the wrap.
_UNIX_TIME = (5e8, 5e12)  # In seconds or milliseconds.


def counting_step(values: np.ndarray) -> int | None:
    """1 or 2, if these are whole numbers that mostly rise by that."""
    values = values[np.abs(values) < 1e15]
    if len(values) < FEWEST_SAMPLES or np.any(values != np.round(values)):
        return None
    steps = np.diff(values)
    return next((step for step in (1, 2) if np.mean(steps == step) > _EVEN_SHARE), None)


def tells_time(values: np.ndarray) -> bool:
    """Whether these are Unix times."""
    dated = np.all((values > _UNIX_TIME[0]) & (values < _UNIX_TIME[1]))
    return bool(len(values) >= FEWEST_SAMPLES and dated and np.all(np.diff(values) >= 0))
