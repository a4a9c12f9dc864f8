import json
import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from rtmon.cli import options as shared
from rtmon.cli.console import note, say, table
from rtmon.errors import RtmonError

if TYPE_CHECKING:
    from rtmon.offline.evaluation.comparison import Comparison
    from rtmon.offline.rp.run_score import RunScore


def evaluate(
    folders: Annotated[list[Path], Argument(metavar="RUN_DIR...", help="Run folders, or folders of them.")],
    hypnogram: Annotated[
        Path | None, Option(metavar="FILE.edf", help="Take the stages of one run from this EDF+ file.")
    ] = None,
    awake: Annotated[bool, Option("--awake", help="Everyone was awake throughout.")] = False,
    press: Annotated[
        str, Option(metavar="TEXT", help="The marker with which a driver reports drowsiness.")
    ] = "drowsy press",
    as_json: shared.AsJson = False,
    onsets: Annotated[
        str | None,
        Option(
            metavar="A,B",
            help="For BCI runs: the markers of movements. Default: markers such as 'movement', else the EMG.",
        ),
    ] = None,
) -> None:
    """Score the alarm, and any BCI, of finished runs against their recordings' annotations."""
    from rtmon.offline.evaluation import runs
    from rtmon.offline.evaluation.labels import read_hypnogram
    from rtmon.offline.rp.run_score import HEADER, pool, score_run
    from rtmon.runs.folder_labels import run_names

    found = runs.find_runs(folders)
    if hypnogram is not None and (awake or len(found) > 1):
        raise RtmonError("--hypnogram describes a single run, and does not go with --awake.")
    stages = None if hypnogram is None else read_hypnogram(hypnogram)
    results, left_out = [], []
    for run, name in zip(found, run_names([run.folder for run in found]), strict=True):
        alarm = replace(runs.compare(run, press, stages, awake), name=name)
        bci = score_run(run, shared.words(onsets))
        if bci or _has_truth(alarm):
            results.append((alarm, bci))
        else:
            left_out.append(name)
    if not results:
        raise RtmonError(
            f"There are no annotations to score against, such as 'Sleep stage W' or {press!r}. "
            "Give --hypnogram, --press or --awake."
        )
    for name in left_out:
        note(f"{name} is left out: it has no annotations to score against.")

    if as_json:
        lines = [{"run": result[0].name, **_as_json([result])} for result in results]
        say(json.dumps({"v": 1, **_as_json(results), "runs": lines}))
        return
    if scores := [bci for _, bci in results if bci]:
        table(HEADER, pool(scores).rows())
    if scored := [alarm for alarm, _ in results if _has_truth(alarm)]:
        _show(scored)


def _has_truth(comparison: "Comparison") -> bool:
    return bool(comparison.states and (comparison.stages or not math.isnan(comparison.press_auc)))


def _as_json(results: "list[tuple[Comparison, RunScore | None]]") -> dict[str, object]:
    from rtmon.offline.evaluation.figures import figures
    from rtmon.offline.evaluation.wording import as_json
    from rtmon.offline.rp.run_score import pool

    scored = [alarm for alarm, _ in results if _has_truth(alarm)]
    scores = [bci for _, bci in results if bci]
    return (as_json(figures(scored), scored) if scored else {}) | (
        {"intent": pool(scores).figures()} if scores else {}
    )


def _show(scored: "list[Comparison]") -> None:
    from rtmon.offline.evaluation.figures import ENOUGH_TO_RESAMPLE, figures
    from rtmon.offline.evaluation.wording import TITLES, counts, in_words, value_in_words

    pooled = figures(scored)
    names = [name for name, figure in pooled.items() if not math.isnan(figure.value)]
    if len(scored) > 1:
        rows = [
            [each.name, *(value_in_words(name, own[name]) for name in names)]
            for each, own in ((each, figures([each])) for each in scored)
        ]
        table(["run", *(TITLES[name] for name in names)], rows)
        say("")
    heading = scored[0].name if len(scored) == 1 else f"all {len(scored)} runs"
    table([heading, "with 95% interval"], [[TITLES[name], in_words(name, pooled[name])] for name in names])
    if (count := counts(scored))["onsets"]:
        say(
            f"Sleep onsets: {count['onsets']}, of which {count['first_onsets']} first and "
            f"{count['microsleeps']} of microsleeps. Over before any alarm: {count['onsets_missed']}."
        )
    if len(scored) < ENOUGH_TO_RESAMPLE:
        say("With so few runs, the intervals say nothing about other people.")
