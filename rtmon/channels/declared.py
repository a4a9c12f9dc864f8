"""What a source says about its channels, before any device description is applied."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class DeclaredChannels:
    """Each sequence has an entry for every channel, which is "" where the source says nothing."""

    labels: Sequence[str]
    types: Sequence[str]
    units: Sequence[str]
    factors: Sequence[float] = ()
    """What to multiply the values by to give `units`; empty if that is 1 for all."""
    types_are_final: bool = False
    """The types are among CHANNEL_TYPES already, and no label speaks against them."""
    stand_ins: Sequence[str] = ()
    """Names for channels without a label, if not ch1, ch2 and so on."""
    not_signals: Collection[int] = ()
    """The columns of a table that hold times, markers or text, and so are not worth a remark."""
    range_uv: float | None = None
    stream_name: str = ""
    manufacturer: str = ""
    board: str = ""
    """BrainFlow's name for the board."""
    file_format: str = ""
    first_samples: Callable[[], np.ndarray] = lambda: np.empty((0, 0))
    """Gives the first values as (channels, samples), unscaled. A live stream has to wait for them."""
