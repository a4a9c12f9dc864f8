"""Whether what a channel carries is EEG, judged twice a second from the shape of its last few seconds."""

from rtmon.cleaning.content.check import FINDINGS, ContentCheck
from rtmon.cleaning.content.criteria import CAUSES

__all__ = ["CAUSES", "FINDINGS", "ContentCheck"]
