"""Where events and metrics go: LSL, UDP, the run folder, sound and the terminal."""
