"""XDF files of LabRecorder and its kin: one EEG stream, with every marker stream placed on it."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from rtmon.channels.montage import electrode, numbered
from rtmon.channels.types import guess_types
from rtmon.errors import RtmonError
from rtmon.runs.xdf_chunks import ClockOffset, Damage, Samples, XdfStream, walk
from rtmon.source import SourceOptions
from rtmon.stream import Array, Chunk, Item, Marker
from rtmon_devices.files.base import FileRecording, joined
from rtmon_devices.files.channels import keep_channels, listed, scaled
from rtmon_devices.files.timing import believable, measure_rate, rate_doubt, with_gaps
from rtmon_devices.files.xdf.clock import Clock, place_markers

_CLOCK_RESET_S = 1.0
_STAMPS_MEASURED = 30_000


class XdfRecording(FileRecording):
    format = "XDF"
    own_options = ("stream",)

    def __init__(self, path: Path, options: SourceOptions) -> None:
        streams: list[XdfStream] = []
        counts: Counter[int] = Counter()
        self._clocks: defaultdict[int, Clock] = defaultdict(Clock)
        # Each marker's stream, stamp, number of clock offsets before it, and text.
        self._stamped: list[tuple[XdfStream, float, int, str]] = []
        notes = set()
        for entry in walk(path):
            if isinstance(entry, XdfStream):
                streams.append(entry)
            elif isinstance(entry, ClockOffset):
                self._clocks[entry.stream.id].add(entry)
            elif isinstance(entry, Damage):
                notes.add("Part of the file is cut off or damaged; the rest is read.")
            elif _holds_markers(stream := entry.stream):
                stamps = np.nan_to_num(believable(entry.stamps)).tolist()
                for stamp, row in zip(stamps, entry.values, strict=True):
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
        sfreq, doubts = self._rate(options.sfreq or self._stream.sfreq)
        self._channels = keep_channels(path, options, *_channels(self._stream), sfreq, sorted(notes) + doubts)
        super().__init__(path, self._channels.info)

    @property
    def n_samples(self) -> int:
        return self._n_samples

    def signal(self) -> Iterator[Item]:
        picks, scales = self._channels.picks, self._channels.scales
        return self._with_gaps(
            Chunk(scaled(values[:, picks].T, scales), stamps) for values, stamps, _ in self._samples()
        )

    def _with_gaps(self, pieces: Iterable[Chunk]) -> Iterator[Item]:
        chunks = (item for item in joined(pieces, self.chunk_length) if isinstance(item, Chunk))
        return with_gaps(((chunk.data, chunk.stamps, None) for chunk in chunks), self.info.sfreq)

    def _samples(self) -> Iterator[tuple[np.ndarray, Array, float]]:
        """Values, stamps, and what is still to be added to the stamps to give the recorder's time.

        Only clock resets are taken out here, as the wobble of measured offsets would look like lost samples.
        """
        clock, n_before, applied = self._clocks[self._stream.id], 0, None
        for entry in walk(self.path, only=self._stream.id):
            if isinstance(entry, ClockOffset):
                n_before += 1
            elif isinstance(entry, Samples):
                stamps = believable(entry.stamps)
                resets = np.flatnonzero(np.abs(np.diff(stamps)) > _CLOCK_RESET_S) + 1
                for start, stop in zip([0, *resets], [*resets, len(stamps)], strict=True):
                    offset = clock.offset(stamps[start], n_before)
                    if applied is None or abs(offset - applied) > _CLOCK_RESET_S:
                        applied = offset
                    yield entry.values[start:stop], stamps[start:stop] + applied, offset - applied

    def _rate(self, stated: float) -> tuple[float, list[str]]:
        """The sampling rate, and what the user should know about it."""
        first = array("d")
        for _, stamps, _ in self._samples():
            first.extend(stamps.tolist())
            if len(first) > _STAMPS_MEASURED:
                break
        if stated:
            return stated, rate_doubt(stated, np.array(first))
        if (measured := measure_rate(np.array(first))) is None:
            raise RtmonError(f"{self.path} gives no sampling rate, nor do its stamps. Set it with --sfreq.")
        sfreq = round(measured, 2)
        return sfreq, [f"The stream declares no rate; its stamps give {sfreq:g} Hz. --sfreq sets another."]

    @cached_property
    def annotations(self) -> Sequence[Marker]:
        stamped = [
            (stamp + self._clocks[stream.id].offset(stamp, n_before), text, stream.name)
            for stream, stamp, n_before, text in self._stamped
        ]
        times = (Chunk((stamps + rest)[None], stamps) for _, stamps, rest in self._samples())
        return place_markers(stamped, self._with_gaps(times), self.info.sfreq) if stamped else []


def _holds_markers(stream: XdfStream) -> bool:
    return stream.format == "string" or stream.type.lower() in ("markers", "marker")


def _marker_text(row: np.ndarray) -> str:
    return ", ".join(str(value).removesuffix("" if isinstance(value, str) else ".0") for value in row)


def _channels(stream: XdfStream) -> tuple[Sequence[str], Sequence[str], list[str]]:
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
    path: Path, streams: list[XdfStream], counts: Counter[int], wanted: str | None
) -> tuple[XdfStream, list[XdfStream]]:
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


def _named(stream: XdfStream) -> str:
    return f"{stream.id} ({stream.name[:34]})"


def _all_named(streams: list[XdfStream]) -> str:
    return listed([_named(stream) for stream in streams])
