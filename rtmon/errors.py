"""The one exception that users are meant to see."""

from collections.abc import Iterable
from difflib import get_close_matches


class RtmonError(Exception):
    """Bad input. The message names the cause and the remedy in one or two lines."""


def unknown(kind: str, name: str, choices: Iterable[str]) -> RtmonError:
    """The error for a name that is not among `choices`, with the nearest ones as the remedy."""
    names = list(choices)
    by_lower_case = {choice.lower(): choice for choice in names}
    near = [by_lower_case[match] for match in get_close_matches(name.lower(), by_lower_case)]
    if near and len(names) > 12:
        return RtmonError(f"Unknown {kind} {name!r}. Did you mean {' or '.join(near)}?")
    listed = ", ".join(names[:24]) + (", ..." if len(names) > 24 else "")
    return RtmonError(f"Unknown {kind} {name!r}. Choose from: {listed}.")
