"""The formats that mne reads for us, and how each is recognised. mne itself is slow to import."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class MneFormat:
    name: str
    reader: str
    """`mne.io.read_raw_` and this."""
    suffixes: tuple[str, ...]
    """Those that mne accepts; the first is the usual one."""
    signature: bytes = b""
    """How its files begin."""
    needs_suffix: bool = False
    """The signature alone does not tell."""
    arguments: Mapping[str, str] = field(default_factory=dict)
    package: str = ""
    """What mne needs installed to read it."""
    declares_types: bool = False
    """Otherwise mne calls all channels EEG, and their labels decide."""

    def fits(self, path: Path, head: bytes) -> bool:
        has_suffix = path.suffix.lower() in self.suffixes
        return bool(re.match(self.signature, head, re.DOTALL)) and (has_suffix or not self.needs_suffix)


MFF = MneFormat("EGI MFF", "egi", (".mff",), needs_suffix=True, package="mffpy")
FORMATS = (
    MneFormat(
        "BrainVision",
        "brainvision",
        (".vhdr", ".ahdr"),
        rb".{0,3}Brain ?Vision.{0,40}Header File",
        declares_types=True,
    ),
    MneFormat("EEGLAB", "eeglab", (".set",), rb"MATLAB \d", declares_types=True),
    MneFormat("FIF", "fif", (), rb"\0\0\0\x64\0\0\0\x1f", declares_types=True),
    MneFormat("Nihon Kohden", "nihon", (".eeg",), rb"(EEG-[12]\d00[A-Z]?|QI-403A|DAE-2100D) +V0\d\.\d\d"),
    MneFormat("Neuroscan", "cnt", (".cnt",), rb"Version 3\.0\0"),
    MneFormat("ANT", "ant", (".cnt",), rb"(RIFF.{4}|RF64.{8})CNT ", package="antio"),
    MneFormat("Neuroscan", "cnt", (".cnt",), rb".*\0", needs_suffix=True),
    MneFormat("EGI", "egi", (".raw", ".egi"), rb"\0\0\0[\x02-\x07]", needs_suffix=True),
    MneFormat("NEDF", "nedf", (".nedf",), rb".{0,200}<nedf", package="defusedxml"),
    MneFormat("Persyst", "persyst", (".lay",), rb".{0,200}\[FileInfo\]"),
    MneFormat("Curry", "curry", (".cdt",), needs_suffix=True, package="curryreader"),
    MneFormat("eXimia", "eximia", (".nxe",), needs_suffix=True),
)
# Told by a file beside them, as their own names and first bytes say nothing.
_BESIDE = {
    (".dat", ".dap"): MneFormat("Curry", "curry", (".dat",), package="curryreader"),
    (".data", ".head"): MneFormat("Nicolet", "nicolet", (".data",), arguments={"ch_type": "eeg"}),
}


def mne_format(path: Path, head: bytes) -> MneFormat | None:
    for (suffix, companion), found in _BESIDE.items():
        if path.suffix.lower() == suffix and path.with_suffix(companion).is_file():
            return found
    return next((found for found in FORMATS if found.fits(path, head)), None)
