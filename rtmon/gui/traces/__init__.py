"""The scrolling EEG."""

from rtmon.gui.traces.view import Traces

__all__ = ["Traces"]
