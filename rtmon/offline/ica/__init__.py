"""Fitting an artifact correction: by ICA, or by regression on the eye channels."""
