"""A measure's values for each channel and each region of the scalp, as columns like `alpha@O1`."""

import math
from collections.abc import Sequence
from typing import Literal, TypeAlias

import numpy as np

from rtmon.channels.montage import REGIONS, pick_channels, region
from rtmon.estimators.context import Context
from rtmon.stream import Array

PerChannel: TypeAlias = bool | Literal["all"] | tuple[str, ...]


class ChannelColumns:
    """Says which channels to measure, as `picks`, and names what was measured on them."""

    def __init__(
        self, outputs: Sequence[str], per_channel: PerChannel, per_region: bool, context: Context
    ) -> None:
        channels = _channels(per_channel, context)
        regions = {name: picks for name in REGIONS if per_region and (picks := on_scalp(context, name))}
        self.picks = tuple(dict.fromkeys(channels + sum(regions.values(), ())))
        self._n_channels = len(channels)
        self._regions = [[self.picks.index(pick) for pick in picks] for picks in regions.values()]
        places = [*_labels(channels, context), *regions]
        self.names = [f"{output}@{place}" for place in places for output in outputs]

    def name(self, found: Array | None, usable: list[int]) -> dict[str, float]:
        """What was found for each of `picks` by column name, as far as their rows are `usable`.

        A region has the mean of its known channels.
        """
        if found is None or not usable:
            return dict.fromkeys(self.names, math.nan)
        measured = found.reshape(len(self.picks), -1)
        if len(usable) < len(measured):
            measured = np.where(np.isin(np.arange(len(measured)), usable)[:, np.newaxis], measured, np.nan)
        places = [measured[: self._n_channels]]
        for rows in self._regions:
            known = np.isfinite(measured[rows])
            with np.errstate(invalid="ignore"):
                places.append((measured[rows].sum(axis=0, where=known) / known.sum(axis=0))[np.newaxis])
        values = np.concatenate(places) if self._regions else measured
        return dict(zip(self.names, values.ravel().tolist(), strict=True))


def on_scalp(context: Context, name: str) -> tuple[int, ...]:
    """A region's channels, among those that the user chose or else among all EEG channels."""
    chosen = context.info.picks("eeg") if context.settings.channels is None else context.picks
    return tuple(pick for pick in chosen if region(context.sites[pick]) == name)


def _channels(per_channel: PerChannel, context: Context) -> tuple[int, ...]:
    if isinstance(per_channel, tuple):
        return pick_channels(context.info.ch_names, per_channel)
    if per_channel == "all":
        return context.info.picks("eeg") or context.picks
    return context.picks if per_channel else ()


def _labels(picks: Sequence[int], context: Context) -> list[str]:
    """The site where that is unambiguous, so that `alpha@O1` means the same on any device; else the label."""
    labels: list[str] = []
    for pick in picks:
        site = context.sites[pick]
        label = site if site and context.sites.count(site) == 1 else context.info.ch_names[pick]
        while label in labels or label in REGIONS:
            label += f"#{pick + 1}"
        labels.append(label)
    return labels
