"""Seeded, scripted EEG that comes with its truth: the `synthetic[:SCENARIO]` source."""

from rtmon_simulators.synthetic.generator import DEFAULT_CHANNELS, SyntheticEeg
from rtmon_simulators.synthetic.scenarios import SCENARIOS, open_synthetic

__all__ = ["DEFAULT_CHANNELS", "SCENARIOS", "SyntheticEeg", "open_synthetic"]
