"""The trends: states, the spectrogram and any metrics, on one axis of time."""
