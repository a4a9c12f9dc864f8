"""Ferrara's (2021, chapter 3) conditions for a measure to mean something, as warnings about settings."""

import math

_FEWEST_FOR_DFA = 2500  # Samples.
_ENOUGH_FOR_LARGE_BOXES = 7500  # From this many samples, a box may be a quarter of the window, not a tenth.


def matching_warnings(name: str, n_samples: int, m: int, r_sd: float | None, scale: int = 1) -> list[str]:
    """For ApEn and SampEn. `r_sd` is None where r is not a share of the SD."""
    warnings = []
    if (left := n_samples // scale) < 10**m:
        where, remedy = (f" at scale {scale}", "lower scales") if scale > 1 else ("", "lower m")
        warnings.append(
            f"{name}: {left} samples{where} are too few for m = {m}, which needs {10**m}. "
            f"Lengthen the window or {remedy}."
        )
    if r_sd is not None and not 0.1 <= r_sd <= 0.25:
        warnings.append(
            f"{name}: r_sd = {r_sd:g} is outside 0.1 to 0.25, the range that gives stable entropies."
        )
    return warnings


def patterns_warnings(name: str, n_samples: int, order: int) -> list[str]:
    """For permutation entropy, which Ferrara does not treat: each pattern needs a fair chance to occur."""
    if n_samples >= (fewest := 5 * math.factorial(order)):
        return []
    return [
        f"{name}: {n_samples} samples are too few for order {order}, which needs {fewest}. "
        "Lengthen the window."
    ]


def resolution_warnings(name: str, setting: str, seconds: float) -> list[str]:
    """For a spectrum whose bins are 1 / `seconds` apart."""
    if seconds >= 2:
        return []
    return [f"{name}: bins {1 / seconds:.2g} Hz apart are too coarse. Set {setting} to 2 s or more."]


def dfa_warnings(name: str, n_samples: int, max_box: int) -> list[str]:
    warnings = []
    if n_samples < _FEWEST_FOR_DFA:
        warnings.append(
            f"{name}: {n_samples} samples are too few for DFA, which needs {_FEWEST_FOR_DFA}. "
            "Lengthen the window."
        )
    if max_box * (fewest := 4 if n_samples >= _ENOUGH_FOR_LARGE_BOXES else 10) > n_samples:
        warnings.append(
            f"{name}: the largest box is too large: it fits fewer than {fewest} times into the window. "
            "Lower max_box or lengthen the window."
        )
    return warnings
