from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option, Typer

from rtmon.cli import options as shared
from rtmon.cli.console import say, table
from rtmon.cli.fitting import numbers, open_stored
from rtmon.errors import RtmonError

if TYPE_CHECKING:
    from rtmon.offline.rp.onsets import Labels
    from rtmon.settings import Settings
    from rtmon.source import Recording

rp = Typer(help="Readiness potentials: train the intent detector, or average them.", no_args_is_help=True)

ModelOut = Annotated[Path, Option("--model", metavar="M.json", help="The new model's file.")]
Onsets = Annotated[
    str | None,
    Option(
        metavar="A,B",
        help="Marker texts, marker streams, or trigger or EMG channels that mark movements. "
        "Default: markers such as 'movement' or 'left', else the EMG.",
    ),
]
Left = Annotated[str | None, Option(metavar="A,B", help="The same, for movements of the left side.")]
Right = Annotated[str | None, Option(metavar="A,B", help="The same, for movements of the right side.")]
FalseRate = Annotated[float, Option(metavar="N", help="The false detections a minute to allow.")]
Channels = Annotated[
    str | None, Option(metavar="A,B", help="The detector's channels. Default: up to 21 round the vertex.")
]


@rp.command()
@shared.with_flags(*shared.FITTING, "correction")
def train(
    flags: shared.Flags,
    files: shared.Files,
    model: ModelOut,
    onsets: Onsets = None,
    left: Left = None,
    right: Right = None,
    false_per_minute: FalseRate = 1.0,
    channels: Channels = None,
) -> None:
    """Fit the intent detector to recordings of self-paced movements."""

    _check_training(model, false_per_minute)
    if len({file.resolve() for file in files}) < len(files):
        raise RtmonError("A file is given twice, which would test the detector on what it has learnt.")
    settings = flags.settings(channels=channels)
    options = flags.source_options(settings)
    recordings = [open_stored(file, options) for file in files]
    _train(recordings, settings, _labels(onsets, left, right), model, false_per_minute)


@rp.command()
@shared.with_flags(*shared.FITTING, "serial_port", "correction")
def calibrate(
    flags: shared.Flags,
    source: shared.Source,
    model: ModelOut,
    minutes: Annotated[float, Option(help="How long to record movements for.")] = 6.0,
    out: shared.RunOut = None,
    onsets: Onsets = None,
    left: Left = None,
    right: Right = None,
    false_per_minute: FalseRate = 1.0,
    channels: Channels = None,
    speed: shared.Speed = 1.0,
) -> None:
    """Guide a participant through self-paced movements, record them, and train on them."""
    from rtmon.cli.guided import record_guided
    from rtmon.cli.live import new_folder
    from rtmon.offline.rp.protocol import calibration_steps
    from rtmon.runs.folder_writer import RECORDING

    _check_training(model, false_per_minute)
    steps = calibration_steps(minutes)
    settings = flags.settings(
        channels=channels,
        estimators={"movement": True, "intent": False},
    )
    folder = out or new_folder("rp-calibration")
    say("Movements are marked by an EMG channel, a trigger channel, or LSL markers from another program.")
    options = flags.source_options(settings)
    recording = record_guided(source, options, settings, steps, folder, speed)
    try:
        _train([recording], settings, _labels(onsets, left, right), model, false_per_minute)
    except RtmonError as error:
        raise RtmonError(
            f"{error} The recording is kept for `rtmon rp train`: {folder / RECORDING}"
        ) from None


@rp.command()
@shared.with_flags(*shared.FITTING, "correction")
def erp(
    flags: shared.Flags,
    file: shared.File,
    out: Annotated[
        Path | None, Option(metavar="FIGURE.png", help="The figure; its curves go beside it as CSV.")
    ] = None,
    onsets: Onsets = None,
    left: Left = None,
    right: Right = None,
    max_uv: Annotated[float, Option(help="Reject an epoch that swings by more than this in 0.2 s.")] = 100.0,
    reject: Annotated[str | None, Option(metavar="1,2", help="Epochs to reject anyway.")] = None,
    keep: Annotated[str | None, Option(metavar="1,2", help="Epochs to keep anyway.")] = None,
    jitter: Annotated[float, Option(metavar="S", help="Shift epochs by up to this to align them.")] = 0.1,
    channels: Annotated[
        str | None, Option(metavar="A,B", help="The group to judge by. Default: the midline.")
    ] = None,
) -> None:
    """Average the EEG round each movement, and say whether a readiness potential is present."""
    from rtmon.offline.figure_files import figure_path
    from rtmon.offline.rp.erp import average
    from rtmon.offline.rp.erp_figure import draw_erp, write_curves
    from rtmon.offline.rp.onsets import find_onsets
    from rtmon.offline.rp.summary import ERP_HEADER, erp_rows, rejections

    if not (0 <= jitter <= 0.5 and 0 < max_uv < 1e6):
        raise RtmonError("--jitter must be from 0 to 0.5 s, and --max-uv a positive number of microvolts.")
    path = figure_path(out, Path(f"{file.stem.replace(':', '_')}_erp"), ".csv")
    settings = flags.settings(channels=channels)
    recording = open_stored(file, flags.source_options(settings))
    found = find_onsets(recording, settings, _labels(onsets, left, right))
    result = average(
        recording, found, settings, max_uv, numbers(reject, "--reject"), numbers(keep, "--keep"), jitter
    )
    say(f"{len(found.times)} movements from {found.origin}. {rejections(result)}")
    table(ERP_HEADER, erp_rows(result))
    say(result.verdict)
    draw_erp(result, max_uv, file.name, path)
    write_curves(result, path.with_suffix(".csv"))
    say(f"Wrote {path} and {path.with_suffix('.csv')}")


def _labels(onsets: str | None, left: str | None, right: str | None) -> "Labels":
    from rtmon.offline.rp.onsets import Labels

    return Labels(shared.words(onsets), shared.words(left), shared.words(right))


def _check_training(model: Path, false_per_minute: float) -> None:
    from rtmon.io.stored import check_new

    if not 0 <= false_per_minute <= 10:
        raise RtmonError(f"--false-per-minute must be from 0 to 10, not {false_per_minute:g}.")
    check_new(model)


def _train(
    recordings: list["Recording"],
    settings: "Settings",
    labels: "Labels",
    path: Path,
    false_per_minute: float,
) -> None:
    from rtmon.offline.rp import summary, training
    from rtmon.offline.rp.examples import collect
    from rtmon.offline.rp.onsets import find_onsets

    onsets = [find_onsets(recording, settings, labels) for recording in recordings]
    for recording, found in zip(recordings, onsets, strict=True):
        say(f"{recording.info.name}: {len(found.times)} movements from {found.origin}")
    examples = collect(recordings, onsets, settings)
    left_out = f" (too often unusable: {', '.join(examples.left_out)})" * bool(examples.left_out)
    say(f"Channels: {', '.join(examples.ch_names)}{left_out}")
    result = training.train(examples, false_per_minute)
    result.model.write(path)
    say(f"Cross-validated in {training.N_BLOCKS} blocks of time; a hit is within 1 s of the onset.")
    table(summary.TRAINING_HEADER, summary.training_rows(result))
    for remark in summary.remarks(result):
        say(remark)
    say(f"Wrote {path}. Use it with `rtmon run SOURCE --rp-model {path}`.")
