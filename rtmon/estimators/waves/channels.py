"""Where each kind of wave shows best, as rows of a feed of the monitored channels."""

from rtmon.estimators.context import Context


def rows_in(context: Context, *regions: str) -> list[int]:
    return [context.picks.index(pick) for pick in context.in_region(*regions)]


def central_first(context: Context) -> list[int]:
    """Sleep waves are largest at the vertex."""
    vertex = [row for row, pick in enumerate(context.picks) if context.sites[pick] == "Cz"]
    return _then_the_rest(context, vertex + rows_in(context, "central", "parietal"))


def occipital_first(context: Context) -> list[int]:
    return _then_the_rest(context, rows_in(context, "occipital"))


def _then_the_rest(context: Context, rows: list[int]) -> list[int]:
    return list(dict.fromkeys([*rows, *range(len(context.picks))]))
