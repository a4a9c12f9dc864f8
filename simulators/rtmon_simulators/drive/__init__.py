"""Reaction tasks for the person whose EEG is monitored. Only `window` and `road` need Qt."""
