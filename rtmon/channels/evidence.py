"""What the first values of a channel without a label show it to be."""

import numpy as np

FEWEST_SAMPLES = 16
"""With fewer than this, nothing is concluded."""
UNIX_TIME_S = (5e8, 5e9)
"""The years 1985 to 2128. A number of this size is taken for a date."""
_EVEN_SHARE = 0.7  # Leaves room for lost packets and for the wrap.


def counting_step(values: np.ndarray) -> int | None:
    """1 or 2, if these are whole numbers that mostly rise by that."""
    values = values[np.abs(values) < 1e15]
    if len(values) < FEWEST_SAMPLES or np.any(values != np.round(values)):
        return None
    steps = np.diff(values)
    return next((step for step in (1, 2) if np.mean(steps == step) > _EVEN_SHARE), None)


def tells_time(values: np.ndarray) -> bool:
    """Whether these are Unix times, in seconds or milliseconds."""
    dated = np.all((values > UNIX_TIME_S[0]) & (values < 1000 * UNIX_TIME_S[1]))
    return bool(len(values) >= FEWEST_SAMPLES and dated and np.all(np.diff(values) >= 0))
