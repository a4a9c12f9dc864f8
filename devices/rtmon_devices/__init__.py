"""Sources of EEG: LSL streams, BrainFlow boards and recorded files."""
