"""BCI2000's .dat files. mne is not used here: it loads them whole, and without their gains and names."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from rtmon.channels.declared import DeclaredChannels
from rtmon.channels.montage import numbered
from rtmon.channels.types import guess_types
from rtmon.channels.units import microvolts_per
from rtmon.io.limits import LARGEST_DOCUMENT, LONGEST_LINE, check_size
from rtmon.source import SourceOptions
from rtmon.stream import Array, Chunk, Item, Marker
from rtmon_devices.channel_setup import set_up_channels
from rtmon_devices.files.base import FileRecording, damaged
from rtmon_devices.files.channels import keep_channels, scaled

_DTYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
_TRIGGER_STATES = ("StimulusCode", "TargetCode")
_STATE = re.compile(r"^(\w+) (\d{1,2}) \d+ (\d{1,6}) ([0-7])\s*$", re.MULTILINE)
_QUANTITY = re.compile(r"([+-]?[\d.]+(?:e[+-]?\d+)?)(\w*)", re.IGNORECASE)


class Bci2000Recording(FileRecording):
    """Each sample is followed by a vector of states, such as the code of the stimulus."""

    format = "BCI2000"

    def __init__(self, path: Path, options: SourceOptions) -> None:
        self.path = path
        try:
            self._read_header(options)
        except (ValueError, LookupError) as error:
            raise damaged(path, "its header is cut short or makes no sense") from error
        self._n_samples, rest = divmod(path.stat().st_size - self._start, self._sample.itemsize)
        if rest:
            self.note_cut_short(self._n_samples / self.info.sfreq)

    @property
    def n_samples(self) -> int:
        return self._n_samples

    @property
    def annotations(self) -> Sequence[Marker]:
        return ()

    def signal(self) -> Iterator[Item]:
        at_once = max(1, min(self.chunk_length, LARGEST_DOCUMENT // self._sample.itemsize))
        with self.path.open("rb") as file:
            file.seek(self._start)
            for start in range(0, self._n_samples, at_once):
                samples = np.fromfile(file, self._sample, min(at_once, self._n_samples - start))
                yield Chunk(scaled(self._rows(samples), self._channels.scales))

    def _rows(self, samples: np.ndarray) -> Array:
        n_channels = len(self._offsets)
        return np.array(
            [
                samples["values"][:, pick] - self._offsets[pick]
                if pick < n_channels
                else _state(samples["states"], *self._states[pick - n_channels])
                for pick in self._channels.picks
            ]
        )

    def _read_header(self, options: SourceOptions) -> None:
        with self.path.open("rb") as file:
            sizes = dict(re.findall(r"(\w+)= *(\S+)", file.readline(LONGEST_LINE)[:400].decode("latin-1")))
            self._start, n_channels = int(sizes["HeaderLen"]), int(sizes["SourceCh"])
            n_state_bytes = int(sizes.get("StatevectorLen") or sizes["StateVectorLength"])
            check_size(0.0, n_channels)
            longest = min(LARGEST_DOCUMENT, self.path.stat().st_size)
            if not (file.tell() <= self._start <= longest and n_channels > 0 and 0 <= n_state_bytes < 2**20):
                raise ValueError("impossible sizes")
            header = file.read(self._start - file.tell()).decode("latin-1")
        dtype = _DTYPES[sizes.get("DataFormat", "int16")]
        self._sample = np.dtype([("values", dtype, (n_channels,)), ("states", "u1", (n_state_bytes,))])

        offsets = _list(header, "SourceChOffset", n_channels)
        self._offsets = np.array([_quantity(text)[0] for text in offsets] or [0.0] * n_channels)
        gains = [_microvolts(text) for text in _list(header, "SourceChGain", n_channels)]
        labels = _list(header, "ChannelNames", n_channels) or [""] * n_channels
        states = {
            name: (int(bits), int(byte), int(bit))
            for name, bits, byte, bit in _STATE.findall(header.partition("[ Parameter")[0])
            if 8 * int(byte) + int(bit) + int(bits) <= 8 * n_state_bytes and int(bits) <= 32
        }
        self._states = list(states.values())
        types = guess_types([label or name for label, name in zip(labels, numbered(n_channels), strict=True)])
        declared = DeclaredChannels(
            labels=[*labels, *states],
            types=[*types, *("stim" if name in _TRIGGER_STATES else "misc" for name in states)],
            units=["uV" if gains else ""] * n_channels + [""] * len(states),
            types_are_final=True,
            not_signals=range(n_channels, n_channels + len(states)),
            file_format=self.format,
        )
        rate, unit = _quantity(_words(header, "SamplingRate")[0])
        rate *= 1000 if unit.lower() == "khz" else 1
        channels = keep_channels(self.path, options, set_up_channels(declared, options), rate)
        for row, pick in enumerate(channels.picks):
            if pick < len(gains) and not options.unit:
                channels.scales[row] *= gains[pick]
        self._channels = channels
        super().__init__(self.path, channels.info, channels.trigger_bits)


def _words(header: str, name: str) -> list[str]:
    """What follows a parameter's name: its values, then its default and its range."""
    found = re.search(rf" {name}= *([^\r\n]*)", header)
    return found[1].partition("//")[0].split() if found else []


def _list(header: str, name: str, length: int) -> list[str]:
    """The first `length` values of a list, or none if it has fewer or leaves them to the amplifier."""
    words = _words(header, name)
    if words[:1] == ["{"]:  # Labels can stand in for the count.
        end = words.index("}")
        words = [str(end - 1), *words[end + 1 :]]
    values = words[1 : 1 + length] if words and int(words[0]) >= length else []
    if len(values) < length or "auto" in values:
        return []
    return ["" if value == "%" else unquote(value) for value in values]


def _quantity(text: str) -> tuple[float, str]:
    """'256Hz' as 256 and 'Hz'."""
    if (found := _QUANTITY.fullmatch(text)) is None:
        raise ValueError("not a number")
    return float(found[1]), found[2]


def _microvolts(gain: str) -> float:
    value, unit = _quantity(gain)
    return value * (microvolts_per(unit.replace("mu", "u")) or 1.0)


def _state(vectors: np.ndarray, bits: int, byte: int, bit: int) -> Array:
    """One state's values from the state vectors, (samples, bytes), whose lowest bits come first."""
    stored = vectors[:, byte : byte + (bit + bits + 7) // 8].astype(np.int64)
    word = stored @ (1 << 8 * np.arange(stored.shape[1]))
    return ((word >> bit) & ((1 << bits) - 1)).astype(float)
