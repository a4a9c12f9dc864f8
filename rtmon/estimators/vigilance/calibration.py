"""What `rtmon calibrate` has learnt about one person."""

from typing import Literal

from pydantic import Field

from rtmon.estimators.vigilance.tuning import ALPHA_LIMIT, USUAL_ALPHA_HZ
from rtmon.io.stored import Stored

ALPHA_PEAKS, ALPHA_LIMITS, LARGEST_ALLOWANCE = (7.0, 13.0), (0.25, 0.8), 2.0


class Calibration(Stored):
    """The defaults are what the monitor assumes of anyone. The bounds keep any file from silencing it."""

    what = "calibration"
    made_by = "rtmon calibrate"

    format: Literal["rtmon-calibration"] = "rtmon-calibration"
    channels: tuple[str, ...] = ()
    alpha_hz: float = Field(USUAL_ALPHA_HZ, ge=ALPHA_PEAKS[0], le=ALPHA_PEAKS[1])
    """The individual alpha peak."""
    alpha_limit: float = Field(ALPHA_LIMIT, ge=ALPHA_LIMITS[0], le=ALPHA_LIMITS[1])
    """The share of alpha above which the state is `warning`."""
    allowance: float = Field(0.0, ge=0, le=LARGEST_ALLOWANCE)
    """Log odds added to the alarm's threshold, for someone whose waking EEG resembles sleep."""
    alpha_open: float | None = None
    alpha_closed: float | None = None
    """The median shares of alpha that were measured, for the record."""
    notes: tuple[str, ...] = ()
