"""Other detectors under the same cross-validation and threshold rule: python -m training.rp.variants"""

from collections.abc import Callable

import numpy as np
from scipy import linalg, signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from rtmon.cleaning.design import design
from rtmon.estimators.intent.fitting import fit_discriminant, outputs
from rtmon.estimators.intent.scoring import Performance
from rtmon.estimators.intent.tuning import BAND, EDGES
from rtmon.offline.rp.thresholds import Scores
from rtmon.offline.rp.training import Mask, blocks, moving, resting
from rtmon.stream import Array
from training.rp.corpus import dorsiflexion
from training.rp.figures import describe, examples_of

Variant = Callable[[Mask, Mask], Array]
"""Scores for every decision, from a fit to these moving and resting ones."""

RECORDING = dorsiflexion()
EXAMPLES = examples_of([RECORDING])
SFREQ = RECORDING.info.sfreq
EEG = RECORDING.load()[list(RECORDING.info.picks("eeg"))].astype(float)
ENDS = np.round(EXAMPLES.times * SFREQ).astype(int)


def filtered(band: tuple[float, float]) -> Array:
    return signal.sosfilt(design(SFREQ, band, (50, 60)), EEG - EEG[:, :1])


def binned(data: Array, edges: Array | tuple[float, ...]) -> Array:
    """(decisions, channels, bins), newest first."""
    back = np.round(np.array(edges) * SFREQ).astype(int)
    totals = np.pad(data, ((0, 0), (1, 0))).cumsum(axis=1)[:, np.maximum(0, ENDS[:, None] - back)]
    return (-np.diff(totals) / np.diff(back)).transpose(1, 0, 2)


def lda(features: Array) -> Variant:
    flat = features.reshape(len(features), -1)

    def fit(move: Mask, rest: Mask) -> Array:
        classifier = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
        return classifier.fit(flat[move | rest], move[move | rest]).decision_function(flat)

    return fit


def matched_template(course: Array) -> Variant:
    return lambda move, rest: course @ (course[move].mean(axis=0) - course[rest].mean(axis=0))


def one_pattern(bins: Array) -> Variant:
    def fit(move: Mask, rest: Mask) -> Array:
        difference = bins[move].mean(axis=0) - bins[rest].mean(axis=0)
        return outputs(fit_discriminant(difference, bins[rest], bins[rest]), bins)

    return fit


def desynchronisation(move: Mask, rest: Mask) -> Array:
    """Log power in the last second, through the three common spatial patterns that fade most in each band."""
    powers = []
    for band in ((8.0, 13.0), (13.0, 30.0)):
        data = filtered(band)
        lags = np.arange(1, round(SFREQ), 3)
        covariances = [np.cov(data[:, (ENDS[mask][::5, None] - lags).ravel()]) for mask in (move, rest)]
        filters = linalg.eigh(*covariances)[1][:, :3]
        powers.append(np.log(binned((filters.T @ data) ** 2, (0, 1)).sum(axis=1) + 1e-9))
    return lda(np.hstack(powers))(move, rest)


def both(first: Variant, second: Variant) -> Variant:
    return lambda move, rest: lda(np.column_stack([first(move, rest), second(move, rest)]))(move, rest)


def cross_validated(variant: Variant, aim: tuple[float, float]) -> Performance:
    scores = np.full(len(ENDS), np.nan)
    for fitted_on, held_out in blocks(EXAMPLES):
        rest = fitted_on & resting(EXAMPLES)
        output = variant(fitted_on & moving(EXAMPLES, aim), rest)
        scores[held_out] = ((output - output[rest].mean()) / output[rest].std())[held_out]
    scores[~EXAMPLES.seen] = np.nan
    scored = Scores(EXAMPLES.times, scores, EXAMPLES.onsets, EXAMPLES.minutes, EXAMPLES.settings.refractory)
    return scored.performance(scored.choose_threshold(1.0, "detect"))


def report(name: str, variant: Variant) -> None:
    """Each detector is fitted to the windows that give it most hits, as slower ones need later ones."""
    results = [cross_validated(variant, aim) for aim in ((0.0, 0.2), (0.1, 0.3), (0.2, 0.4))]
    print(describe(name, max(results, key=lambda result: result.n_hits)))


def main() -> None:
    even = np.arange(13) * 0.1
    usual, ours = binned(filtered((0.1, 5.0)), even), binned(filtered(BAND), EDGES)
    cz = EXAMPLES.ch_names.index("Cz")
    slow = binned(filtered((0.05, 5.0)), even)
    report("0.1-5 Hz, 12 bins in 1.2 s, shrinkage LDA", lda(usual))
    report("Our band and bins, shrinkage LDA", lda(ours))
    report("Laplacian at Cz, matched template", matched_template(slow[:, cz] - slow.mean(axis=1)))
    report("Mu and beta desynchronisation", desynchronisation)
    report("One pattern, high-pass at 0.3 Hz", one_pattern(binned(filtered((0.3, BAND[1])), EDGES)))
    report("One pattern, with desynchronisation", both(one_pattern(ours), desynchronisation))
    report("One pattern (ours, less vetoes and adaptation)", one_pattern(ours))


if __name__ == "__main__":
    main()
