"""XDF files of LabRecorder and its kin: one EEG stream, with every marker stream placed on it."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from rtmon.errors import RtmonError
from rtmon.io.limits import check_size
from rtmon.runs.xdf_chunks import ClockOffset, Damage, Samples, XdfStream, walk
from rtmon.source import SourceOptions
from rtmon.stream import Array, Chunk, Item, Marker
from rtmon_devices.channel_setup import set_up_channels
from rtmon_devices.files.base import PARTLY_DAMAGED, FileRecording, joined
from rtmon_devices.files.channels import keep_channels, scaled
from rtmon_devices.files.timing import believable, measure_rate, rate_doubt, with_gaps
from rtmon_devices.files.xdf.choice import choose_stream
from rtmon_devices.files.xdf.clock import Clock, place_markers
from rtmon_devices.files.xdf.markers import MarkerStreams, holds_markers
from rtmon_devices.packet_counter import exact
from rtmon_devices.stream_description import declared_channels, ticks_note, ticks_per_second

_CLOCK_RESET_S = 1.0
_STAMPS_MEASURED = 30_000
_SAMPLES_JUDGED = 256


class XdfRecording(FileRecording):
    format = "XDF"
    own_options = ("stream",)

    def __init__(self, path: Path, options: SourceOptions) -> None:
        self.path = path
        self._clocks: defaultdict[int, Clock] = defaultdict(Clock)
        markers = MarkerStreams()
        streams, counts, notes = self._survey(markers)
        self._stream, remarks = choose_stream(path, streams, counts, options.extra.get("stream"))
        self._n_samples, notes = counts[self._stream.id], notes + remarks

        declared = declared_channels(self._stream.header, self._stream.n_channels)
        check_size(options.sfreq or self._stream.sfreq, self._stream.n_channels)
        values, stamps = self._first_samples()
        setup = set_up_channels(replace(declared, first_samples=lambda: values, file_format="XDF"), options)
        self._counter_row = setup.counter
        self._counter = setup.counter_facts
        self._ticks = ticks_per_second(stamps, options.sfreq or self._stream.sfreq)
        if self._ticks != 1:
            notes.append(f"In this file {ticks_note(self._ticks)}.")
        sfreq, doubts = self._rate(options.sfreq or self._stream.sfreq)
        self._stamped, remarks = (
            markers.on_clock_of(self._stream.id, self._progress(), self._clocks) if markers else ([], [])
        )
        self._channels = keep_channels(path, options, setup, sfreq, notes + doubts + remarks)
        super().__init__(path, self._channels.info, self._channels.trigger_bits)

    @property
    def n_samples(self) -> int:
        return self._n_samples

    @cached_property
    def annotations(self) -> Sequence[Marker]:
        times = self._with_gaps(lambda values, times: times[None])
        return place_markers(self._stamped, times, self.info.sfreq) if self._stamped else []

    def signal(self) -> Iterator[Item]:
        picks, scales = self._channels.picks, self._channels.scales
        return self._with_gaps(lambda values, times: scaled(values[:, picks].T, scales))

    def _survey(self, markers: MarkerStreams) -> tuple[list[XdfStream], Counter[int], list[str]]:
        """Gathers the markers and clock offsets. Gives the streams, the signals' lengths, and notes."""
        streams: list[XdfStream] = []
        counts: Counter[int] = Counter()
        notes = []
        for entry in walk(self.path):
            if isinstance(entry, XdfStream):
                streams.append(entry)
            elif isinstance(entry, ClockOffset):
                self._clocks[entry.stream.id].add(entry)
            elif isinstance(entry, Damage):
                notes = [PARTLY_DAMAGED]
            elif holds_markers(entry.stream):
                markers.add(entry, len(self._clocks[entry.stream.id]), counts)
            else:
                counts[entry.stream.id] += len(entry.stamps)
        return streams, counts, notes

    def _with_gaps(self, rows_of: Callable[[np.ndarray, Array], Array]) -> Iterator[Item]:
        """Chunks of the rows that `rows_of` makes from stored values and the recorder's times."""
        counter = self._counter_row

        def pieces() -> Iterator[Chunk]:
            for values, stamps, offset in self._samples():
                rows = rows_of(values, stamps + offset)
                yield Chunk(rows if counter is None else np.vstack((rows, exact(values[:, counter]))), stamps)

        chunks = (item for item in joined(pieces(), self.chunk_length) if isinstance(item, Chunk))
        blocks = (
            (chunk.data, chunk.stamps, None)
            if counter is None
            else (chunk.data[:-1], chunk.stamps, chunk.data[-1])
            for chunk in chunks
        )
        return with_gaps(blocks, self.info.sfreq, self._counter)

    def _samples(self) -> Iterator[tuple[np.ndarray, Array, float]]:
        """Values, stamps, and what is still to be added to the stamps to give the recorder's time.

        Only clock resets are taken out here, as the wobble of measured offsets would look like lost samples.
        """
        clock, n_before, applied = self._clocks[self._stream.id], 0, None
        for entry in walk(self.path, only=self._stream.id):
            if isinstance(entry, ClockOffset):
                n_before += 1
            elif isinstance(entry, Samples):
                stamps = believable(entry.stamps / self._ticks)
                resets = np.flatnonzero(np.abs(np.diff(stamps)) > _CLOCK_RESET_S) + 1
                for start, stop in zip([0, *resets], [*resets, len(stamps)], strict=True):
                    offset = clock.offset(stamps[start], n_before)
                    if applied is None or abs(offset - applied) > _CLOCK_RESET_S:
                        applied = offset
                    yield entry.values[start:stop], stamps[start:stop] + applied, offset - applied

    def _first_samples(self) -> tuple[Array, Array]:
        """(channels, samples) and their stamps, as stored."""
        first: list[Samples] = []
        for entry in walk(self.path, only=self._stream.id):
            first += [entry] if isinstance(entry, Samples) else []
            if sum(len(entry.stamps) for entry in first) >= _SAMPLES_JUDGED:
                break
        values = np.concatenate([entry.values[:_SAMPLES_JUDGED] for entry in first])
        with np.errstate(invalid="ignore"):
            return values.T.astype(float), np.concatenate([entry.stamps[:_SAMPLES_JUDGED] for entry in first])

    def _progress(self) -> tuple[Array, Array]:
        """The number of samples and the recorder's time, at the start and after each stored chunk."""
        counts = [0]
        times: list[float] = []
        for _, stamps, offset in self._samples():
            known = stamps[np.isfinite(stamps)] + offset
            if not times:
                times.append(known[0] if len(known) else 0.0)
            counts.append(counts[-1] + len(stamps))
            times.append(known[-1] if len(known) else times[-1])
        return np.array(counts), np.array(times)

    def _rate(self, stated: float) -> tuple[float, list[str]]:
        """The sampling rate, and what the user should know about it."""
        first: list[float] = []
        for _, stamps, _ in self._samples():
            first += stamps.tolist()
            if len(first) > _STAMPS_MEASURED:
                break
        if stated:
            return stated, rate_doubt(stated, np.array(first))
        if (measured := measure_rate(np.array(first))) is None:
            raise RtmonError(f"{self.path} gives no sampling rate, nor do its stamps. Set it with --sfreq.")
        sfreq = round(measured, 2)
        return sfreq, [f"The stream declares no rate; its stamps give {sfreq:g} Hz. --sfreq sets another."]
