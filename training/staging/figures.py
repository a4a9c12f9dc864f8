"""The staging figures of docs/waves.md: python -m training.staging.figures (needs yasa)"""

from collections.abc import Mapping, Sequence

import mne
import numpy as np
import yasa
from sklearn.metrics import cohen_kappa_score, confusion_matrix

from rtmon.estimators.stage.model import STAGES, StageModel
from rtmon.estimators.stage.scorer import Scorer
from training.staging.fit import epochs_of, fit, scored_stage
from training.waves.corpus import WAKE_FOLDERS, Labelled, labelled

Hypnogram = dict[int, str]


def rtmon_stages(file: Labelled, model: StageModel) -> Hypnogram:
    scorer = Scorer(model)
    return {epoch.number: STAGES[scorer.score(epoch).argmax()] for epoch in epochs_of(file)}


def yasa_stages(file: Labelled) -> Hypnogram:
    """From the same channel, and from the EOG where there is one."""
    info = file.recording.info
    eog = file.recording.load()[list(info.picks("eog")[:1])]
    names = ["eeg", "eog"][: 1 + len(eog)]
    raw = mne.io.RawArray(np.vstack([file.central(), eog]) * 1e-6, mne.create_info(names, info.sfreq, names))
    if info.sfreq < 100:  # yasa refuses slow rates.
        raw.resample(100)
    stages = yasa.SleepStaging(raw, "eeg", eog_name="eog" if len(eog) else None).predict().hypno
    return {number: {"WAKE": "W", "REM": "R"}.get(stage, stage) for number, stage in enumerate(stages)}


def paired(
    files: Sequence[Labelled], hypnograms: Mapping[Labelled, Hypnogram]
) -> tuple[list[str], list[str]]:
    """The scorer's stage and the given one, for every scored epoch. One left without a stage is wrong."""
    epochs = [(file, number) for file in files for number in range(int(file.duration // 30))]
    epochs = [(file, number) for file, number in epochs if scored_stage(file, number) in STAGES]
    return [scored_stage(*epoch) for epoch in epochs], [hypnograms[f].get(n, "none") for f, n in epochs]


def agreement(truth: list[str], given: list[str]) -> str:
    return f"{np.mean(np.array(truth) == given):.1%} | {cohen_kappa_score(truth, given):.2f}"


def main() -> None:
    mne.set_log_level("error")
    sleepers, awake = labelled("sleep/"), labelled(*WAKE_FOLDERS)
    people_awake = sorted({file.person for file in awake})
    left_out = {}
    for fold, sleeper in enumerate(sleepers):
        people = [sleeper.person, *people_awake[fold :: len(sleepers)]]
        model = fit(without=people)
        left_out |= {file: rtmon_stages(file, model) for file in sleepers + awake if file.person in people}
    by_yasa = {file: yasa_stages(file) for file in sleepers}

    print("| recording | epochs | rtmon | kappa | yasa | kappa |")
    groups = {file.name: [file] for file in sleepers} | {"DREAMS": labelled("sleep/dreams"), "all": sleepers}
    for name, files in groups.items():
        truth, given = paired(files, left_out)
        print(f"| {name} | {len(truth)} | {agreement(truth, given)} | {agreement(*paired(files, by_yasa))} |")
    print(f"\nScored (rows) against given (columns), {', '.join(STAGES)}")
    print(confusion_matrix(*paired(sleepers, left_out), labels=STAGES))
    for folder in WAKE_FOLDERS:
        given = paired(labelled(folder), left_out)[1]
        print(f"{folder} is W in {given.count('W') / len(given):.1%} of {len(given)} epochs")


if __name__ == "__main__":
    main()
