"""What the values and stamps of a live LSL stream mean."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any
from xml.etree import ElementTree

import numpy as np

from rtmon.errors import RtmonError
from rtmon.lsl import REPLAY_ID_PREFIX, lsl_clock
from rtmon.lsl.listing import decoded
from rtmon.source import SourceOptions
from rtmon.stream import Array, Item, Notice
from rtmon_devices.channel_setup import set_up_channels
from rtmon_devices.packet_counter import PacketCounter
from rtmon_devices.stream_description import declared_channels, ticks_note, ticks_per_second, type_doubt
from rtmon_devices.triggers import TriggerFinder

_NOT_IN_XML = re.compile(r"&#(0?\d|[12]\d|3[01]);|[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_ODD_TAG = re.compile(r"<(/?)(?!\?|/?[a-z_]+ ?/?>)[^<>]*?(/?)>")  # Those that we read are plain words.
_SAME_CLOCK_S = 60.0


class LslDecoder:
    """`peek` gives the first values as (channels, samples). It is called only if labels say too little."""

    def __init__(self, description: Any, options: SourceOptions, peek: Callable[[], Array]) -> None:
        name = decoded(description.name)
        declared = declared_channels(_parsed(decoded(description.as_xml)), description.channel_count())
        setup = set_up_channels(replace(declared, first_samples=cache(lambda: peek().astype(float))), options)
        sfreq = options.sfreq or description.nominal_srate() or setup.device.sfreq
        if not sfreq:
            raise RtmonError(f"The LSL stream {name!r} declares no sampling rate. Give it with --sfreq.")
        notes = type_doubt(name, decoded(description.type))
        if not (options.sfreq or description.nominal_srate()):
            notes.append(f"The stream declares no rate, so {sfreq:g} Hz is assumed; --sfreq sets another.")
        self.info = setup.info(range(len(setup.names)), sfreq, name, notes)
        self.has_own_clock = setup.device.clock == "device"

        self._scales = None if (setup.scales == 1).all() else setup.scales[:, None]
        self._counter_row, facts = setup.counter, setup.counter_facts
        self._packets = PacketCounter(facts, sfreq) if facts else None
        self.counter = self._packets.counter if self._packets else None
        """For the GapFinder."""
        self.is_replay = decoded(description.source_id).startswith(REPLAY_ID_PREFIX)
        self.may_be_replay = description.nominal_srate() <= sfreq  # Else it is --sfreq that is too low.
        stim = () if self.is_replay else self.info.picks("stim")  # A replay sends their markers itself.
        names = {pick: setup.names[pick] for pick in stim}
        self._triggers = TriggerFinder(names, setup.device.trigger_bits) if names else None
        self._ticks: float | None = None
        self._first_stamps: Array = np.empty(0)
        self._notices: list[Item] = []

    def decode(self, values: Array, stamps: Array) -> tuple[Array, Array, Array | None]:
        """(channels, samples) in microvolts, stamps in seconds, and counts for the GapFinder."""
        if (ticks := self._ticks or self._find_ticks(stamps)) != 1:
            stamps = stamps / ticks
        counts = None
        if self._packets:
            stamps = self._packets.restamped(values[self._counter_row], stamps)
            counts = self._packets.counts(values[self._counter_row], stamps)
        return values if self._scales is None else values * self._scales, stamps, counts

    def with_triggers(self, found: Sequence[Item]) -> Sequence[Item]:
        """What a GapFinder has found, with the markers of trigger channels and what there is to say."""
        if self._notices:
            found, self._notices = [*self._notices, *found], []
        return self._triggers.woven_into(found) if self._triggers else found

    def _find_ticks(self, stamps: Array) -> float:
        """The stamps' ticks per second, which are settled once there have been two stamps."""
        seen = self._first_stamps = np.concatenate((self._first_stamps, stamps))
        is_now = abs(seen[0] - lsl_clock()()) < _SAME_CLOCK_S
        ticks = 1.0 if is_now else ticks_per_second(seen, self.info.sfreq)
        if len(seen) > 1:
            self._ticks = ticks
            self._notices += [Notice("stamp_unit", ticks_note(ticks))] if ticks != 1 else []
        return ticks


def _parsed(xml: str) -> ElementTree.Element:
    """liblsl lets a sender use any text, even as a tag."""
    xml = _NOT_IN_XML.sub(" ", xml)
    for attempt in (xml, _ODD_TAG.sub(r"<\1other\2>", xml)):
        with suppress(ElementTree.ParseError):
            return ElementTree.fromstring(attempt)
    return ElementTree.Element("info")
