"""A recording written by rtmon, given back exactly as the live run met it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from rtmon.channels.declared import DeclaredChannels
from rtmon.channels.types import VOLTAGE_TYPES
from rtmon.channels.units import parse_unit
from rtmon.errors import RtmonError, unknown
from rtmon.runs.xdf_reader import XdfReader
from rtmon.source import SourceOptions
from rtmon.stream import Chunk, Gap, Item, Marker, StreamInfo, time_of
from rtmon_devices.channel_setup import retyped, set_up_channels
from rtmon_devices.files.base import PARTLY_DAMAGED, FileRecording, joined
from rtmon_devices.files.channels import scaled


class OwnRecording(FileRecording):
    format = "XDF"
    own_options = ("part",)

    def __init__(self, path: Path, options: SourceOptions) -> None:
        self.path, self._options = path, options
        self._stored = XdfReader(path)
        self._part: int | None = None
        if "part" in options.extra:
            parts = [str(n) for n in range(1, 1 + sum(isinstance(i, StreamInfo) for i in self._stored))]
            if options.extra["part"] not in parts:
                raise unknown("part", options.extra["part"], parts)
            self._part = int(options.extra["part"])

        first: StreamInfo | None = None
        self._markers: list[Marker] = []
        self._n_samples, n_parts, t, sfreq = 0, 0, 0.0, 1.0
        for item in self._items():
            if isinstance(item, StreamInfo):
                first, n_parts, sfreq = first or item, n_parts + 1, item.sfreq
            elif isinstance(item, Chunk):
                self._n_samples += item.data.shape[1]
                t += item.data.shape[1] / sfreq
            elif isinstance(item, Gap):
                t += item.n_samples / sfreq
            elif isinstance(item, Marker):
                self._markers.append(replace(item, t=t) if item.t is None else item)
        if first is None:
            raise RtmonError(f"{path} holds no EEG: the run ended before its source had connected.")
        super().__init__(path, first)
        self._markers.sort(key=time_of)
        if self._stored.damaged:
            self.note(PARTLY_DAMAGED)
        if n_parts > 1:
            self.note(f"The stream changed midway, so there are {n_parts} parts; -o part=N reads one alone.")

    @property
    def n_samples(self) -> int:
        return self._n_samples

    @property
    def annotations(self) -> Sequence[Marker]:
        return self._markers

    @property
    def markers(self) -> Sequence[Marker]:
        return self._markers

    def signal(self) -> Iterator[Item]:
        return (item for item in self if not isinstance(item, Marker))

    def __iter__(self) -> Iterator[Item]:
        """Markers come where they arrived in the live run, which can be a little after their time."""
        described = False
        for item in joined(self._items(), self.chunk_length):
            if described or not isinstance(item, StreamInfo):
                yield item
            described |= isinstance(item, StreamInfo)

    def _items(self) -> Iterator[Item]:
        """The stored items with the user's options applied."""
        options = self._options
        scales, stretch = np.ones((1, 1)), 1.0
        for item in self._stored if self._part is None else _one_part(self._stored, self._part):
            if isinstance(item, StreamInfo):
                item = _described(item, options)
                types = retyped(item.ch_names, item.ch_types, options)
                # The samples are microvolts already. A unit is that of the source, as it was for the run.
                scale = parse_unit(options.unit) / parse_unit(item.unit) if options.unit else 1.0
                scales = np.array([[scale if kind in VOLTAGE_TYPES else 1.0] for kind in types])
                stretch = item.sfreq / (options.sfreq or item.sfreq)
                yield replace(
                    item, sfreq=options.sfreq or item.sfreq, ch_types=types, unit=options.unit or item.unit
                )
            elif isinstance(item, Chunk):
                yield Chunk(scaled(item.data, scales), item.stamps)
            elif isinstance(item, Marker):
                t = None if item.t is None else item.t * stretch
                yield replace(item, t=t, duration=item.duration * stretch)
            else:
                yield item


def _described(info: StreamInfo, options: SourceOptions) -> StreamInfo:
    """`info` with the names and types of `--device`, for a run in which no device was recognised."""
    if info.device or options.device is None:
        return info
    units = ["uV"] * len(info.ch_names)
    declared = DeclaredChannels(info.ch_names, info.ch_types, units, types_are_final=True)
    setup = set_up_channels(declared, SourceOptions(device=options.device))
    return replace(
        info, ch_names=setup.names, ch_types=setup.types, device=setup.device.name, range_uv=setup.range_uv
    )


def _one_part(items: Iterable[Item], wanted: int) -> Iterator[Item]:
    """The items from the `wanted` StreamInfo up to the next, with marker times counted from there."""
    part, sfreq, start = 0, 1.0, 0.0
    for item in items:
        if isinstance(item, StreamInfo):
            part, sfreq = part + 1, item.sfreq
        if part == wanted and isinstance(item, Marker) and item.t is not None:
            yield replace(item, t=max(item.t - start, 0.0))
        elif part == wanted:
            yield item
        elif part > wanted:
            return
        elif isinstance(item, Chunk | Gap):
            start += (item.data.shape[1] if isinstance(item, Chunk) else item.n_samples) / sfreq
