"""A board's rows as chunks in microvolts, with their gaps and markers."""

from collections.abc import Sequence

import numpy as np

from rtmon.channels.device import CounterFacts
from rtmon.channels.types import VOLTAGE_TYPES
from rtmon.stream import Array, Chunk, Item, Notice
from rtmon_devices.arrival_clock import ArrivalClock
from rtmon_devices.brainflow_boards import BoardRows
from rtmon_devices.channel_setup import ChannelSetup
from rtmon_devices.gaps import GapFinder
from rtmon_devices.packet_counter import PacketCounter
from rtmon_devices.triggers import TriggerFinder, with_markers

_DEFAULT_WIRING = "Fp1 Fp2 C3 C4 P7 P8 O1 O2"


class BoardDecoder:
    """For one session of a board."""

    def __init__(self, name: str, board: BoardRows, setup: ChannelSetup, sfreq: float) -> None:
        voltages = [index for index, kind in enumerate(setup.types) if kind in VOLTAGE_TYPES]
        stim = [index for index, kind in enumerate(setup.types) if kind == "stim"]
        self.info = setup.info(voltages, sfreq, name, _notes(setup))
        # Triggers and markers pass through the GapFinder below the voltages, and so keep their places.
        self._rows = [*(board.rows[index] for index in voltages + stim), board.marker_row]
        self._scales = np.append(setup.scales[voltages + stim], 1.0)[:, None]
        trigger_rows = range(len(voltages), len(voltages) + len(stim))
        self._triggers = TriggerFinder(dict.fromkeys(trigger_rows, name), setup.device.trigger_bits)
        self._time_row = board.time_row
        self._counter_row = board.rows[-1 if setup.counter is None else setup.counter]
        self._packets = PacketCounter(setup.device.counter or CounterFacts(), sfreq)
        self._gaps = GapFinder(sfreq, self._packets.counter)
        self._clock = ArrivalClock(sfreq)

    def decode(self, rows: Array, now: float, longest_gap: float) -> list[Item]:
        """`rows` have arrived at the LSL time `now`."""
        numbers = rows[self._counter_row]
        stamps, step = self._clock.steadied(self._packets.restamped(numbers, rows[self._time_row]), now)
        counts = self._packets.counts(numbers, stamps)
        found = self._gaps.push(rows[self._rows] * self._scales, stamps, counts, longest_gap=longest_gap)
        reason = f"the clock that stamps the samples was set by {step:+.1f} s; no samples were lost by that"
        return [Notice("clock_jump", reason)] * bool(step) + self._with_markers(found)

    def flush(self) -> list[Item]:
        """What is held back, since no more is coming."""
        return self._with_markers(self._gaps.flush())

    def _with_markers(self, found: Sequence[Item]) -> list[Item]:
        items: list[Item] = []
        for item in found:
            if not isinstance(item, Chunk):
                items.append(item)
                continue
            inserted = item.data[-1]
            markers = [(at, f"{inserted[at]:g}", self.info.name) for at in np.flatnonzero(inserted).tolist()]
            chunk = Chunk(item.data[: len(self.info.ch_names)], item.stamps, self._clock.offset)
            items += with_markers(chunk, sorted(markers + self._triggers.find(item.data)))
        return items


def _notes(setup: ChannelSetup) -> list[str]:
    notes = []
    if " ".join(setup.names).startswith(_DEFAULT_WIRING):
        notes.append("The channel names are OpenBCI's default wiring; --ch-names sets yours.")
    elif setup.names[0] == "ch1":
        notes.append("The board has no channel names; --ch-names lets rtmon pick the best channels.")
    if setup.device.clock == "device":
        notes.append("The stamps are the headset's own, so the samples are aligned by their arrival.")
    return notes
