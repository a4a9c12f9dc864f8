from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from rtmon.cli import options as shared
from rtmon.cli.console import note, say
from rtmon.errors import RtmonError

if TYPE_CHECKING:
    from rtmon.settings import Settings
    from rtmon.source import Recording, SourceOptions
    from rtmon.stream import Array


@shared.with_flags(*shared.FITTING, "serial_port", "channels", "correction")
def calibrate(
    flags: shared.Flags,
    source: shared.Source,
    out: Annotated[Path, Option(metavar="FILE.json", help="For --calibration in later runs.")],
    closed: Annotated[
        Path | None, Option(metavar="FILE", help="A file with closed eyes; SOURCE is one with open eyes.")
    ] = None,
    seconds: Annotated[float, Option(metavar="S", help="The length of each of the two steps.")] = 30.0,
    speed: shared.Speed = 1.0,
) -> None:
    """Learn a person's alpha rhythm and waking EEG, with the eyes open and then closed."""
    from rtmon.io.files import check_new
    from rtmon.offline import calibration
    from rtmon.offline.derived import already_named
    from rtmon_devices.files import open_recording

    check_new(out)
    if not 15 <= seconds <= 600:
        raise RtmonError(f"--seconds must be from 15 to 600, not {seconds:g}.")
    settings = flags.settings()
    settings = settings.model_copy(update={"calibration": None})  # A config may name the file to be made.
    options = flags.source_options(settings)
    recording: Recording
    if closed is not None:
        recording, other = open_recording(source, options), open_recording(closed, options)
        if (other.info.sfreq, other.info.ch_names) != (recording.info.sfreq, recording.info.ch_names):
            raise RtmonError(
                f"{source} and {closed} differ in rate or channels. Give two files of one setup."
            )
        steps = recording.load(), other.load()
    elif Path(source).is_file():
        recording = open_recording(source, options)
        steps = calibration.marked_steps(recording, seconds) or _by_the_clock(recording, seconds)
    else:
        recording, settings = _guide(source, options, settings, seconds, speed), already_named(settings)
        if (marked := calibration.marked_steps(recording, seconds)) is None:
            raise RtmonError("The recording ended before the eyes were closed. Calibrate again.")
        steps = marked
    result = calibration.calibrate(recording.info, settings, *steps)
    result.write(out)
    say(calibration.summary(result))
    say(f"Saved. Use it with --calibration {out}")


def _guide(
    source: str, options: "SourceOptions", settings: "Settings", seconds: float, speed: float
) -> "Recording":
    from rtmon.cli.guided import record_guided
    from rtmon.cli.live import new_folder
    from rtmon.offline.calibration import CLOSED, OPEN

    steps = [
        (OPEN, "Sit still and look ahead with your eyes open. Close them at the next beep.", seconds),
        (CLOSED, "Close your eyes, relax and stay awake until the next beep.", seconds),
    ]
    return record_guided(source, options, settings, steps, new_folder("calibration"), speed)


def _by_the_clock(recording: "Recording", seconds: float) -> "tuple[Array, Array]":
    note(f"No 'eyes open' and 'eyes closed' markers: taking {seconds:g} s as open and the next as closed.")
    samples, step = recording.load(), round(seconds * recording.info.sfreq)
    return samples[:, :step], samples[:, step : 2 * step]
