import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from rtmon.cli import options as shared
from rtmon.cli.console import note, progress, say, table
from rtmon.errors import RtmonError

if TYPE_CHECKING:
    from rtmon.offline.vigilance_fit.adapting import Adaptation

_FIGURES = ("sensitivity", "specificity", "false_alarms_per_hour", "delay_s", "microsleeps_caught")


@shared.with_flags(*shared.FITTING, "channels", "vigilance_model")
def fit(
    flags: shared.Flags,
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Labelled recordings, or run folders.")],
    model: Annotated[Path, Option(metavar="M.json", help="For --vigilance-model in later runs.")],
    person: Annotated[
        str | None,
        Option(metavar="REGEX", help="The part of a file's name that tells the person, such as 'p[0-9]+'."),
    ] = None,
    personal: Annotated[
        bool, Option("--personal", help="All recordings are of one person, and the model is for them alone.")
    ] = False,
) -> None:
    """Adapt the alarm to your own labelled recordings. A model is written only if it is better."""
    from rtmon.io.files import check_new
    from rtmon.offline.derived import Renamed, already_named
    from rtmon.offline.vigilance_fit.adapting import adapt
    from rtmon.offline.vigilance_fit.labels import labelled_recordings
    from rtmon_devices.files import open_recording

    check_new(model)
    settings = flags.settings()
    options = flags.source_options(settings)
    recordings = labelled_recordings(
        files, lambda path: Renamed(open_recording(path, options), settings), person
    )
    wake, light = (sum(each.seconds(*names) for each in recordings) / 60 for names in (["W"], ["N1", "N2"]))
    n_people = 1 if personal else len({each.person for each in recordings})
    note(
        f"Recordings: {len(recordings)}. People: {n_people}. "
        f"Labelled: {wake:.1f} min of wake and {light:.1f} min of light sleep."
    )
    with progress("Fitting", 1.0) as advance:
        result = adapt(recordings, already_named(settings), personal, advance)
    _show(result)
    if result.model is None:
        raise RtmonError(f"No model is written: {result.objection}.")
    result.model.write(model)
    say(f"The adapted model is better. Use it with --vigilance-model {model}")


def _show(result: "Adaptation") -> None:
    from rtmon.offline.evaluation.figures import figures
    from rtmon.offline.evaluation.wording import TITLES, value_in_words
    from rtmon.offline.vigilance_fit.judging import balanced_accuracy

    groups = {person: (result.before[person], result.after[person]) for person in result.before}
    groups["all"] = (
        [each for runs in result.before.values() for each in runs],
        [each for runs in result.after.values() for each in runs],
    )
    found = {name: [figures(runs) for runs in pair] for name, pair in groups.items()}
    shown = [name for name in _FIGURES if not math.isnan(found["all"][0][name].value)]
    rows = [
        [person, *(" -> ".join(value_in_words(name, each[name]) for each in pair) for name in shown)]
        for person, pair in found.items()
    ]
    say(f"Present model -> adapted model ({result.share:.0%} new), on what was left out of its fitting:")
    table(["left out", *(TITLES[name] for name in shown)], rows)
    say("Balanced accuracy: " + " -> ".join(f"{balanced_accuracy(runs):.1%}" for runs in groups["all"]))
