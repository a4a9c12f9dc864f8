"""GDF 1 and 2. mne is not used here: it misses the units of GDF 1 files, and fails on some."""

import struct
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import BinaryIO

import numpy as np

from rtmon.channels.declared import DeclaredChannels
from rtmon.channels.types import type_by_name
from rtmon.source import SourceOptions
from rtmon.stream import Chunk, Item, Marker, time_of
from rtmon_devices.channel_setup import set_up_channels
from rtmon_devices.files.base import FileRecording, damaged
from rtmon_devices.files.channels import doubts_about_types, keep_channels, only_voltages
from rtmon_devices.files.edf_header import decode

_DTYPES = {1: "i1", 2: "u1", 3: "<i2", 4: "<u2", 5: "<i4", 6: "<u4", 7: "<i8", 8: "<u8", 16: "<f4", 17: "<f8"}
_UNIT_CODES = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}


class GdfRecording(FileRecording):
    format = "GDF"

    def __init__(self, path: Path, options: SourceOptions) -> None:
        with path.open("rb") as file:
            try:
                self._read_header(file, path, options)
            except (ValueError, LookupError, struct.error, ZeroDivisionError, OverflowError) as error:
                raise damaged(path, "its header is cut short or makes no sense") from error
            self._events = self._read_events(file) if self._is_whole else []

    def _read_header(self, file: BinaryIO, path: Path, options: SourceOptions) -> None:
        fixed = file.read(256)
        self._version = float(fixed[4:8])
        old = self._version < 1.9
        self._start = (
            struct.unpack_from("<q", fixed, 184)[0] if old else 256 * struct.unpack_from("<H", fixed, 184)[0]
        )
        n_promised, numerator, denominator, count = struct.unpack_from("<qIIH", fixed, 236)
        (seconds,) = struct.unpack_from("<d", fixed, 244)  # Since version 2.21; a fraction before.
        if not 1e-9 < seconds < 1e9:
            seconds = (numerator or 1) / denominator
        table = file.read(256 * count)

        def field(offset: int, dtype: str) -> np.ndarray:
            return np.frombuffer(table, dtype, count, offset * count)

        names = [decode(label) for label in field(0, "S16")]
        units = [decode(unit) for unit in field(96, "S8" if old else "S6")]
        if not old:
            units = [
                _UNIT_CODES.get(code, unit)
                for code, unit in zip(field(102, "<u2").tolist(), units, strict=True)
            ]
        low, high = field(104, "<f8"), field(112, "<f8")
        digital_low, digital_high = (field(at, "<i8" if old else "<f8").astype(float) for at in (120, 128))
        per_record = field(216, "<u4").tolist()
        formats = [_DTYPES[code] for code in field(220, "<u4").tolist()]
        self._record = np.dtype([(str(n), formats[n], (per_record[n],)) for n in range(count)])
        if self._start < 256 * (count + 1):
            raise ValueError("no room for the header")

        types = only_voltages([_type(*signal) for signal in zip(names, per_record, strict=True)], units)
        rates = [samples / seconds for samples in per_record]
        declared = DeclaredChannels(names, types, units, types_are_final=True, file_format=self.format)
        setup = set_up_channels(declared, options)
        self._channels = channels = keep_channels(
            path, options, setup, rates, doubts_about_types(setup, options)
        )
        super().__init__(path, channels.info, channels.trigger_bits)
        self._per_record, self._stored_sfreq = per_record[channels.picks[0]], rates[channels.picks[0]]
        self._highest_rate = max(rates)
        with np.errstate(all="ignore"):
            gain = (high - low) / (digital_high - digital_low)
            self._gain = gain[channels.picks, None]
            self._offset = (low - digital_low * gain)[channels.picks, None]

        present = max(path.stat().st_size - self._start, 0) // self._record.itemsize
        self._is_whole = 0 <= n_promised <= present
        self._n_records = n_promised if self._is_whole else present
        if n_promised > present:
            self.note_cut_short(present * seconds, ", without the events")

    def _read_events(self, file: BinaryIO) -> list[Marker]:
        file.seek(self._start + self._n_records * self._record.itemsize)
        table = file.read()
        if len(table) < 8 or table[0] not in (1, 3, 5, 7):
            return []
        three_bytes = int.from_bytes(table[1:4], "little")
        if self._version < 1.94:
            rate, count = three_bytes, struct.unpack_from("<I", table, 4)[0]
        else:
            rate, count = struct.unpack_from("<f", table, 4)[0], three_bytes
        has_durations = bool(table[0] & 2)
        if len(table) < 8 + count * (12 if has_durations else 6):
            self.note("The table of events is cut short and left out.")
            return []
        rate = (rate if 0 < rate < 1e9 else self._highest_rate) * self.info.sfreq / self._stored_sfreq
        positions = np.frombuffer(table, "<u4", count, 8).tolist()
        codes = np.frombuffer(table, "<u2", count, 8 + 4 * count).tolist()
        lengths = np.frombuffer(table, "<u4", count, 8 + 8 * count).tolist() if has_durations else [0] * count
        events = (
            Marker(str(code), max(position - 1, 0) / rate, length / rate)
            for position, code, length in zip(positions, codes, lengths, strict=True)
        )
        return sorted(
            (event for event in events if time_of(event) <= self.n_samples / self.info.sfreq), key=time_of
        )

    @property
    def n_samples(self) -> int:
        return self._n_records * self._per_record

    @property
    def annotations(self) -> Sequence[Marker]:
        return self._events

    def signal(self) -> Iterator[Item]:
        at_once = max(1, self.chunk_length // self._per_record)
        with self.path.open("rb") as file:
            file.seek(self._start)
            for first in range(0, self._n_records, at_once):
                records = np.fromfile(file, self._record, min(at_once, self._n_records - first))
                with np.errstate(all="ignore"):
                    digital = np.array([records[str(pick)].ravel() for pick in self._channels.picks], float)
                    data = (digital * self._gain + self._offset) * self._channels.scales
                for start in range(0, data.shape[1], self.chunk_length):
                    yield Chunk(data[:, start : start + self.chunk_length])


def _type(name: str, per_record: int) -> str:
    """As in MNE, every signal but the trigger counts as EEG."""
    if not per_record:
        return "misc"
    return "stim" if type_by_name(name) == "stim" else "eeg"
