"""BrainVision, EEGLAB, FIF and the other formats that mne reads for us, piece by piece."""

import re
import shutil
import subprocess
import sys
import tempfile
import warnings
import weakref
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path

import mne
import numpy as np

from rtmon.channels.declared import DeclaredChannels
from rtmon.channels.montage import electrode
from rtmon.channels.types import CHANNEL_TYPES, guess_types
from rtmon.channels.units import microvolts_per
from rtmon.errors import RtmonError
from rtmon.source import SourceOptions
from rtmon.stream import Chunk, Item, Marker, time_of
from rtmon_devices.channel_setup import set_up_channels
from rtmon_devices.files.base import FileRecording
from rtmon_devices.files.channels import doubts_about_types, keep_channels
from rtmon_devices.files.mne_formats import MneFormat

_GO_BY_SUFFIX = ("brainvision", "eeglab", "persyst")
_WARNINGS = {
    "Invalid tag": "The file is cut short; what is there is read.",
    "outside data range": "Markers beyond the last sample are left out; the file may be cut short.",
    "MarkerFile": "The marker file that the header names is missing or has been renamed.",
}


class MneRecording(FileRecording):
    def __init__(self, path: Path, options: SourceOptions, found: MneFormat) -> None:
        self.path, self.format = path, found.name
        warned = self._open(found)
        raw, names = self._raw, self._raw.ch_names
        types = [kind if kind in CHANNEL_TYPES else "misc" for kind in raw.get_channel_types()]
        in_volts = [channel["unit"] == mne.io.constants.FIFF.FIFF_UNIT_V for channel in raw.info["chs"]]
        if not found.declares_types:
            # In Nihon Kohden's files, mne takes every label with a Z for no EEG and no voltage.
            for index in (index for index, name in enumerate(names) if electrode(name)):
                types[index], in_volts[index] = "eeg", True
            types = list(guess_types(names, ["" if kind == "eeg" else kind for kind in types]))
        # mne gives volts. Going back to the unit in the file lets --unit take its place.
        stored = getattr(raw, "_orig_units", None) or {}
        usual = "V" if self.format == "FIF" else "uV"
        units = [stored[name] if microvolts_per(stored.get(name, "")) else usual for name in names]
        declared = DeclaredChannels(names, types, units, types_are_final=True, file_format=self.format)
        setup = set_up_channels(declared, options)
        notes = doubts_about_types(setup, options)
        notes += [sentence for words, sentence in _WARNINGS.items() if re.search(words, warned)]
        channels = keep_channels(path, options, setup, float(raw.info["sfreq"]), notes)
        super().__init__(path, channels.info, channels.trigger_bits)
        self._picks = channels.picks
        to_stored = [
            1e6 / (microvolts_per(units[pick]) or 1) if in_volts[pick] and kind != "stim" else 1.0
            for pick, kind in zip(self._picks, self.info.ch_types, strict=True)
        ]
        self._scales = channels.scales * np.array(to_stored)[:, None]
        self._n_samples = self._count_readable()

    @property
    def n_samples(self) -> int:
        return self._n_samples

    @property
    def annotations(self) -> Sequence[Marker]:
        stretch, start = self._raw.info["sfreq"] / self.info.sfreq, self._raw.first_time
        markers = (
            Marker(
                str(note["description"]),
                max(float(note["onset"] - start), 0.0) * stretch,
                float(note["duration"]) * stretch,
            )
            for note in self._raw.annotations
        )
        return sorted(markers, key=time_of)

    def signal(self) -> Iterator[Item]:
        for start in range(0, self.n_samples, self.chunk_length):
            yield self._read(start, min(start + self.chunk_length, self.n_samples))

    def _open(self, found: MneFormat) -> str:
        """Sets `_raw`, and gives what mne has warned of."""
        if found.package and not find_spec(found.package):
            raise RtmonError(f"{self.path} is a {found.name} file. To read it: pip install {found.package}")
        if found.reader == "ant":
            _try_antio_in_subprocess(self.path)
        read = getattr(mne.io, f"read_raw_{found.reader}")
        try:
            with warnings.catch_warnings(record=True) as caught, mne.utils.catch_logging():
                warnings.simplefilter("always")
                self._raw = read(self._as_mne_wants_it(found), **found.arguments, verbose="warning")
        except Exception as error:  # mne lets through whatever its parsers raise.
            raise _explained(self.path, self.format, error) from error
        return " ".join(str(warning.message) for warning in caught)

    def _as_mne_wants_it(self, found: MneFormat) -> Path:
        """mne goes by the extension, so a file with another is linked into a folder with its companions."""
        if self.path.suffix in found.suffixes or found.reader not in _GO_BY_SUFFIX:
            return self.path
        folder = Path(tempfile.mkdtemp(prefix="rtmon-"))
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        for companion in self.path.absolute().parent.iterdir():
            if companion.suffix.lower() in (".eeg", ".dat", ".vmrk", ".fdt"):
                (folder / companion.name).symlink_to(companion)
        link = folder / (self.path.stem + found.suffixes[0])
        link.symlink_to(self.path.absolute())
        return link

    def _read(self, start: int, stop: int) -> Chunk:
        try:
            return Chunk(self._raw.get_data(self._picks, start, stop, verbose="error") * self._scales)
        except Exception as error:
            raise _explained(self.path, self.format, error) from error

    def _count_readable(self) -> int:
        """A cut file promises more samples than it has, and mne notices only on reaching the cut."""
        readable, unreadable = 0, int(self._raw.n_times) + 1
        count = unreadable - 1
        while count > readable:
            try:
                self._read(count - 1, count)
                readable = count
            except RtmonError:
                unreadable = count
            count = (readable + unreadable) // 2
        if readable < self._raw.n_times:
            self.note_cut_short(readable / self.info.sfreq)
        return readable


def _try_antio_in_subprocess(path: Path) -> None:
    """Its native library crashes on some headers, and would take this process with it."""
    script = "import antio, sys; f = antio.read_cnt(sys.argv[1]); f.get_patient_info(); f.get_machine_info()"
    if subprocess.run([sys.executable, "-c", script, path.absolute()], capture_output=True).returncode:
        raise RtmonError(
            f"{path} cannot be read as ANT: its header is incomplete. Export it again, or as EDF."
        )


def _explained(path: Path, format: str, error: Exception) -> RtmonError:
    cause = " ".join(str(error).split())[:200].rstrip(".") or type(error).__name__
    if isinstance(error, FileNotFoundError):
        missing = Path(error.filename).name if error.filename else cause
        return RtmonError(f"{path} needs a file that is not beside it: {missing}. Copy it there.")
    if format == "EEGLAB" and isinstance(error, AttributeError):  # mne has missed a field, such as chanlocs.
        return RtmonError(f"{path} is a MATLAB file, but no EEGLAB dataset. Save it from EEGLAB, or as CSV.")
    if "number of trials" in cause or "No raw data" in cause:
        return RtmonError(f"{path} holds epochs or averages, not continuous EEG. Give the whole recording.")
    return RtmonError(f"{path} cannot be read as {format}: {cause}. Copy or export it again.")
