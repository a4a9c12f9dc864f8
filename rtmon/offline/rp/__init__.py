"""Readiness potentials in recordings: onsets, training the detector, and the averaged potential."""
