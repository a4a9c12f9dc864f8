"""The header of EDF and BDF files (Kemp et al. 1992; Kemp and Olivan 2003)."""

import math
from dataclasses import dataclass
from pathlib import Path

from rtmon.io.limits import check_size
from rtmon_devices.files.base import damaged

_SIGNAL_FIELDS = {
    "label": 16, "transducer": 80, "unit": 8, "physical minimum": 8, "physical maximum": 8,
    "digital minimum": 8, "digital maximum": 8, "filters": 80, "samples per record": 8, "reserved": 32,
}  # fmt: skip


@dataclass(frozen=True)
class Signal:
    label: str
    transducer: str
    unit: str
    gain: float
    offset: float
    """A stored number `d` stands for `(d + offset) * gain` units."""
    per_record: int
    span: slice
    """Its bytes within a record."""

    @property
    def holds_annotations(self) -> bool:
        return self.label in ("EDF Annotations", "BDF Annotations")


@dataclass(frozen=True)
class Header:
    sample_bytes: int
    size: int
    record_bytes: int
    record_seconds: float
    n_records: int
    """As declared; -1 while a recorder is still writing."""
    discontinuous: bool
    recording_field: str
    signals: list[Signal]


def read_header(path: Path) -> Header:
    with path.open("rb") as file:
        fixed = file.read(256)
        if len(fixed) < 256:
            raise damaged(path, "it ends inside its header")
        n_signals = int(_number(path, "number of signals", fixed[252:256]))
        if n_signals < 1:
            raise damaged(path, "its header lists no signals")
        check_size(0.0, n_signals)
        table = file.read(256 * n_signals)
    if len(table) < 256 * n_signals:
        raise damaged(path, "it ends inside its header")

    sample_bytes = 3 if fixed[0] == 0xFF else 2
    signals: list[Signal] = []
    for index in range(n_signals):
        fields, start = {}, 0
        for name, width in _SIGNAL_FIELDS.items():
            fields[name] = table[start + index * width : start + (index + 1) * width]
            start += width * n_signals
        signals.append(_signal(path, fields, signals[-1].span.stop if signals else 0, sample_bytes))
    return Header(
        sample_bytes=sample_bytes,
        size=256 + len(table),
        record_bytes=signals[-1].span.stop,
        record_seconds=_number(path, "record duration", fixed[244:252]),
        n_records=int(_number(path, "number of records", fixed[236:244].strip() or b"-1")),
        discontinuous=fixed[193:197] == b"DF+D",
        recording_field=decode(fixed[88:168]),
        signals=signals,
    )


def decode(field: bytes) -> str:
    """The standard says ASCII; writers use UTF-8, Latin-1 and, for the micro sign, Shift JIS."""
    field = field.replace(b"\x83\xcaV", b"uV").split(b"\0")[0]
    try:
        return field.decode("utf-8").strip()
    except UnicodeDecodeError:
        return field.decode("latin-1").strip()


def _signal(path: Path, fields: dict[str, bytes], start: int, sample_bytes: int) -> Signal:
    label = decode(fields["label"])
    per_record = int(_number(path, "samples per record", fields["samples per record"]))
    if per_record < 0:
        raise damaged(path, f"its header gives {label} {per_record} samples per record")
    low, high, digital_low, digital_high = (
        _number(path, name, fields[name].strip() or b"0") for name in _SIGNAL_FIELDS if name.endswith("imum")
    )
    unit = decode(fields["unit"])
    if high == low or digital_high == digital_low:
        gain, offset, unit = 1.0, 0.0, ""  # Not calibrated: the numbers are taken as they are.
    else:
        gain = (high - low) / (digital_high - digital_low)
        offset = high / gain - digital_high
    return Signal(
        label,
        decode(fields["transducer"]),
        unit,
        gain,
        offset,
        per_record,
        slice(start, start + per_record * sample_bytes),
    )


def _number(path: Path, name: str, field: bytes) -> float:
    try:
        value = float(decode(field).replace(",", "."))
    except ValueError:
        value = math.nan
    if not (value == 0 or 1e-30 < abs(value) < 1e30):
        raise damaged(path, f"the {name} in its header is {decode(field)!r}, not a number")
    return value
