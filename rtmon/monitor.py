"""The Monitor: chunks go in, events and rows of metrics come out."""

import heapq
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from rtmon.channel_types import guess_types
from rtmon.engine import Engine
from rtmon.errors import RtmonError
from rtmon.estimators.registry import plan_estimators
from rtmon.events import Column, Event, Row
from rtmon.journal import Journal
from rtmon.montage import pick_channels
from rtmon.settings import Settings, load_settings
from rtmon.stream import Array, Chunk, Gap, Item, Marker, Notice, Stall, StreamInfo

_LOWEST_SFREQ = 40.0


class Monitor:
    """Watches one stream. It has no clock, thread, socket or file: time is counted in samples.

    So the same samples give the same events and rows however they are chunked and however fast they come.

        monitor = Monitor(StreamInfo(sfreq=250, ch_names=["O1", "O2"]))
        for event in monitor.push(microvolts):  # (channels, samples)
            print(event.t, event.type, event.state, event.reason)

    `on_event` hears each event the moment it is known, before any less urgent work. `on_row` gets the metrics
    of each hop.
    """

    def __init__(
        self,
        info: StreamInfo,
        settings: Settings | None = None,
        *,
        on_event: Callable[[Event], None] | None = None,
        on_row: Callable[[Row], None] | None = None,
    ) -> None:
        self._settings = settings or load_settings()
        self._journal = Journal(on_event)
        self._on_row = on_row
        self._source_info = info
        self._engine = self._build(info, self._settings, 0.0)
        self._markers_ahead: list[tuple[float, int, Marker]] = []
        self._marker_order = itertools.count()

    @property
    def info(self) -> StreamInfo:
        """The stream, with the channel names of the settings."""
        return self._engine.info

    @property
    def settings(self) -> Settings:
        return self._settings

    @property
    def t(self) -> float:
        """Seconds of signal so far, gaps included."""
        return self._engine.t

    @property
    def channels(self) -> Sequence[str]:
        """The monitored channels, best first."""
        return [self.info.ch_names[pick] for pick in self._engine.picks]

    @property
    def columns(self) -> Sequence[Column]:
        return tuple(self._engine.columns)

    @property
    def quality(self) -> Sequence[str]:
        """For each channel of the stream: ok, mains, out_of_range, flat, railed or invalid."""
        return self._engine.quality_check.quality.states

    @property
    def vigilance(self) -> str:
        return self._journal.states.get("vigilance", "no_signal")

    def push(self, item: Array | Item) -> list[Event]:
        """Take (channels, samples) in microvolts, or any other item of a stream, and return its events."""
        self._take(item if isinstance(item, Item) else Chunk(np.asarray(item, dtype=float)))
        self._engine.catch_up()
        return self._journal.take()

    def run(self, items: Iterable[Array | Item]) -> Iterator[Event]:
        """Push a whole stream, such as a Recording, and yield its events."""
        for item in items:
            yield from self.push(item)
        self._release_markers(float("inf"))
        yield from self._journal.take()

    def _take(self, item: Item) -> None:
        """`push` without the optional work."""
        if isinstance(item, Chunk):
            self._take_chunk(item)
        elif isinstance(item, Marker):
            t = self.t if item.t is None else item.t
            heapq.heappush(self._markers_ahead, (t, next(self._marker_order), item))
            self._release_markers(self.t)
        elif isinstance(item, Gap):
            self._take_gap(item)
        elif isinstance(item, Stall):
            self._engine.go_blind(item.reason)
        elif isinstance(item, Notice):
            self._journal.emit(self.t, "system", item.state, item.reason)
        elif _layout(item) != _layout(self._source_info):
            self._rebuild(item, self._settings)
            reason = f"the stream now has {len(item.ch_names)} channels at {item.sfreq:g} Hz"
            self._journal.emit(self.t, "system", "stream_changed", reason)

    def _take_chunk(self, chunk: Chunk) -> None:
        data = chunk.data
        if data.ndim != 2 or len(data) != len(self.info.ch_names):
            raise RtmonError(
                f"A chunk must have the shape ({len(self.info.ch_names)}, samples), not {data.shape}."
            )
        # Stop at each marker, so that its place among the events does not depend on the chunking.
        while self._markers_ahead:
            t = self._markers_ahead[0][0]
            before = max(0, int((t - self.t) * self.info.sfreq + 1e-6))
            if before >= chunk.data.shape[1]:
                break
            head, chunk = _split(chunk, before)
            self._engine.take(head)
            stamp = None if chunk.stamps is None else float(chunk.stamps[0]) + chunk.clock_offset
            self._release_markers(t, stamp)
        self._engine.take(chunk)

    def _take_gap(self, gap: Gap) -> None:
        if gap.n_samples < 0:
            raise RtmonError(f"A gap cannot have {gap.n_samples} samples.")
        if gap.n_samples:
            onset, duration = round(self.t, 6), round(gap.n_samples / self.info.sfreq, 6)
            self._engine.skip(gap.n_samples, gap.reason)
            self._release_markers(self.t)
            details = {"onset": onset, "duration": duration, "n_samples": gap.n_samples}
            self._journal.emit(self.t, "signal", "gap", f"{gap.reason}: {duration:g} s missing", details)

    def _release_markers(self, until: float, stamp: float | None = None) -> None:
        while self._markers_ahead and self._markers_ahead[0][0] <= until:
            t, _, marker = heapq.heappop(self._markers_ahead)
            details = {"text": marker.text, "duration": marker.duration, "stream": marker.stream}
            self._journal.emit(t, "marker", marker.text, "", details, stamp)

    def _rebuild(self, info: StreamInfo, settings: Settings) -> None:
        engine = self._build(info, settings, self.t)
        self._engine.catch_up()
        self._engine, self._source_info, self._settings = engine, info, settings

    def _build(self, info: StreamInfo, settings: Settings, t_start: float) -> Engine:
        if info.sfreq < _LOWEST_SFREQ:
            raise RtmonError(
                f"{info.sfreq:g} Hz is too slow for EEG, which needs {_LOWEST_SFREQ:g} Hz or more. "
                "If that rate is wrong, set --sfreq."
            )
        return Engine(
            describe(info, settings),
            settings,
            plan_estimators(settings),
            self._journal,
            self._on_row,
            t_start,
        )


def describe(info: StreamInfo, settings: Settings) -> StreamInfo:
    """`info` as the user sees it: with their channel names, and the channels they chose typed as EEG."""
    names, types = list(info.ch_names), list(info.ch_types)
    if settings.ch_names is not None:
        renamed = range(len(names)) if len(settings.ch_names) == len(names) else info.picks("eeg")
        if len(settings.ch_names) != len(renamed):
            raise RtmonError(
                f"--ch-names gives {len(settings.ch_names)} names for {len(renamed)} EEG channels."
            )
        for index, name, ch_type in zip(
            renamed, settings.ch_names, guess_types(settings.ch_names), strict=True
        ):
            names[index], types[index] = name, ch_type
    if settings.channels is not None:
        for pick in pick_channels(names, settings.channels):
            types[pick] = "eeg"
    return replace(info, ch_names=names, ch_types=types)


def _layout(info: StreamInfo) -> tuple[object, ...]:
    return info.sfreq, info.ch_names, info.ch_types


def _split(chunk: Chunk, at: int) -> tuple[Chunk, Chunk]:
    head, tail = (
        Chunk(chunk.data[:, part], None if chunk.stamps is None else chunk.stamps[part], chunk.clock_offset)
        for part in (slice(at), slice(at, None))
    )
    return head, tail
