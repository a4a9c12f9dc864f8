"""rtmon: a real-time EEG monitor."""

__version__ = "0.1.0"
