from pathlib import Path
from typing import Annotated

from typer import Option

from rtmon.cli import options as shared
from rtmon.cli.console import note, progress, say


def analyze(
    files: shared.Files,
    out: Annotated[Path, Option(metavar="DIR", help="Each file gets the run folder DIR/<file stem>.")],
    profile: shared.Profile = None,
    config: shared.Config = None,
    channels: shared.Channels = None,
    ch_names: shared.ChNames = None,
    unit: shared.Unit = None,
    sfreq: shared.Sfreq = None,
    extra: shared.Extra = None,
    sensitivity: shared.Sensitivity = None,
    calibration: shared.Calibration = None,
    rp_model: shared.RpModel = None,
    correction: shared.Correction = None,
) -> None:
    """Run the monitor over recordings at full speed."""
    from rtmon.cli.opening import describe_source, read_settings
    from rtmon.offline.analysis import analyze_recording
    from rtmon_devices.files import open_recording

    settings = read_settings(
        config, channels, ch_names, profile=profile, unit=unit, sensitivity=sensitivity,
        calibration=calibration, rp_model=rp_model, correction=correction,
    )  # fmt: skip
    options = shared.source_options(settings.unit, sfreq, extra)
    for path in files:
        recording = open_recording(path, options)
        for remark in recording.info.notes:
            note(remark)
        with progress(path.name, recording.n_samples) as advance:
            analyze_recording(
                recording, out / path.stem, settings, describe_source(str(path), options), advance
            )
        say(f"{out / path.stem}")
