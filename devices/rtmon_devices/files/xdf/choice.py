"""Which stream of an XDF file is the EEG."""

from collections import Counter
from pathlib import Path

from rtmon.channels.montage import electrode, listed
from rtmon.errors import RtmonError
from rtmon.io.limits import LOWEST_SFREQ
from rtmon.runs.xdf_chunks import XdfStream
from rtmon_devices.stream_description import declared_channels, likely_eeg, type_doubt


def choose_stream(
    path: Path, streams: list[XdfStream], counts: Counter[int], wanted: str | None
) -> tuple[XdfStream, list[str]]:
    """The EEG stream with the most samples, and what the user should know about that choice."""
    signals = [stream for stream in streams if counts[stream.id]]
    if wanted is None:
        found = _likely_eeg(signals)
    else:
        found = [s for s in signals if s.name == wanted] or [s for s in signals if str(s.id) == wanted]
        found = _likely_eeg(found) or found
    if not found:
        what = "no EEG stream with samples" if wanted is None else f"no stream {wanted!r} with samples"
        if signals:
            raise RtmonError(f"{path} holds {what}. -o stream=NUMBER picks one of {_all_named(signals)}.")
        raise RtmonError(
            f"{path} holds {what}, only empty or marker streams: {_all_named(streams) or 'none'}."
        )
    best = max(found, key=lambda stream: counts[stream.id])
    notes = type_doubt(best.name, best.type)
    if others := [stream for stream in found if stream is not best]:
        notes.append(f"Reading the stream {_all_named([best])}; -o stream=NUMBER picks {_all_named(others)}.")
    return best, notes


def _likely_eeg(signals: list[XdfStream]) -> list[XdfStream]:
    return likely_eeg(
        signals, [each for each in signals if each.sfreq >= LOWEST_SFREQ and _names_sites(each)]
    )


def _names_sites(stream: XdfStream) -> bool:
    return any(map(electrode, declared_channels(stream.header, stream.n_channels).labels))


def _all_named(streams: list[XdfStream]) -> str:
    return listed([f"{stream.id} ({stream.name[:34]})" for stream in streams])
