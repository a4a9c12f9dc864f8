"""Seeded, scripted EEG that comes with its truth: the `synthetic[:SCENARIO]` source."""

from rtmon_simulators.synthetic.generator import DEFAULT_CHANNELS, SyntheticEeg
from rtmon_simulators.synthetic.scenarios import SCENARIOS, open_synthetic
from rtmon_simulators.synthetic.states import STATES

__all__ = ["DEFAULT_CHANNELS", "SCENARIOS", "STATES", "SyntheticEeg", "open_synthetic"]
