"""A recording played as LSL streams, with the faults of a real lab on request."""

from rtmon_simulators.replay.faults import Faults, parse_faults
from rtmon_simulators.replay.player import Player

__all__ = ["Faults", "Player", "parse_faults"]
