"""XDF files of LabRecorder and its kin: one EEG stream, with every marker stream placed on it."""

from array import array
from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from rtmon.channel_types import guess_types
from rtmon.errors import RtmonError
from rtmon.montage import electrode, numbered
from rtmon.source import SourceOptions
from rtmon.stream import Array, Chunk, Gap, Item, Marker
from rtmon_devices.files import xdf_own
from rtmon_devices.files.base import FileRecording, joined, time_of
from rtmon_devices.files.channels import keep_channels, listed
from rtmon_devices.files.timing import measure_rate, rate_doubt, with_gaps
from rtmon_devices.files.xdf_chunks import ClockOffset, Damage, Samples, Stream, file_header, walk

_CLOCK_RESET_S = 1.0
_STAMPS_MEASURED = 30_000


def read(path: Path, options: SourceOptions) -> FileRecording:
    version = file_header(path).findtext("rtmon_recording")
    if version is None:
        return XdfRecording(path, options)
    if version != str(xdf_own.VERSION):
        raise RtmonError(
            f"{path} is a recording of version {version[:20]}. Install a newer rtmon to read it."
        )
    return xdf_own.OwnRecording(path, options)


class _Clock:
    """The offsets measured between one stream's clock and the recorder's, in file order."""

    def __init__(self) -> None:
        self._stamps, self._offsets = array("d"), array("d")

    def __len__(self) -> int:
        return len(self._stamps)

    def add(self, entry: ClockOffset) -> None:
        usable = abs(entry.stamp) < 1e12 and abs(entry.offset) < 1e12
        self._stamps.append(entry.stamp if usable else np.inf)
        self._offsets.append(entry.offset if usable else self._offsets[-1] if self._offsets else 0.0)

    def offset(self, stamp: float, n_before: int) -> float:
        """The offset for a stamp that follows `n_before` measurements. Stamps alone repeat after a reset."""
        around = range(max(n_before - 1, 0), min(n_before + 1, len(self)))
        return self._offsets[min(around, key=lambda n: abs(self._stamps[n] - stamp))] if around else 0.0


class XdfRecording(FileRecording):
    format = "XDF"
    own_options = ("stream",)

    def __init__(self, path: Path, options: SourceOptions) -> None:
        streams: list[Stream] = []
        counts: Counter[int] = Counter()
        self._clocks: defaultdict[int, _Clock] = defaultdict(_Clock)
        self._stamped: list[tuple[Stream, float, int, str]] = []
        notes = set()
        for entry in walk(path):
            if isinstance(entry, Stream):
                streams.append(entry)
            elif isinstance(entry, ClockOffset):
                self._clocks[entry.stream.id].add(entry)
            elif isinstance(entry, Damage):
                notes.add("Part of the file is cut off or damaged; the rest is read.")
            elif _holds_markers(stream := entry.stream):
                for stamp, row in zip(entry.stamps.tolist(), entry.values, strict=True):
                    self._stamped.append((stream, stamp, len(self._clocks[stream.id]), _marker_text(row)))
            else:
                counts[stream.id] += len(entry.stamps)

        self.path = path
        self._stream, others = _choose(path, streams, counts, options.extra.get("stream"))
        self._n_samples = counts[self._stream.id]
        if others:
            notes.add(
                f"Reading the stream {_named(self._stream)}; -o stream=NUMBER picks {_all_named(others)}."
            )
        sfreq = options.sfreq or self._stream.sfreq
        stamps = self._first_stamps()
        measured = measure_rate(stamps)
        if not sfreq and measured is None:
            raise RtmonError(f"{path} gives no sampling rate, and its stamps show none. Set it with --sfreq.")
        if not sfreq:
            notes.add(
                f"The stream declares no rate; its stamps give {measured:.2f} Hz. --sfreq sets another."
            )
        sfreq = sfreq or round(measured or 0, 2)
        names, types, units = _channels(self._stream)
        self._channels = keep_channels(
            path, options, names, types, units, sfreq, [*sorted(notes), *rate_doubt(sfreq, stamps)]
        )
        super().__init__(path, self._channels.info)

    @property
    def n_samples(self) -> int:
        return self._n_samples

    def signal(self) -> Iterator[Item]:
        return with_gaps(((chunk.data, chunk.stamps, None) for chunk in self._chunks()), self.info.sfreq)

    def _chunks(self) -> Iterator[Chunk]:
        pieces = (
            Chunk(values[:, self._channels.picks].T * self._channels.scales, stamps)
            for values, stamps, _ in self._samples()
        )
        return (item for item in joined(pieces, self.chunk_length) if isinstance(item, Chunk))

    def _samples(self) -> Iterator[tuple[np.ndarray, Array, float]]:
        """Values, stamps, and what is still to be added to the stamps to give the recorder's time.

        Only resets of the clock are taken out here: the wobble of measured offsets would look like lost samples.
        """
        clock, n_before, applied = self._clocks[self._stream.id], 0, None
        for entry in walk(self.path, only=self._stream.id):
            if isinstance(entry, ClockOffset):
                n_before += 1
            elif isinstance(entry, Samples):
                stamps = np.where(np.abs(entry.stamps) < 1e12, entry.stamps, np.nan)
                resets = np.flatnonzero(np.abs(np.diff(stamps)) > _CLOCK_RESET_S) + 1
                for start, stop in zip([0, *resets], [*resets, len(stamps)], strict=True):
                    offset = clock.offset(stamps[start], n_before)
                    if applied is None or abs(offset - applied) > _CLOCK_RESET_S:
                        applied = offset
                    yield entry.values[start:stop], stamps[start:stop] + applied, offset - applied

    def _first_stamps(self) -> Array:
        found = array("d")
        for _, stamps, _ in self._samples():
            found.extend(stamps.tolist())
            if len(found) > _STAMPS_MEASURED:
                break
        return np.array(found)

    @cached_property
    def annotations(self) -> Sequence[Marker]:
        if not self._stamped:
            return []
        on_recorder_clock = [
            (
                stamp + self._clocks[stream.id].offset(stamp, n_before) if abs(stamp) < 1e12 else -np.inf,
                text,
                stream.name,
            )
            for stream, stamp, n_before, text in self._stamped
        ]
        waiting = deque(sorted(on_recorder_clock, key=lambda marker: marker[0]))
        markers = []
        sfreq, position, end = self.info.sfreq, 0, 0.0
        for item, drift in self._signal_with_drift():
            if isinstance(item, Gap):
                position += item.n_samples
            elif isinstance(item, Chunk) and item.stamps is not None:
                count = len(item.stamps)
                start, period = _fit_line(item.stamps + drift, 1 / sfreq)
                end = start + count * period
                while waiting and waiting[0][0] < end:
                    stamp, text, name = waiting.popleft()
                    samples = (stamp - start) / (period if stamp > start else 1 / sfreq)
                    markers.append(Marker(text, max(position + samples, 0.0) / sfreq, stream=name))
                position += count
        markers += [
            Marker(text, position / sfreq + max(stamp - end, 0.0), stream=name)
            for stamp, text, name in waiting
        ]
        return sorted(markers, key=time_of)

    def _signal_with_drift(self) -> Iterator[tuple[Item, float]]:
        drift = 0.0

        def pieces() -> Iterator[Chunk]:
            nonlocal drift
            for _, stamps, drift in self._samples():  # noqa: B007 - read below, as the items come out
                yield Chunk(np.empty((0, len(stamps))), stamps)

        chunks = (item for item in joined(pieces(), self.chunk_length) if isinstance(item, Chunk))
        for item in with_gaps(((chunk.data, chunk.stamps, None) for chunk in chunks), self.info.sfreq):
            yield item, drift


