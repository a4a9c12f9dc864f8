"""Any recording as EDF+ or BDF+, written record by record after a first pass that finds the ranges.

The file is continuous (EDF+C), because many programs misplace what follows a pause in EDF+D. Gaps are
filled and annotated the way MNE does it, and rtmon's reader makes gaps of them again.
"""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from rtmon.errors import RtmonError
from rtmon.io.files import create
from rtmon.offline.edf_layout import LARGEST_VALUE, EdfLayout, Survey, add_span
from rtmon.runs.folder_labels import RunLabels
from rtmon.source import Recording
from rtmon.stream import Array, Chunk, Gap, Marker, StreamInfo

_LONGEST_DAYS = 31


def write_edf(
    recording: Recording,
    path: Path | str,
    on_progress: Callable[[float], None] | None = None,
    labels: RunLabels | None = None,
    typed: bool = False,
) -> list[str]:
    """Write a new file, with 24-bit samples if its name ends in .bdf. Returns warnings for the user.

    `on_progress` is called with amounts that add up to `recording.n_samples`. With `typed`, a channel
    that is not EEG gets its type in front, as in `EOG HEOG`, which is where EDF+ and MNE look for it.
    """
    path = Path(path)
    file = create(path)
    try:
        with file:
            advance = on_progress or (lambda amount: None)
            layout = EdfLayout(
                recording.info, _survey(recording, advance), path.suffix.lower() == ".bdf", labels, typed
            )
            file.write(layout.header())
            for index, samples in enumerate(_records(recording, layout.per_record, advance)):
                if index < layout.n_records:  # A file that is still being recorded has grown meanwhile.
                    file.write(layout.record(index, samples))
    except BaseException:
        path.unlink()
        raise
    return layout.warnings()


def _survey(recording: Recording, advance: Callable[[float], None]) -> Survey:
    info = recording.info
    survey = Survey(np.full(len(info.ch_names), np.inf), np.full(len(info.ch_names), -np.inf))
    for item in recording:
        if isinstance(item, Chunk):
            usable = np.abs(item.data) < LARGEST_VALUE
            survey.low = np.minimum(survey.low, item.data.min(axis=1, where=usable, initial=np.inf))
            survey.high = np.maximum(survey.high, item.data.max(axis=1, where=usable, initial=-np.inf))
            edges = np.flatnonzero(np.diff(~usable.all(axis=0), prepend=False, append=False)) + survey.length
            for start, stop in edges.reshape(-1, 2).tolist():
                add_span(survey.missing, start, stop, join=info.sfreq)
            survey.length += item.data.shape[1]
            advance(item.data.shape[1] / 2)
        elif isinstance(item, Gap):
            add_span(survey.filled, survey.length, survey.length + item.n_samples)
            survey.length += item.n_samples
        elif isinstance(item, Marker):
            t = survey.length / info.sfreq if item.t is None else item.t
            survey.markers.append(Marker(item.text, t, item.duration, item.stream))
        elif isinstance(item, StreamInfo) and (item.sfreq, item.ch_names) != (info.sfreq, info.ch_names):
            raise RtmonError(
                f"{info.name} changes its rate or channels midway, which EDF cannot hold. "
                "Export its parts one by one, with -o part=1, -o part=2 and so on."
            )
    if survey.length / info.sfreq > _LONGEST_DAYS * 86_400:
        raise RtmonError(
            f"{info.name} spans over {_LONGEST_DAYS} days with its gaps. Export a shorter recording."
        )
    if not survey.length:
        raise RtmonError(f"{info.name} holds no samples to export.")
    return survey


def _records(recording: Recording, length: int, advance: Callable[[float], None]) -> Iterator[Array]:
    """The samples in pieces of `length`, with zeros in gaps and after the end."""
    record, used = np.zeros((len(recording.info.ch_names), length)), 0
    for item in recording:
        if isinstance(item, Chunk):
            data = item.data
            advance(data.shape[1] / 2)
        elif isinstance(item, Gap):
            data = np.broadcast_to(0.0, (len(record), item.n_samples))
        else:
            continue
        while taken := min(length - used, data.shape[1]):
            record[:, used : used + taken], data = data[:, :taken], data[:, taken:]
            used += taken
            if used == length:
                yield record
                record, used = np.zeros_like(record), 0
    if used:
        yield record
