"""The bytes of an EDF+ or BDF+ file (Kemp and Olivan 2003)."""

import math
import unicodedata
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from rtmon.channels.types import VOLTAGE_TYPES
from rtmon.io.text import printable
from rtmon.runs.folder_labels import RunLabels
from rtmon.stream import Array, Marker, StreamInfo

# rtmon_devices.files.edf knows these. In version 2, a label that is not EEG starts with its channel's type.
_EQUIPMENT = {False: "rtmon_v1", True: "rtmon_v2"}
FILLED = "BAD_ACQ_SKIP"
MISSING = "BAD_NAN"

_LONGEST_TEXT = 512  # bytes; every record has room for the longest annotation
LARGEST_VALUE = 9e12  # microvolts; the most that the header can state, in volts
_COARSE_STEP = 0.5  # microvolts


@dataclass
class Survey:
    """What the header needs to know about the whole recording. Spans are [start, stop) in samples."""

    low: Array
    high: Array
    length: int = 0
    markers: list[Marker] = field(default_factory=list)
    filled: list[list[int]] = field(default_factory=list)
    missing: list[list[int]] = field(default_factory=list)


@dataclass(frozen=True)
class _Range:
    """A channel's physical range as the header spells it."""

    low: str
    high: str
    unit: str
    microvolts: float


def add_span(spans: list[list[int]], start: int, stop: int, join: float = 0) -> None:
    if spans and start - spans[-1][1] <= join:
        spans[-1][1] = stop
    elif stop > start:
        spans.append([start, stop])


class EdfLayout:
    """The bytes of the header and of each record."""

    def __init__(
        self, info: StreamInfo, survey: Survey, bdf: bool, labels: RunLabels | None, typed: bool
    ) -> None:
        self._info, self._survey, self._labels = info, survey, labels or RunLabels()
        self._typed = typed
        self._kind, self._sample_bytes = ("BDF", 3) if bdf else ("EDF", 2)
        self._top = 2 ** (8 * self._sample_bytes - 1) - 1
        self.per_record, self._seconds = _record_length(info.sfreq)
        self.n_records = math.ceil(survey.length / self.per_record)

        # A trigger channel that is already among the markers would be read back twice.
        annotated = {marker.stream for marker in survey.markers}
        self._picks = [
            index
            for index, name in enumerate(info.ch_names)
            if not (info.ch_types[index] == "stim" and name in annotated)
        ]
        self._ranges = [_range(survey.low[pick], survey.high[pick]) for pick in self._picks]
        self._low = np.array([[float(r.low) * r.microvolts] for r in self._ranges])
        high = np.array([[float(r.high) * r.microvolts] for r in self._ranges])
        self._step = (high - self._low) / (2 * self._top + 1)

        self._waiting = deque(map(_annotation, self._markers()))
        sizes = [len(text) for text in self._waiting] or [0]
        room = (
            len(_onset(self.n_records * float(self._seconds)))
            + 11
            + max(sizes)
            + sum(sizes) // self.n_records
        )
        self._annotation_samples = math.ceil(room / self._sample_bytes)

    def _markers(self) -> list[Marker]:
        survey, sfreq = self._survey, self._info.sfreq
        add_span(survey.filled, survey.length, self.n_records * self.per_record)
        own = [
            Marker(text, start / sfreq, (stop - start) / sfreq)
            for text, spans in ((FILLED, survey.filled), (MISSING, survey.missing))
            for start, stop in spans
        ]
        return sorted(survey.markers + own, key=lambda marker: marker.t or 0.0)

    def header(self) -> bytes:
        digital = (-self._top - 1, self._top)
        signals: list[tuple[object, ...]] = []
        for pick, span in zip(self._picks, self._ranges, strict=True):
            label, kind = _label(self._info.ch_names[pick]) or f"ch{pick + 1}", self._info.ch_types[pick]
            if self._typed and kind != "eeg":
                label = _label(f"{kind.upper()} {label.removeprefix(f'{kind.upper()} ')}")
            unit = span.unit if kind in VOLTAGE_TYPES else ""
            signals.append(
                (label, kind.upper(), unit, span.low, span.high, *digital, "", self.per_record, "")
            )
        signals.append(
            (f"{self._kind} Annotations", "", "", -1, 1, *digital, "", self._annotation_samples, "")
        )
        patient = f"{_subfield(self._labels.participant)} X X X"
        study = _subfield(self._labels.session, self._labels.condition)
        fields: list[tuple[object, int]] = [
            ("\xffBIOSEMI" if self._kind == "BDF" else "0", 8), (patient, 80),
            (f"Startdate X {study} X {_EQUIPMENT[self._typed]}", 80),
            ("01.01.85", 8), ("00.00.00", 8), (256 * (len(signals) + 1), 8), (f"{self._kind}+C", 44),
            (self.n_records, 8), (self._seconds, 8), (len(signals), 4),
        ]  # fmt: skip
        for column, width in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)):
            fields += [(signal[column], width) for signal in signals]
        return "".join(str(value).ljust(width) for value, width in fields).encode("latin-1")

    def record(self, index: int, samples: Array) -> bytes:
        samples = samples[self._picks]
        levels = np.clip(np.round((samples - self._low) / self._step), 1, 2 * self._top + 1)
        levels[~(np.abs(samples) < LARGEST_VALUE)] = 0  # The lowest level is kept for missing values.
        digital = (levels - self._top - 1).astype("<i4", order="C").view(np.uint8).reshape(-1, 4)

        room = self._annotation_samples * self._sample_bytes
        text = _onset(index * float(self._seconds)) + b"\x14\x14\0"
        while self._waiting and len(text) + len(self._waiting[0]) <= room:
            text += self._waiting.popleft()
        return digital[:, : self._sample_bytes].tobytes() + text.ljust(room, b"\0")

    def warnings(self) -> list[str]:
        found = []
        steps = [
            (float(step), self._info.ch_names[pick])
            for step, pick in zip(self._step[:, 0], self._picks, strict=True)
            if self._info.ch_types[pick] == "eeg"
        ]
        step, name = max(steps, default=(0.0, ""))
        if step > _COARSE_STEP:
            remedy = " Export to a .bdf file for steps 256 times finer." if self._kind == "EDF" else ""
            found.append(f"{name} spans so wide a range that it is stored in steps of {step:.2g} uV.{remedy}")
        if any(len(printable(marker.text).encode()) > _LONGEST_TEXT for marker in self._survey.markers):
            found.append(f"Marker texts were cut to {_LONGEST_TEXT} bytes.")
        return found


