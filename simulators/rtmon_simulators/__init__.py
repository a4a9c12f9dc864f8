"""Stand-ins for people and hardware: synthetic EEG, an LSL player, a Cyton emulator, a driving task."""
