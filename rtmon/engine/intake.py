"""The way into the engine: puts markers in their place, and follows changes of stream and settings."""

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import replace

from rtmon.channels.choice import with_names
from rtmon.channels.montage import pick_channels
from rtmon.engine.engine import Engine
from rtmon.engine.journal import Journal
from rtmon.errors import RtmonError
from rtmon.estimators.registry import Chosen, EstimatorSpec, plan_estimators
from rtmon.events import Row
from rtmon.io.limits import LOWEST_SFREQ, check_size
from rtmon.io.text import counted
from rtmon.settings import Settings
from rtmon.stream import Chunk, Gap, Item, Marker, Notice, Stall, StreamInfo, TimingFault

_MOST_MARKERS_AHEAD = 200_000
"""More markers than this do not wait for their samples, but become events at once."""


class Intake:
    """Takes the items of a stream. There is no engine until the first StreamInfo among them."""

    def __init__(
        self,
        settings: Settings,
        journal: Journal,
        on_row: Callable[[Row], None] | None,
        estimators: Chosen | None,
    ) -> None:
        self.settings = settings
        self.engine: Engine | None = None
        self._journal = journal
        self._on_row = on_row
        self._chosen = [EstimatorSpec(name, name, *pair) for name, pair in (estimators or {}).items()]
        self._source_info: StreamInfo | None = None
        self._stalled = False
        self._markers_ahead: list[tuple[float, int, Marker]] = []
        self._marker_order = itertools.count()

    @property
    def t(self) -> float:
        return self.engine.t if self.engine else 0.0

    def take(self, item: Item) -> None:
        """Do the urgent work for `item`; what is optional waits in the engine."""
        if isinstance(item, Chunk):
            self._take_chunk(self.running_engine(), item)
        elif isinstance(item, Gap):
            self._take_gap(self.running_engine(), item)
        elif isinstance(item, Marker):
            t = item.t if item.t is not None and math.isfinite(item.t) else self.t
            heapq.heappush(self._markers_ahead, (t, next(self._marker_order), item))
            too_many = len(self._markers_ahead) > _MOST_MARKERS_AHEAD
            self.release_markers(math.inf if self._stalled or too_many else self.t)
        elif isinstance(item, Stall):
            self._stalled = True
            if self.engine:
                self.engine.stall(item.reason)
            else:
                self._journal.announce(self.t, "vigilance", "no_signal", item.reason)
            self.release_markers()
        elif isinstance(item, TimingFault):
            self.running_engine().health.timing_fault = item.reason
        elif isinstance(item, Notice):
            self._journal.emit(self.t, "system", item.state, item.reason)
        else:
            self._take_info(item)

    def change(self, settings: Settings) -> None:
        """Go on with other settings. Unless only the sensitivity changes, the estimators are built anew."""
        if self.engine and settings == self.settings.model_copy(update={"sensitivity": settings.sensitivity}):
            for entry in self.engine.scheduled:
                entry.estimator.retune(settings)
        elif self._source_info:
            self._build(self._source_info, settings)
        self.settings = settings

    def finish(self) -> None:
        """Report what is still held back, since no more samples will come."""
        if self.engine:
            self.engine.gaps.flush(self.t)
        self.release_markers()

    def release_markers(self, until: float = math.inf, stamp: float | None = None) -> None:
        """Turn the markers up to this time into events."""
        while self._markers_ahead and self._markers_ahead[0][0] <= until:
            t, _, marker = heapq.heappop(self._markers_ahead)
            details = {"text": marker.text, "duration": marker.duration, "stream": marker.stream}
            self._journal.emit(t, "marker", marker.text, "", details, stamp)

    def running_engine(self) -> Engine:
        if self.engine is None:
            raise RtmonError("Samples came before the description of their stream.")
        return self.engine

    def _take_chunk(self, engine: Engine, chunk: Chunk, received: bool = True) -> None:
        shape, n_channels = chunk.data.shape, len(engine.info.ch_names)
        if len(shape) != 2 or shape[0] != n_channels:
            raise RtmonError(f"A chunk must have the shape ({n_channels}, samples), not {shape}.")
        self._stalled = False
        # Stop at each marker, so that its place among the events does not depend on the chunking.
        while self._markers_ahead:
            t = self._markers_ahead[0][0]
            before = max(0, math.floor((t - engine.t) * engine.info.sfreq + 1e-6))
            if before >= chunk.data.shape[1]:
                break
            engine.take(chunk.part(0, before), received)
            chunk = chunk.part(before)
            stamp = chunk.lsl_time(0)
            self.release_markers(t, stamp if math.isfinite(stamp) else None)
        engine.take(chunk, received)

    def _take_gap(self, engine: Engine, gap: Gap) -> None:
        if gap.n_samples < 0:
            raise RtmonError(f"A gap cannot have {gap.n_samples} samples.")
        if not gap.n_samples:
            return
        onset = engine.t
        if (stand_ins := engine.health.bridge(gap.n_samples)) is not None:
            self._take_chunk(engine, Chunk(stand_ins), received=False)
        else:
            engine.skip(gap.n_samples, gap.reason)
        self.release_markers(engine.t)
        engine.gaps.add(onset, gap.n_samples, engine.info.sfreq, gap.reason)

    def _take_info(self, info: StreamInfo) -> None:
        before = self._source_info
        if before is None:
            self._build(info, self.settings)
        elif (info.sfreq, info.ch_names, info.ch_types) != (before.sfreq, before.ch_names, before.ch_types):
            self._build(info, self.settings)
            reason = f"the stream now has {counted(len(info.ch_names), 'channel')} at {info.sfreq:g} Hz"
            self._journal.emit(self.t, "system", "stream_changed", reason)

    def _build(self, info: StreamInfo, settings: Settings) -> None:
        if info.sfreq < LOWEST_SFREQ:
            raise RtmonError(
                f"{info.sfreq:g} Hz is too slow for EEG, which needs {LOWEST_SFREQ:g} Hz or more. "
                "If that rate is wrong, set --sfreq."
            )
        check_size(info.sfreq, len(info.ch_names))
        specs = self._chosen or plan_estimators(settings)
        engine = Engine(describe(info, settings), settings, specs, self._journal, self._on_row, self.t)
        if self.engine:
            engine.take_over(self.engine)
        self.engine, self._source_info = engine, info


def describe(info: StreamInfo, settings: Settings) -> StreamInfo:
    """`info` as the user sees it: with their channel names, and the channels they chose typed as EEG."""
    names, types, notes = list(info.ch_names), list(info.ch_types), info.notes
    if (given := settings.ch_names) is not None:
        names, types = with_names(names, types, given, described=bool(info.device))
        notes = [note for note in notes if "--ch-names" not in note]  # That advice has been taken.
    if settings.channels is not None:
        for pick in pick_channels(names, settings.channels):
            types[pick] = "eeg"
    return replace(info, ch_names=names, ch_types=types, notes=notes)
