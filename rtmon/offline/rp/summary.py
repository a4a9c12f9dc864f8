"""The results of training and averaging, in table rows and sentences."""

from collections.abc import Iterator

import numpy as np

from rtmon.estimators.intent.scoring import Performance, in_milliseconds
from rtmon.offline.rp.erp import EARLY, LATE, Amplitude, Erp, during, snr
from rtmon.offline.rp.training import FEWEST_PER_SIDE, Training

TRAINING_HEADER = ("", "hits", "false per minute", "median latency", "found before onset")
TRADE_HEADER = (
    "--false-per-minute",
    "false per minute",
    "before onset",
    "by chance",
    "their median lead",
    "hits",
)
_TRADE_RATES = (0.5, 1.0, 2.0, 3.0, 4.0, 6.0)
ERP_HEADER = ("group", "channels", "early (µV)", "late (µV)", "late SNR", "late SNR (dB)")


def training_rows(training: Training) -> list[tuple[str, ...]]:
    """The detector, chance with as many detections, and what other sensitivities would do."""
    usual = training.performance
    chance = (
        f"{usual.chance():.0%}",
        f"{usual.chance_false_per_minute:.1f}",
        "",
        f"{usual.chance_early_rate:.0%}",
    )
    others = [
        (f"--sensitivity {each}", *_cells(training.at_sensitivity(each))) for each in (0.3, 0.4, 0.6, 0.7)
    ]
    return [("detector", *_cells(usual)), ("chance", *chance), *others]


def trade_rows(training: Training) -> list[tuple[str, ...]]:
    """What each allowance of false events buys in events before the onset."""
    rows: list[tuple[str, ...]] = []
    for rate in sorted({*_TRADE_RATES, training.false_per_minute}):
        result = training.scores.performance(training.scores.choose_threshold(rate, training.goal))
        early = result.latencies[result.latencies < 0]
        rows.append(
            (
                f"{rate:g}{' (this model)' * (rate == training.false_per_minute)}",
                f"{result.false_per_minute:.1f}",
                f"{result.early_rate:.0%}",
                f"{result.chance_early_rate:.0%}",
                f"{-1000 * np.median(early):.0f} ms" if len(early) else "",
                f"{result.hit_rate:.0%}",
            )
        )
    return rows


def _cells(performance: Performance) -> tuple[str, ...]:
    return (
        f"{performance.hit_rate:.0%} ({performance.n_hits} of {performance.n_movements})",
        f"{performance.false_per_minute:.1f}",
        in_milliseconds(performance.median_latency),
        f"{performance.early_rate:.0%}",
    )


def in_one_sentence(training: Training) -> str:
    result = training.performance
    return (
        f"Cross-validated: {result.hit_rate:.0%} hits (chance {result.chance():.0%}), "
        f"{result.false_per_minute:.1f} false a minute, median {in_milliseconds(result.median_latency)}, "
        f"{result.early_rate:.0%} before onset."
    )


def remarks(training: Training) -> Iterator[str]:
    performance = training.performance
    if performance.p_value_early > 0.05:
        yield "No more detections precede the onset than by chance: this model reacts to movements under way."
    if performance.hit_rate < 0.6:
        yield "It misses many movements. More trials, or a higher --false-per-minute, would help."
    if training.vetoed > 0.15:
        yield f"Blinks and artifacts veto {training.vetoed:.0%} of the onsets; see [estimators.intent]."
    if training.sides is not None:
        outcome = (
            "events say left or right"
            if training.model.side
            else "no better than chance, so events say movement"
        )
        yield f"Left against right: {training.sides[0]} of {training.sides[1]} hits correct; {outcome}."
    elif training.both_sides:
        yield f"Left against right needs {FEWEST_PER_SIDE} clean movements of each, so events say movement."


def erp_rows(erp: Erp) -> list[tuple[str, ...]]:
    rows = []
    for name, epochs in erp.epochs.items():
        early, late = (Amplitude.of(epochs, window) for window in (EARLY, LATE))
        ratio = float(snr(epochs)[during(LATE)].mean())
        amplitudes = (f"{each.mean:+.1f} ± {each.error:.1f}" for each in (early, late))
        channels = " ".join(erp.members.get(name, ["(lateralised)"]))
        rows.append((name, channels, *amplitudes, f"{ratio:.1f}", f"{10 * np.log10(ratio):.1f}"))
    return rows


def rejections(erp: Erp) -> str:
    incomplete = np.isnan(erp.swings)
    parts = [f"{erp.accepted.sum()} epochs averaged, mean shift {1000 * np.abs(erp.shifts).mean():.0f} ms"]
    for word, chosen in (("rejected", ~erp.accepted & ~incomplete), ("incomplete", incomplete)):
        if chosen.any():
            parts.append(f"{word}: {', '.join(map(str, np.flatnonzero(chosen) + 1))}")
    return "; ".join(parts) + "."
