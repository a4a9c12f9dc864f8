from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option, Typer

from rtmon.cli import options as shared
from rtmon.cli.console import say, table
from rtmon.errors import RtmonError
from rtmon.io.text import counted

if TYPE_CHECKING:
    from rtmon.live.session import Session
    from rtmon.offline.rp.onsets import Labels
    from rtmon.offline.rp.plan import TrainingPlan
    from rtmon.outputs.base import Output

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
FalseRate = Annotated[
    float | None,
    Option(metavar="N", help="The false events a minute to allow. Default: 1, or 3 for an early goal."),
]
Goal = Annotated[
    str,
    Option(
        metavar="detect|early", help="Find movements reliably, or as many as possible before their onset."
    ),
]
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
    false_per_minute: FalseRate = None,
    channels: Channels = None,
    goal: Goal = "detect",
) -> None:
    """Fit the intent detector to recordings of self-paced movements."""
    from rtmon.cli.opening import open_stored
    from rtmon.cli.rp_training import train_and_print

    plan = _plan(model, _labels(onsets, left, right), goal, false_per_minute)
    if len({file.resolve() for file in files}) < len(files):
        raise RtmonError("A file is given twice, which would test the detector on what it has learnt.")
    settings = flags.settings(channels=channels)
    options = flags.source_options(settings)
    recordings = [open_stored(file, options, settings) for file in files]
    train_and_print(recordings, settings, plan)


@rp.command()
@shared.with_flags(*shared.FITTING, "serial_port", "correction", "rp_learn")
def calibrate(
    flags: shared.Flags,
    source: shared.Source,
    model: ModelOut,
    minutes: Annotated[float, Option(help="Record movements for at most this long.")] = 6.0,
    out: shared.RunOut = None,
    onsets: Onsets = None,
    left: Left = None,
    right: Right = None,
    false_per_minute: FalseRate = None,
    channels: Channels = None,
    speed: shared.Speed = 1.0,
    goal: Goal = "detect",
    movements: Annotated[int, Option(metavar="N", help="End when there are this many good movements.")] = 40,
    online: Annotated[bool, Option("--online", help="Go on with the new model in the same run.")] = False,
    gui: shared.Gui = True,
    sound: shared.Sound = False,
    name: shared.Name = "rtmon",
    participant: shared.Participant = None,
    session: shared.SessionLabel = None,
    condition: shared.Condition = None,
) -> None:
    """Guide a participant through self-paced movements, record them, and train on them."""
    from rtmon.cli.live import new_folder, run_live
    from rtmon.cli.rp_guide import RpGuide
    from rtmon.cli.views import make_views
    from rtmon.runs.folder_labels import RunLabels

    labels = _labels(onsets, left, right)
    plan = _plan(model, labels, goal, false_per_minute, movements=movements, minutes=minutes)
    profile = None if flags.config else "bci"
    settings = flags.settings(
        profile=profile, channels=channels, estimators={"movement": True, "intent": True}
    )
    folder = out or new_folder("rp-calibration")
    guides: list[RpGuide] = []

    def views(live: "Session") -> list["Output"]:
        guides.append(RpGuide(live, folder, plan, online))
        return make_views(live, gui, sound, folder, rp_guide=guides[0])

    options, whose = flags.source_options(settings), RunLabels(participant, session, condition)
    run_live(source, options, settings, folder, views, name=name, speed=speed, labels=whose)
    say(f"Recorded in {folder}")
    guides[0].conclude()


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
    from rtmon.cli.opening import open_stored
    from rtmon.offline.figure_files import figure_path
    from rtmon.offline.rp.erp import average
    from rtmon.offline.rp.erp_figure import draw_erp, write_curves
    from rtmon.offline.rp.onsets import find_onsets
    from rtmon.offline.rp.summary import ERP_HEADER, erp_rows, rejections

    if not (0 <= jitter <= 0.5 and 0 < max_uv < 1e6):
        raise RtmonError("--jitter must be from 0 to 0.5 s, and --max-uv a positive number of microvolts.")
    path = figure_path(out, Path(f"{file.stem.replace(':', '_')}_erp"), ".csv")
    settings = flags.settings(channels=channels)
    recording = open_stored(file, flags.source_options(settings), settings)
    found = find_onsets(recording, settings, _labels(onsets, left, right))
    rejected, kept = shared.numbers(reject, "--reject"), shared.numbers(keep, "--keep")
    result = average(recording, found, settings, max_uv, rejected, kept, jitter)
    say(f"{counted(len(found.times), 'movement')} from {found.origin}. {rejections(result)}")
    table(ERP_HEADER, erp_rows(result))
    say(result.verdict)
    draw_erp(result, max_uv, file.name, path)
    write_curves(result, path.with_suffix(".csv"))
    say(f"Wrote {path} and {path.with_suffix('.csv')}")


def _labels(onsets: str | None, left: str | None, right: str | None) -> "Labels":
    from rtmon.offline.rp.onsets import Labels

    return Labels(shared.words(onsets), shared.words(left), shared.words(right))


def _plan(
    model: Path, labels: "Labels", goal: str, false_per_minute: float | None, **more: Any
) -> "TrainingPlan":
    """Checked before any work, so that none is wasted."""
    from rtmon.io.files import check_new
    from rtmon.offline.rp.plan import TrainingPlan

    plan = TrainingPlan(model, labels, goal, false_per_minute, **more)
    check_new(model)
    return plan
