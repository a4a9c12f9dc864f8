"""Scoring the alarm against what a recording's labels say: the work of `rtmon evaluate`."""
