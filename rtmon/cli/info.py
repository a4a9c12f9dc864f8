import json

from rtmon.channels.units import unit_in_words
from rtmon.cli import options as shared
from rtmon.cli.console import note, progress, say, table
from rtmon.io.text import clock, counted


@shared.with_flags(*shared.READING)
def info(
    flags: shared.Flags,
    file: shared.File,
    as_json: shared.AsJson = False,
) -> None:
    """Show what a recording holds: rate, channels, length, gaps and markers."""
    from rtmon.channels.types import VOLTAGE_TYPES
    from rtmon_devices.files import open_recording
    from rtmon_devices.files.summary import summarise

    recording = open_recording(file, flags.source_options())
    with progress(file.name, recording.n_samples) as advance:
        summary = summarise(recording, advance)
    stream = recording.info
    for sentence in stream.notes:
        note(sentence)

    eeg = stream.picks("eeg")
    if as_json:
        facts = {
            "sfreq": stream.sfreq,
            "ch_names": [stream.ch_names[pick] for pick in eeg],
            "n_samples": recording.n_samples,
            "n_markers": len(recording.annotations),
            "std_uv": [summary.std[pick] for pick in eeg],
        }
        say(json.dumps(facts))
        return

    say(f"Format:  {recording.format}, read in {unit_in_words(stream.unit)}")
    say(f"Device:  {stream.device or 'not recognised'}")
    say(f"EEG:     {counted(len(eeg), 'channel')} at {stream.sfreq:g} Hz")
    say(f"Length:  {clock(summary.seconds)}, {counted(recording.n_samples, 'sample')}")
    say(f"Gaps:    {summary.n_gaps}" + (f", {summary.gap_seconds:.3f} s in all" if summary.n_gaps else ""))
    say(f"Markers: {len(recording.annotations)}, and {summary.n_triggers} from trigger channels")
    for text, count in summary.markers.most_common(8):
        say(f"  {count:6} x {text[:70]}")
    if len(summary.markers) > 8:
        say(f"         and {len(summary.markers) - 8} other texts")
    say("")
    rows = []
    for name, kind, *levels in zip(stream.ch_names, stream.ch_types, summary.mean, summary.std, strict=True):
        cells = ("" if level is None or kind not in VOLTAGE_TYPES else f"{level:.6g}" for level in levels)
        rows.append((name, kind, *cells))
    table(("channel", "type", "mean (uV)", "SD (uV)"), rows)
