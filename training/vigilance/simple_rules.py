"""The two rules that open tools use, to compare with. Both judge the last 4 s of one channel, each second."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import signal
from sklearn.linear_model import LogisticRegression

from rtmon.measures import band_powers
from rtmon.offline.evaluation import press_auc
from rtmon.offline.evaluation_comparison import Comparison
from rtmon.offline.evaluation_labels import Span, scored_stages
from rtmon.stream import Array
from training.vigilance.corpus import DRIVING, EYES_CLOSED, N_FOLDS, PRESS, SLEEP, Source

_THETA, _ALPHA = 1, 2


@dataclass(frozen=True)
class BandShares:
    source: Source
    t: Array
    shares: Array
    """(seconds, 4): delta, theta, alpha and beta; NaN where the signal is flat."""
    stages: Sequence[Span]
    presses: Sequence[float]

    def judged(self, alarm: Array, score: Array) -> Comparison:
        states = np.where(np.isnan(self.shares[:, 0]), "no_signal", np.where(alarm, "alarm", "awake"))
        changes = np.flatnonzero(np.r_[True, states[1:] != states[:-1]])
        edges = [*self.t[changes], self.t[-1]]
        spans = [(0.0, self.t[0], "no_signal"), *zip(edges, edges[1:], states[changes], strict=False)]
        return Comparison(self.source.path.stem, spans, self.stages, press_auc(self.t, score, self.presses))


def bands_of(source: Source) -> BandShares:
    samples, sfreq, markers = source.channel("O1" if source.folder in (EYES_CLOSED, DRIVING) else None)
    freqs, centres, power = signal.spectrogram(samples, sfreq, "hann", round(2 * sfreq), round(sfreq))
    welch = (power[:, :-2] + power[:, 1:-1] + power[:, 2:]).T / 3
    shares = band_powers(welch, freqs, relative=True)
    shares[welch.sum(axis=1) < 1e-6] = np.nan
    t = centres[2:] + 1
    return BandShares(
        source, t, shares, scored_stages(markers, t[-1]), [m.t for m in markers if m.text == PRESS]
    )


def ratio_rule(bands: BandShares) -> Comparison:
    """Theta over alpha, more than 2 SD above its mean in the first 30 s."""
    ratio = bands.shares[:, _THETA] / bands.shares[:, _ALPHA]
    baseline = ratio[bands.t <= 30]
    return bands.judged(ratio > np.nanmean(baseline) + 2 * np.nanstd(baseline), ratio)


def alpha_share(bands: BandShares) -> Comparison:
    return bands.judged(np.zeros(len(bands.t), bool), bands.shares[:, _ALPHA])


def logistic_rule(everyone: Sequence[BandShares]) -> list[Comparison]:
    """A logistic model on the log band shares, fitted on the sleepers of the other folds."""
    comparisons = {}
    for fold in range(N_FOLDS):
        examples = [
            (line, stage != "W")
            for bands in everyone
            if bands.source.folder == SLEEP and bands.source.fold != fold
            for start, end, stage in bands.stages
            if stage in ("W", "N1", "N2")
            for line in bands.shares[(bands.t > start) & (bands.t <= end) & np.isfinite(bands.shares[:, 0])]
        ]
        shares, asleep = zip(*examples, strict=True)
        model = LogisticRegression(class_weight="balanced").fit(np.log(shares), asleep)
        for bands in (bands for bands in everyone if bands.source.fold == fold):
            odds = np.log(bands.shares) @ model.coef_[0] + model.intercept_[0]
            comparisons[bands.source] = bands.judged(odds > 0, odds)
    return [comparisons[bands.source] for bands in everyone]
