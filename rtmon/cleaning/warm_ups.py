"""Short tasks that, between them, run each kernel that filters a channel or tests its health."""

import numpy as np

from rtmon.cleaning.concealment import LossConcealer
from rtmon.cleaning.content import ContentCheck
from rtmon.cleaning.hum import HumCanceller
from rtmon.cleaning.quality import QualityCheck
from rtmon.cleaning.ring_buffer import RingBuffer
from rtmon.settings import QualitySettings
from rtmon.stream import StreamInfo

_INFO = StreamInfo(250, ["O1"])


def _humming() -> RingBuffer:
    raw = RingBuffer(1, 1000, np.float32)
    raw.write(1000 * np.sin(2 * np.pi * np.arange(250) / 5)[np.newaxis])
    return raw


def _content() -> None:
    ContentCheck(_INFO, (), _humming()).update(250, np.zeros(1, np.int64))


def _hum() -> None:
    HumCanceller(_INFO, [50.0]).review(_humming())


def _cancelling() -> None:
    canceller = HumCanceller(_INFO, [50.0])
    canceller.active = True
    canceller.apply(_humming().window(0, 10))


def _quality() -> None:
    QualityCheck(_INFO, QualitySettings()).update(_humming(), 250, np.zeros(1))


def _concealment() -> None:
    LossConcealer(_INFO).predict(_humming(), 1)


WARM_UPS = {"content": _content, "hum": _hum, "quality": _quality}
LATE_WARM_UPS = {"cancelling": _cancelling, "concealment": _concealment}
"""These kernels are needed only once hum has been found, which takes a second, or at a loss."""
