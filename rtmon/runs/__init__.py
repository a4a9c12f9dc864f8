"""The run folder and its recording.xdf: the writers and readers of both."""
