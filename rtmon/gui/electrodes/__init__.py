"""The set-up view: how well each electrode sits."""
