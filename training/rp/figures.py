"""The detection figures of docs/bci.md: python -m training.rp.figures"""

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.io import loadmat

from rtmon import Monitor
from rtmon.errors import RtmonError
from rtmon.estimators.intent.fitting import fit_sides, outputs
from rtmon.estimators.intent.scoring import Performance, judge
from rtmon.estimators.intent.tuning import EDGES
from rtmon.offline.rp.crop import Crop
from rtmon.offline.rp.examples import MovementExamples, collect
from rtmon.offline.rp.onsets import Labels, find_onsets
from rtmon.offline.rp.training import FALSE_PER_MINUTE, train
from rtmon.settings import load_settings
from rtmon.source import Recording
from rtmon.stream import Array
from training.rp.corpus import data_file, dorsiflexion

_SHUFFLES = 40


def examples_of(recordings: Sequence[Recording]) -> MovementExamples:
    settings = load_settings()
    return collect(recordings, [find_onsets(each, settings, Labels()) for each in recordings], settings)


def describe(name: str, performance: Performance) -> str:
    latency = performance.median_latency
    return (
        f"{name:46} hits {performance.hit_rate:4.0%} of {performance.n_movements}, "
        f"{performance.false_per_minute:.1f} false/min, "
        f"median {'none' if latency is None else f'{1000 * latency:+.0f} ms'}, "
        f"before onset {performance.early_rate:.0%}; "
        f"chance {performance.chance():.0%} and {performance.chance_early_rate:.0%}"
    )


def train_and_run(
    fitted_on: Sequence[Recording], held_out: Recording, goal: str, learn: bool = False
) -> Performance:
    """Everything a user would do: even the threshold has seen nothing of the held-out part."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "model.json"
        train(examples_of(fitted_on), goal=goal).model.write(path)
        settings = load_settings(profile="bci", rp_model=path, estimators={"intent": {"learn": learn}})
        events = list(Monitor(held_out.info, settings).run(held_out))
    detections = np.array([event.t for event in events if event.type == "intent"])
    onsets = np.array([marker.t for marker in held_out.markers])
    return judge(detections, onsets, held_out.n_samples / held_out.info.sfreq / 60)


def nested(whole: Recording, onsets: Array, goal: str) -> Performance:
    """Each quarter of the movements in turn is the later recording."""
    end = whole.n_samples / whole.info.sfreq
    cuts = [0, *((onsets[i - 1] + onsets[i]) / 2 for i in (7, 14, 21)), end]
    results = []
    for start, stop in pairwise(cuts):
        others = [Crop(whole, *span) for span in ((0, start), (stop, end)) if span[1] > span[0]]
        results.append(train_and_run(others, Crop(whole, start, stop), goal))
    latencies = np.concatenate([each.latencies for each in results])
    return Performance(len(onsets), latencies, sum(each.n_false for each in results), end / 60)


def shuffles_declined(examples: MovementExamples) -> int:
    """Half the shuffles permute the intervals between onsets, and half draw the onsets anew."""
    rng = np.random.default_rng(0)
    declined = 0
    for shuffle in range(_SHUFFLES):
        if shuffle % 2:
            onsets = np.cumsum(rng.permutation(np.diff(examples.onsets, prepend=0)))
        else:
            onsets = np.sort(rng.uniform(3, examples.times[-1] - 1, len(examples.onsets)))
        try:
            train(replace(examples, onsets=onsets))
        except RtmonError as error:
            declined += "no better than chance" in str(error)
    return declined


def key_typing() -> float:
    """The side discriminant's accuracy on BCI Competition II set IV, with the bins that fit in 0.5 s."""
    sets = loadmat(data_file("movement/sp1s_aa.mat"))
    edges = [round(100 * min(edge, 0.5)) for edge in EDGES[:6]]

    def bins(epochs: Array) -> Array:
        newest_first = epochs.T[:, :, ::-1]
        return np.stack([newest_first[:, :, a:b].mean(axis=2) for a, b in pairwise(edges)], axis=2)

    known, right = bins(sets["x_train"]), sets["y_train"].ravel() == 1
    said = outputs(fit_sides(known[~right], known[right]), bins(sets["x_test"])) > 0
    return float(np.mean(said == np.loadtxt(data_file("movement/labels_data_set_iv.txt"))))


def main() -> None:
    whole = dorsiflexion()
    examples = examples_of([whole])
    cut = examples.onsets[15:17].mean()
    first, last = Crop(whole, 0, cut), Crop(whole, cut)
    for goal in FALSE_PER_MINUTE:
        print(f"--goal {goal}")
        for name, performance in {
            "Trained on 21, run on the other 7, four times": nested(whole, examples.onsets, goal),
            "Trained on the first 16, run on the last 12": train_and_run([first], last, goal),
            "The same with --rp-learn": train_and_run([first], last, goal, learn=True),
            "As `rtmon rp train` prints": train(examples, goal=goal).performance,
        }.items():
            print(describe(name, performance))
    bursts = find_onsets(whole, load_settings(), Labels(["EMG"])).times
    emg = judge(bursts, examples.onsets, examples.minutes)
    close = np.sum(np.abs(emg.latencies) <= 0.03)
    print(
        f"EMG onsets: {len(emg.latencies)} found, {close} within 30 ms of the annotation, {emg.n_false} extra"
    )
    print(f"Key typing, official split: {key_typing():.0%}")
    print(f"Shuffled onsets: {shuffles_declined(examples)} of {_SHUFFLES} declined")


if __name__ == "__main__":
    main()