def _fit_line(stamps: Array, nominal_period: float) -> tuple[float, float]:
    """The first stamp and the period with the jitter taken out."""
    numbers = np.arange(len(stamps)) - (len(stamps) - 1) / 2
    middle = float(stamps.mean())
    period = float(numbers @ (stamps - middle) / (numbers @ numbers)) if len(stamps) > 1 else 0.0
    if not 0.5 < period / nominal_period < 2:
        period = nominal_period
    return middle + float(numbers[0]) * period, period


def _holds_markers(stream: Stream) -> bool:
    return stream.format == "string" or stream.type.lower() in ("markers", "marker")


def _marker_text(row: np.ndarray) -> str:
    return ", ".join(str(value).removesuffix("" if isinstance(value, str) else ".0") for value in row)


def _channels(stream: Stream) -> tuple[Sequence[str], Sequence[str], list[str]]:
    """Names, types and units. A description that does not fit the number of channels is not trusted."""
    described = stream.header.findall("desc/channels/channel")
    unnamed = numbered(stream.n_channels)
    if len(described) != stream.n_channels:
        return unnamed, ["eeg"] * len(unnamed), [""] * len(unnamed)
    labels = ((channel.findtext("label") or channel.findtext("name", "")).strip() for channel in described)
    names = [label or number for label, number in zip(labels, unnamed, strict=True)]
    types = guess_types(names, [channel.findtext("type") for channel in described])
    return names, types, [channel.findtext("unit", "").strip() for channel in described]


def _choose(
    path: Path, streams: list[Stream], counts: Counter[int], wanted: str | None
) -> tuple[Stream, list[Stream]]:
    """The EEG stream with the most samples, and the others that could have been meant."""
    signals = [stream for stream in streams if counts[stream.id]]
    if wanted is not None:
        found = [s for s in signals if s.name == wanted] or [s for s in signals if str(s.id) == wanted]
    else:
        found = [s for s in signals if s.type.lower() in ("eeg", "exg")]
        found = found or [s for s in signals if s.sfreq >= 50 and any(map(electrode, _channels(s)[0]))]
    if not found:
        what = "no EEG stream with samples" if wanted is None else f"no stream {wanted!r} with samples"
        if signals:
            raise RtmonError(f"{path} holds {what}. -o stream=NUMBER picks one of {_all_named(signals)}.")
        raise RtmonError(
            f"{path} holds {what}, only empty or marker streams: {_all_named(streams) or 'none'}."
        )
    best = max(found, key=lambda stream: counts[stream.id])
    return best, [stream for stream in found if stream is not best]


def _named(stream: Stream) -> str:
    return f"{stream.id} ({stream.name[:34]})"


def _all_named(streams: list[Stream]) -> str:
    return listed([_named(stream) for stream in streams])
