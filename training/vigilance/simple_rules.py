"""The two rules that open tools use, to compare with. Both judge the last 4 s of one channel, each second.

Like rtmon, each changes its state only once enough seconds speak for that. This dwell is chosen for each
fold, as the one with the best balanced accuracy on the sleepers of the other folds.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy import signal
from sklearn.linear_model import LogisticRegression

from rtmon.measures import band_powers
from rtmon.offline.evaluation.comparison import Comparison
from rtmon.offline.evaluation.figures import press_auc
from rtmon.offline.evaluation.labels import Span, scored_stages
from rtmon.stream import Array
from training.vigilance.corpus import DRIVING, EYES_CLOSED, N_FOLDS, PRESS, SLEEP, CorpusFile
from training.vigilance.left_out import Results

_THETA, _ALPHA = 1, 2
_DWELLS_S = (4, 8, 16, 32, 64)


@dataclass(frozen=True)
class BandShares:
    file: CorpusFile
    t: Array
    shares: Array
    """(seconds, 4): delta, theta, alpha and beta; NaN where the signal is flat."""
    stages: Sequence[Span]
    presses: Sequence[float]

    def during(self, *stages: str) -> NDArray[np.bool_]:
        inside = np.zeros(len(self.t), bool)
        for start, end, stage in self.stages:
            inside[slice(*np.searchsorted(self.t, [start, end], "right"))] = stage in stages
        return inside & np.isfinite(self.shares[:, 0])

    def compared(self, alarm: Array, score: Array) -> Comparison:
        states = np.where(np.isnan(self.shares[:, 0]), "no_signal", np.where(alarm, "alarm", "awake"))
        changes = np.flatnonzero(np.r_[True, states[1:] != states[:-1]])
        edges = [*self.t[changes], self.t[-1]]
        spans = [(0.0, self.t[0], "no_signal"), *zip(edges, edges[1:], states[changes], strict=False)]
        return Comparison(self.file.path.stem, spans, self.stages, press_auc(self.t, score, self.presses))


Rule = Callable[[BandShares], Array]
"""A score for each second, which is positive for sleep."""


def bands_of(file: CorpusFile) -> BandShares:
    samples, sfreq, markers = file.channel("O1" if file.folder in (EYES_CLOSED, DRIVING) else None)
    freqs, centres, power = signal.spectrogram(samples, sfreq, "hann", round(2 * sfreq), round(sfreq))
    welch = (power[:, :-2] + power[:, 1:-1] + power[:, 2:]).T / 3
    shares = band_powers(welch, freqs, relative=True)
    shares[welch.sum(axis=1) < 1e-6] = np.nan
    t = centres[2:] + 1
    return BandShares(
        file, t, shares, scored_stages(markers, t[-1]), [m.t for m in markers if m.text == PRESS]
    )


def judged(files: Sequence[CorpusFile]) -> dict[str, Results]:
    everyone = [bands_of(file) for file in files]
    results: dict[str, Results] = {"theta/alpha": {}, "logistic": {}}
    for fold in range(N_FOLDS):
        sleepers = [bands for bands in everyone if bands.file.folder == SLEEP and bands.file.fold != fold]
        for name, rule in zip(results, (_ratio, _logistic(sleepers)), strict=True):
            dwell = _best_dwell(rule, sleepers)
            for bands in (bands for bands in everyone if bands.file.fold == fold):
                score = rule(bands)
                results[name][bands.file] = bands.compared(_held(score > 0, dwell), score)
    return results


def alpha_share(file: CorpusFile) -> Comparison:
    bands = bands_of(file)
    return bands.compared(np.zeros(len(bands.t), bool), bands.shares[:, _ALPHA])


def _ratio(bands: BandShares) -> Array:
    """Theta over alpha, more than 2 SD above its mean in the first 30 s."""
    ratio = bands.shares[:, _THETA] / bands.shares[:, _ALPHA]
    baseline = ratio[bands.t <= 30]
    return ratio - np.nanmean(baseline) - 2 * np.nanstd(baseline)


def _logistic(sleepers: Sequence[BandShares]) -> Rule:
    """A logistic model on the log band shares."""
    scored = [bands.during("W", "N1", "N2") for bands in sleepers]
    shares = np.vstack([bands.shares[kept] for bands, kept in zip(sleepers, scored, strict=True)])
    asleep = np.concatenate([~bands.during("W")[kept] for bands, kept in zip(sleepers, scored, strict=True)])
    model = LogisticRegression(class_weight="balanced").fit(np.log(shares), asleep)
    return lambda bands: np.log(bands.shares) @ model.coef_[0] + model.intercept_[0]


def _best_dwell(rule: Rule, sleepers: Sequence[BandShares]) -> int:
    light, wake = (np.concatenate([b.during(*names) for b in sleepers]) for names in (("N1", "N2"), ("W",)))
    votes = [rule(bands) > 0 for bands in sleepers]

    def accuracy(dwell: int) -> float:
        alarm = np.concatenate([_held(each, dwell) for each in votes])
        return alarm[light].mean() - alarm[wake].mean()

    return max(_DWELLS_S, key=accuracy)


@njit
def _held(votes: NDArray[np.bool_], dwell: int) -> NDArray[np.bool_]:
    """The state changes once the seconds against it outnumber those for it by `dwell`."""
    states, state, against = np.empty_like(votes), False, 0
    for second, vote in enumerate(votes):
        against = max(0, against + (1 if vote != state else -1))
        if against >= dwell:
            state, against = not state, 0
        states[second] = state
    return states
