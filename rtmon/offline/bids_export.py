"""A recording into a BIDS dataset, through mne-bids."""

import hashlib
import json
import re
import unicodedata
from dataclasses import asdict
from pathlib import Path
from typing import Any
from warnings import catch_warnings, filterwarnings

import mne
import mne_bids

from rtmon import __version__
from rtmon.errors import RtmonError
from rtmon.io.limits import parse_json, read_document
from rtmon.io.text import csv_cell
from rtmon.offline.results.mne_raw import to_raw
from rtmon.runs.folder_labels import RunLabels
from rtmon.source import Recording

_NOTES = "sourcedata/rtmon"
"""Has a note for each recording: its labels as they were typed, and a fingerprint of its samples."""
_LONGEST_LABEL = 40
_FINGERPRINT_SAMPLES = 10_000


def write_bids(
    recording: Recording, root: Path, labels: RunLabels, task: str, mains_hz: float | None = None
) -> tuple[Path, list[str]]:
    """Add a recording as the next run of its participant, session and task. Returns its file, and warnings.

    The condition, if there is one, takes the place of `task` in the file's name.
    """
    is_new = not (root / "dataset_description.json").is_file()
    if is_new and root.exists() and (root.is_file() or any(root.iterdir())):
        raise RtmonError(f"{root} is neither empty nor a BIDS dataset. Choose another --bids.")
    warnings: list[str] = []
    path = mne_bids.BIDSPath(
        root=root,
        datatype="eeg",
        subject=_entity("participant", labels.participant, warnings),
        session=_entity("session", labels.session, warnings),
        task=_entity("condition", labels.condition, warnings) or task,
    )
    raw = to_raw(recording)
    raw.info["line_freq"] = mains_hz
    raw.rename_channels(_cell, verbose="error")
    raw.annotations.rename({text: _cell(text) for text in set(raw.annotations.description)})
    own = {"v": 1, **asdict(labels), "samples": _fingerprint(raw)}
    basename = path.update(run=f"{_next_run(path, own):02}").basename
    with mne.use_log_level("error"), catch_warnings():
        filterwarnings("ignore", "Encountered unsupported non-voltage units")  # Triggers and sensors.
        if is_new:
            root.mkdir(parents=True, exist_ok=True)
            generated_by = [{"Name": "rtmon", "Version": __version__}]
            mne_bids.make_dataset_description(path=root, name=root.resolve().name, generated_by=generated_by)
        # BrainVision holds 32-bit floats, as a run's recording does. EDF would round them to 16 bits.
        try:
            written = mne_bids.write_raw_bids(raw, path, format="BrainVision", allow_preload=True)
        except BaseException:  # A full disk or Ctrl-C must not leave half a recording in the dataset.
            for part in path.directory.glob(f"{basename}_*"):
                part.unlink()
            raise
    sidecar = written.copy().update(extension=".json").fpath
    # mne-bids takes the maker of the file format for that of the amplifier.
    facts = {"Manufacturer": "n/a", "ManufacturersModelName": recording.info.device or "n/a"}
    _write(sidecar, _read(sidecar) | facts)
    _write(root / _NOTES / sidecar.name, own)
    return written.fpath, warnings


def _entity(flag: str, text: str | None, warnings: list[str]) -> str | None:
    """BIDS allows only letters and digits in a name, which also keeps a label from steering the path."""
    if text is None:
        return None
    plain = unicodedata.normalize("NFKD", re.sub(r"^(sub|ses|task)-", "", text))
    label = re.sub(r"[^A-Za-z0-9]", "", plain)[:_LONGEST_LABEL]
    if not label:
        raise RtmonError(f"BIDS needs letters from A to Z or digits, and {text!r} has none. Set --{flag}.")
    if label != text:
        warnings.append(
            f"BIDS allows only letters and digits in names, so the {flag} {text} is {label} there."
        )
    return label


def _next_run(path: Any, own: dict[str, Any]) -> int:
    """Refuses a recording that is there already, and a participant whose name in BIDS is another's."""
    numbers = [0]
    for folder in Path(path.root).glob("sub-*"):
        if folder.name.lower() != f"sub-{path.subject}".lower():
            continue
        for sidecar in folder.rglob("*_eeg.json"):
            note = Path(path.root, _NOTES, sidecar.name)
            theirs = own | {"samples": None} | (_read(note) if note.is_file() else {})
            if theirs["participant"] != own["participant"]:
                raise RtmonError(
                    f"{folder} is the participant {theirs['participant']!r}, not {own['participant']!r}. "
                    "Set another --participant."
                )
            if theirs == own:
                raise RtmonError(f"{sidecar.parent} already holds this recording, and is left as it is.")
        found = (
            re.match(rf"{path.basename}_run-(\d+)_", file.name, re.IGNORECASE) for file in folder.rglob("*")
        )
        numbers += [int(run[1]) for run in found if run]
    return max(numbers) + 1


def _cell(text: str) -> str:
    """For a TSV file, where a formula must not run, a quote must not open, and n/a would mean no value."""
    if re.fullmatch(r"[+-][\d.]+", text):
        return text
    return f"'{text}" if text == "n/a" or text.startswith('"') else csv_cell(text)


def _fingerprint(raw: Any) -> str:
    """Of its length and first samples."""
    return f"{raw.n_times}-" + hashlib.sha256(raw[:, :_FINGERPRINT_SAMPLES][0].tobytes()).hexdigest()[:16]


def _read(sidecar: Path) -> dict[str, Any]:
    try:
        return dict(parse_json(read_document(sidecar)))
    except (ValueError, TypeError):
        raise RtmonError(f"{sidecar} is damaged: it is not a JSON object. Restore it.") from None


def _write(path: Path, content: dict[str, Any]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(content, indent=4) + "\n", encoding="utf-8")
