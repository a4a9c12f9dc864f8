import json
import math
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from rtmon.cli import options as shared
from rtmon.cli.console import note, say, table
from rtmon.errors import RtmonError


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
) -> None:
    """Score the alarm of finished runs against their recordings' annotations."""
    from rtmon.offline import evaluation_runs as runs
    from rtmon.offline.evaluation import figures, resamples_runs

    found = runs.find_runs(folders)
    if hypnogram is not None and (awake or len(found) > 1):
        raise RtmonError("--hypnogram describes a single run, and does not go with --awake.")
    stages = None if hypnogram is None else runs.read_hypnogram(hypnogram)
    compared = [runs.compare(run, press, stages, awake) for run in found]
    scored = [each for each in compared if each.states and (each.stages or not math.isnan(each.press_auc))]
    if not scored:
        raise RtmonError(
            f"There are no annotations to score against, such as 'Sleep stage W' or {press!r}. "
            "Give --hypnogram, --press or --awake."
        )
    for name in (each.name for each in compared if each not in scored):
        note(f"{name} is left out: it has no annotations to score against.")

    each_run, pooled = [figures([each]) for each in scored], figures(scored)
    if as_json:
        lines = [
            {"run": each.name, **runs.as_json(own, [each])}
            for each, own in zip(scored, each_run, strict=True)
        ]
        say(json.dumps({"v": 1, **runs.as_json(pooled, scored), "runs": lines}))
        return
    names = [name for name, figure in pooled.items() if not math.isnan(figure.value)]
    if len(scored) > 1:
        rows = [
            [each.name, *(runs.in_words(name, own[name]._replace(low=math.nan)) for name in names)]
            for each, own in zip(scored, each_run, strict=True)
        ]
        table(["run", *(runs.TITLES[name] for name in names)], rows)
        say("")
    heading = scored[0].name if len(scored) == 1 else f"all {len(scored)} runs"
    table([heading, "with 95% interval"], [[runs.TITLES[n], runs.in_words(n, pooled[n])] for n in names])
    if delays := [delay for each in scored for delay in each.delays()]:
        say(f"Sleep onsets: {len(delays)}. Over before any alarm: {delays.count(math.inf)}.")
    if not resamples_runs(scored):
        say("With so few runs, the intervals say nothing about other people.")
