"""The engine: items in, estimators run on schedule, events and rows out. Use it through `Monitor`."""
