"""The dashboard's part for a BCI session, and the participant's window."""

from rtmon.gui.bci.panel import BciPanel

__all__ = ["BciPanel"]
