"""An evaluation's figures as text for tables, and as JSON."""

import math
from collections.abc import Mapping, Sequence

from rtmon.offline.evaluation.comparison import Comparison
from rtmon.offline.evaluation.figures import Figure

TITLES = {
    "sensitivity": "sensitivity",
    "specificity": "specificity",
    "specificity_between": "specificity between sleeps",
    "false_alarms_per_hour": "false alarms/h",
    "delay_s": "delay (s)",
    "first_delay_s": "first onset's delay (s)",
    "microsleeps_caught": "microsleeps caught",
    "warning_lead_s": "warning's lead (s)",
    "warning_in_wake": "warning in wake",
    "blind": "blind",
    "press_auc": "press AUC",
}
_FORMATS = {"false_alarms_per_hour": ".2f", "press_auc": ".3f"} | {
    name: ".1f" for name in TITLES if name.endswith("_s")
}


def in_words(name: str, figure: Figure) -> str:
    """As `91.2% (88.0% to 93.5%)`."""

    def number(value: float) -> str:
        return "missed" if math.isinf(value) else format(value, _FORMATS.get(name, ".1%"))

    if math.isnan(figure.value):
        return "-"
    interval = "" if math.isnan(figure.low) else f" ({number(figure.low)} to {number(figure.high)})"
    return number(figure.value) + interval


def value_in_words(name: str, figure: Figure) -> str:
    """As `91.2%`, without the interval."""
    return in_words(name, Figure(figure.value))


def as_json(found: Mapping[str, Figure], comparisons: Sequence[Comparison]) -> dict[str, object]:
    """JSON has no infinity, so a delay that is `missed` is null, like an unknown one."""
    numbers = {
        name: {
            part: round(value, 6) if math.isfinite(value) else None
            for part, value in figure._asdict().items()
        }
        for name, figure in found.items()
    }
    return {**numbers, **counts(comparisons)}


def counts(comparisons: Sequence[Comparison]) -> dict[str, int]:
    delays = [delay for comparison in comparisons for delay in comparison.delays()]
    firsts = [delay for comparison in comparisons for delay in comparison.first_delay()]
    return {
        "onsets": len(delays),
        "onsets_missed": delays.count(math.inf),
        "first_onsets": len(firsts),
        "first_onsets_missed": firsts.count(math.inf),
        "microsleeps": sum(len(comparison.microsleeps()) for comparison in comparisons),
    }
