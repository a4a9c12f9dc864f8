"""Running recordings through the real Monitor, each with a model that was fitted without that person."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from rtmon import Monitor, Row, StreamInfo, load_settings
from rtmon.offline.evaluation.comparison import Comparison
from rtmon.offline.evaluation.figures import press_auc
from rtmon.offline.evaluation.labels import Span
from rtmon.settings import Settings
from rtmon.stream import Array
from training.vigilance.corpus import N_FOLDS, PRESS, CorpusFile, corpus_files
from training.vigilance.fit import examples_by_fold, fit

Results = dict[CorpusFile, Comparison]
Alter = Callable[[StreamInfo, Array], tuple[StreamInfo, Array]]


def vigilance_alone(model: Path | None = None, **changes: Any) -> Settings:
    others = dict.fromkeys(load_settings().estimators, False)
    return load_settings(estimators={**others, "vigilance": {"model": model}}, **changes)


def monitored(info: StreamInfo, samples: Array, settings: Settings, stages: Sequence[Span]) -> Comparison:
    monitor = Monitor(info, settings)
    return Comparison.of_events(info.name, monitor.push(samples), monitor.t, stages)


class LeftOut:
    def __init__(self, data: Path, folder: Path) -> None:
        """`folder` keeps the models, which are fitted if it lacks any."""
        self.data = data
        self._paths = [folder / f"without-fold-{fold}.json" for fold in range(N_FOLDS)]
        self._as_they_are: dict[str, Results] = {}
        if not all(path.exists() for path in self._paths):
            folder.mkdir(parents=True, exist_ok=True)
            examples = examples_by_fold(data)
            for fold, path in enumerate(self._paths):
                path.write_text(fit(examples, without_fold=fold).to_text(), encoding="utf-8")

    def files(self, *folders: str) -> list[CorpusFile]:
        return list(corpus_files(self.data, *folders))

    def settings(self, file: CorpusFile, **changes: Any) -> Settings:
        return vigilance_alone(self._paths[file.fold], **changes)

    def run(self, file: CorpusFile, alter: Alter | None = None, **changes: Any) -> Comparison:
        labelled = file.labelled()
        info, samples = labelled.recording.info, labelled.recording.load()
        info, samples = alter(info, samples) if alter else (info, samples)
        presses = [marker.t for marker in labelled.recording.markers if marker.text == PRESS]
        rows: list[Row] = []
        monitor = Monitor(info, self.settings(file, **changes), on_row=rows.append if presses else None)
        comparison = Comparison.of_events(labelled.name, monitor.push(samples), monitor.t, labelled.stages)
        t, score = np.array([(row.t, row.values["drowsiness"]) for row in rows], float).reshape(-1, 2).T
        return replace(comparison, press_auc=press_auc(t, score, presses))

    def all(self, files: Iterable[CorpusFile], alter: Alter | None = None, **changes: Any) -> Results:
        return {file: self.run(file, alter, **changes) for file in files}

    def as_they_are(self, *folders: str) -> Results:
        """With default settings. Each folder is run once, however many tables need it."""
        for folder in set(folders) - self._as_they_are.keys():
            self._as_they_are[folder] = self.all(self.files(folder))
        return {file: result for folder in folders for file, result in self._as_they_are[folder].items()}


def by_person(results: Results, folder: str) -> list[Comparison]:
    """The files of each person laid end to end, so that intervals resample people."""
    people: dict[str, Comparison] = {}
    for file, one in results.items():
        if file.folder == folder:
            so_far = people.get(file.person, Comparison(file.person, [], []))
            offset = so_far.states[-1][1] if so_far.states else 0.0
            states, stages = (
                [(a + offset, b + offset, n) for a, b, n in spans] for spans in (one.states, one.stages)
            )
            people[file.person] = Comparison(
                file.person, [*so_far.states, *states], [*so_far.stages, *stages]
            )
    return list(people.values())


def share(comparisons: Iterable[Comparison], state: str) -> str:
    spans = [span for comparison in comparisons for span in comparison.states]
    return f"{sum(b - a for a, b, name in spans if name == state) / sum(b - a for a, b, _ in spans):.1%}"


def show(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n## {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
