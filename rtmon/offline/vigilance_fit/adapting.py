"""Adapting a model to a lab's recordings, and finding out on people left out whether that helps."""

import tempfile
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import numpy as np

from rtmon.errors import RtmonError
from rtmon.estimators.vigilance.estimator import Vigilance, VigilanceSettings
from rtmon.estimators.vigilance.model import VigilanceModel, load_model
from rtmon.offline.evaluation.comparison import Comparison
from rtmon.offline.evaluation.labels import overlaid
from rtmon.offline.single_estimator import own_settings, run_estimator
from rtmon.offline.vigilance_fit.examples import N_EXAMPLES, Examples, draw_examples
from rtmon.offline.vigilance_fit.judging import balanced_accuracy, objection_to
from rtmon.offline.vigilance_fit.labels import LabelledRecording
from rtmon.offline.vigilance_fit.training import blend, fit_classifier
from rtmon.settings import Settings

_MOST_FOLDS = 5
_EXAMPLES_PER_SECOND = 8
_BASE_SLEEPERS = 4
"""The existing model counts as this many sleepers: half its eight, since they wore other equipment."""
_LEAST_LABELLED_S = 60.0


@dataclass(frozen=True)
class Adaptation:
    before: dict[str, list[Comparison]]
    after: dict[str, list[Comparison]]
    """For each person, their recordings with the existing model, and with one adapted without them."""
    share: float
    """The weight of the new networks beside the existing ones, from 0 to 1."""
    objection: str | None
    model: VigilanceModel | None
    """Adapted on everyone, unless there is an objection."""


def adapt(
    recordings: Sequence[LabelledRecording],
    settings: Settings,
    personal: bool = False,
    advance: Callable[[float], None] = lambda share: None,
) -> Adaptation:
    """With `personal`, the two halves of one person's labels take the place of people."""
    _check(recordings, personal)
    if personal:
        recordings = [half for recording in recordings for half in _halves(recording)]
    own = own_settings(settings, "vigilance", VigilanceSettings)
    base, n_recordings = load_model(own.model), Counter(each.person for each in recordings)
    sleepers = {each.person for each in recordings if each.seconds("N1", "N2")}
    share = 0.5 if personal else len(sleepers) / (len(sleepers) + _BASE_SLEEPERS)
    people = sorted(n_recordings, key=lambda person: (person not in sleepers, person))
    fold_of = {person: index % _MOST_FOLDS for index, person in enumerate(people)}

    rng, examples = np.random.default_rng(0), list[tuple[int, Examples]]()
    for each in recordings:
        equal_part = N_EXAMPLES / len(people) / n_recordings[each.person]
        wanted = min(equal_part, _EXAMPLES_PER_SECOND * each.seconds("W", "N1", "N2"))
        examples += [(fold_of[each.person], drawn) for drawn in draw_examples(each, wanted, settings, rng)]
        advance(0.5 / len(recordings))

    def candidates(without_fold: int | None) -> dict[float, VigilanceModel]:
        """By the weight of the new networks. A weight of 1 suits a lab where the old model is far off."""
        kept = [drawn for fold, drawn in examples if fold != without_fold]
        wide, narrow = fit_classifier(kept, "wide"), fit_classifier(kept, "narrow")
        credit = [*base.credit, "Adapted by `rtmon fit` on a lab's own recordings"]
        return {
            weight: VigilanceModel(
                credit=credit, wide=blend(base.wide, wide, weight), narrow=blend(base.narrow, narrow, weight)
            )
            for weight in (share, 1.0)
        }

    results: dict[float, dict[str, list[Comparison]]] = {
        weight: {person: [] for person in people} for weight in (0.0, share, 1.0)
    }
    with tempfile.TemporaryDirectory() as folder:
        for fold in sorted(set(fold_of.values())):
            paths = {0.0: own.model}
            for weight, model in candidates(fold).items():
                model.write(path := Path(folder, f"{fold}-{weight}.json"))
                paths[weight] = path
            for each in (each for each in recordings if fold_of[each.person] == fold):
                for weight, stored in paths.items():
                    with_model = own.model_copy(update={"model": stored})
                    results[weight][each.person].append(_monitored(each, settings, with_model))
                advance(0.5 / len(recordings))
    best = max((share, 1.0), key=lambda weight: balanced_accuracy([*chain(*results[weight].values())]))
    objection = objection_to(list(results[0.0].values()), list(results[best].values()))
    return Adaptation(
        results[0.0], results[best], best, objection, None if objection else candidates(None)[best]
    )


def _check(recordings: Sequence[LabelledRecording], personal: bool) -> None:
    for what, stages in (("wake", ["W"]), ("light sleep, microsleeps or long lapses", ["N1", "N2"])):
        if (seconds := sum(each.seconds(*stages) for each in recordings)) < _LEAST_LABELLED_S:
            raise RtmonError(
                f"The labels hold {seconds:.0f} s of {what}, and fitting needs {_LEAST_LABELLED_S:g}. "
                "Add recordings."
            )
    if not personal and len({each.person for each in recordings}) < 2:
        raise RtmonError(
            "No model is written: one person cannot show that it is better for anyone else. "
            "Add other people, or give --personal for a model of this person alone."
        )


def _halves(labelled: LabelledRecording) -> list[LabelledRecording]:
    """Cut where half of the light sleep has passed, so that each part has some."""
    stages = labelled.stages
    spans = [span for span in stages if span[2] in ("N1", "N2")] or stages
    passed = np.cumsum([end - start for start, end, _ in spans])
    middle = int(np.searchsorted(passed, passed[-1] / 2))
    cut = spans[middle][1] - float(passed[middle] - passed[-1] / 2)
    return [
        replace(labelled, person="first half", stages=overlaid(stages, [(cut, stages[-1][1], "")])),
        replace(labelled, person="second half", stages=overlaid(stages, [(stages[0][0], cut, "")])),
    ]


def _monitored(labelled: LabelledRecording, settings: Settings, own: VigilanceSettings) -> Comparison:
    recording = labelled.recording
    _, events = run_estimator(recording.info, recording, settings, Vigilance, own)
    return Comparison.of_events(labelled.name, events, labelled.stages[-1][1], labelled.stages)
