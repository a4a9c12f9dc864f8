"""Voltage units as devices spell them."""

from rtmon.errors import unknown

_MICROVOLTS = {
    "": 1e6,
    "m": 1e3,
    "milli": 1e3,
    "u": 1.0,
    "µ": 1.0,
    "μ": 1.0,
    "micro": 1.0,
    "n": 1e-3,
    "nano": 1e-3,
}
_SPELLINGS = {
    prefix + volt: scale for prefix, scale in _MICROVOLTS.items() for volt in ("v", "volt", "volts")
}


def microvolts_per(unit: str) -> float | None:
    """Microvolts in one `unit`, or None if it is not a voltage."""
    return _SPELLINGS.get(unit.lower().replace(" ", "").replace("-", ""))


def unit_in_words(unit: str) -> str:
    """A stream's unit for a sentence, where a bare number of microvolts per count would puzzle."""
    return f"counts of {unit} uV" if unit.lstrip("+.")[:1].isdigit() else unit


def parse_unit(unit: str) -> float:
    """Microvolts in the unit a user gave: a voltage, or the microvolts per count as a number."""
    if (scale := microvolts_per(unit)) is not None:
        return scale
    try:
        scale = float(unit)
    except ValueError:
        scale = 0.0
    if not 0 < scale < float("inf"):
        raise unknown("--unit", unit, ["V", "mV", "uV", "nV", "or the microvolts per count, as a number"])
    return scale