def _record_length(sfreq: float) -> tuple[int, str]:
    """Samples and seconds of a record, such that eight characters for the seconds give the rate best."""
    shortest = max(1, round(sfreq))
    lengths = [
        (count, f"{count / sfreq:.7f}"[:8].rstrip("0").rstrip("."))
        for count in range(shortest, shortest + 500)
    ]
    return min(lengths, key=lambda length: round(abs(length[0] / float(length[1]) / sfreq - 1), 9))


def _range(low: float, high: float) -> _Range:
    if not low < high:
        low, high = (low - 1, high + 1) if low == high else (-1, 1)
    low -= (high - low) / 30000  # Room for the level of missing values.
    size = max(-low, high)
    unit, microvolts = ("uV", 1.0) if size < 9e6 else ("mV", 1e3) if size < 9e9 else ("V", 1e6)
    low, high = low / microvolts, high / microvolts
    return _Range(
        _in_eight_characters(low, math.floor), _in_eight_characters(high, math.ceil), unit, microvolts
    )


def _in_eight_characters(value: float, outwards: Callable[[float], int]) -> str:
    spellings = (f"{outwards(value * 10**places) / 10**places:.{places}f}" for places in range(6, -1, -1))
    return next(text for text in spellings if len(text) <= 8)


def _ascii(text: str) -> str:
    return unicodedata.normalize("NFKD", printable(text)).encode("ascii", "ignore").decode().strip()


def _label(name: str) -> str:
    """The 16 characters that the header has room for."""
    return _ascii(name)[:16].replace("DF Annotations", "DF_Annotations")


def _subfield(*texts: str | None) -> str:
    """Part of a field of the header. Spaces divide the parts, and X stands for an unknown one."""
    return "_".join(_ascii(text) for text in texts if text).replace(" ", "_")[:50] or "X"


def _annotation(marker: Marker) -> bytes:
    text = printable(marker.text).encode()[:_LONGEST_TEXT].decode(errors="ignore").strip() or "(empty)"
    duration = b"\x15" + _onset(marker.duration)[1:] if marker.duration > 0 else b""
    return _onset(max(marker.t or 0.0, 0.0)) + duration + b"\x14" + text.encode() + b"\x14\0"


def _onset(seconds: float) -> bytes:
    return f"{seconds:+.7f}".rstrip("0").rstrip(".").encode()
