"""A sheet with a card for each component: its scalp map, spectrum, time course and reason."""

import textwrap
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from scipy import signal

from rtmon.channels.scalp import ScalpMap
from rtmon.cleaning.correction import Component
from rtmon.io.text import printable
from rtmon.offline.figure_files import STYLE, save
from rtmon.offline.ica.stretch import Stretch
from rtmon.stream import Array

_COLUMNS = 4
_CARD = (3.9, 1.85)  # Inches.
_HEADER = 0.65
_SHOWN_S = 10
_REMOVED, _KEPT = "#c62828", "#37474f"


def draw_components(components: tuple[Component, ...], stretch: Stretch, title: str, path: Path) -> None:
    """Removed components come first."""
    n_columns, n_rows = min(_COLUMNS, max(2, len(components))), -(-len(components) // _COLUMNS)
    width, height = n_columns * _CARD[0], n_rows * _CARD[1] + _HEADER
    scalp_map = ScalpMap([stretch.ch_names[row] for row in stretch.eeg], size=96)
    with matplotlib.rc_context(STYLE):
        figure = Figure(figsize=(width, height))
        removed = sum(component.remove for component in components)
        heading = f"{printable(title)}: {removed} of {len(components)} components removed"
        figure.text(0.15 / width, 1 - 0.27 / height, heading, size=13, weight="bold")
        legend = f"Scalp pattern (nose up), spectrum (grey: alpha), and the {_SHOWN_S} s round the peak."
        figure.text(0.15 / width, 1 - 0.48 / height, legend, color="0.35")
        for place, component in enumerate(sorted(components, key=lambda part: not part.remove)):
            row, column = divmod(place, _COLUMNS)
            corner = np.array([column * _CARD[0], height - _HEADER - (row + 1) * _CARD[1]])
            _card(figure, corner, component, stretch, scalp_map)
        save(figure, path)


def _card(figure: Figure, corner: Array, component: Component, stretch: Stretch, scalp_map: ScalpMap) -> None:
    size = figure.get_size_inches()

    def axes(x: float, y: float, width: float, height: float) -> Axes:
        return figure.add_axes((*(corner + np.array([x, y])) / size, width / size[0], height / size[1]))

    color = _REMOVED if component.remove else _KEPT
    name = f"{component.number}  {component.label}{', removed' * component.remove}"
    x, y = (corner + np.array([0.15, 1.62])) / size
    figure.text(x, y, name, color=color, weight="bold", size=10)
    figure.text(x, y - 0.06 / size[1], textwrap.fill(printable(component.reason), 66), size=7.5, va="top")
    _pattern(axes(0.1, 0.15, 1.15, 1.15), np.array(component.pattern)[list(stretch.eeg)], scalp_map)
    source = np.array(component.weights) @ stretch.data
    freqs, power = signal.welch(source, stretch.sfreq, nperseg=round(2 * stretch.sfreq))
    shown = (freqs >= 1) & (freqs <= 40)
    spectrum = axes(1.4, 0.35, 0.95, 0.85)
    level = 10 * np.log10(power[shown] / power[shown].max())
    spectrum.plot(freqs[shown], level, color=color, linewidth=1)
    spectrum.axvspan(8, 13, color="0.92", zorder=0)
    spectrum.set(xlim=(1, 40), ylim=(-38, 2), yticks=[])
    spectrum.set_xticks([10, 30], ["10", "30 Hz"], size=7)
    length = round(_SHOWN_S * stretch.sfreq)
    start = np.clip(np.argmax(np.abs(source)) - length // 2, 0, len(source) - length)
    course = axes(2.5, 0.35, 1.25, 0.85)
    course.plot(source[start : start + length], color=color, linewidth=0.4)
    course.set_axis_off()


def _pattern(axes: Axes, pattern: Array, scalp_map: ScalpMap) -> None:
    reach = np.abs(pattern).max() or 1
    axes.set_axis_off()
    if scalp_map.placed.sum() < 3:  # Nothing to draw a map from: a bar for each channel.
        axes.bar(np.arange(len(pattern)), pattern, color=np.where(pattern > 0, "#d6604d", "#4393c3"))
        return
    head = Circle((0, 0), 0.98, fill=False, color="0.2", linewidth=0.8)
    axes.add_patch(head)
    image = scalp_map.image(pattern)
    axes.imshow(image, origin="lower", extent=(-1, 1, -1, 1), cmap="RdBu_r", vmin=-reach, vmax=reach)
    axes.images[0].set_clip_path(head)
    axes.plot([-0.14, 0, 0.14], [0.97, 1.12, 0.97], color="0.2", linewidth=0.8)
    axes.plot(*scalp_map.xy.T, ".", color="0.2", markersize=1.2)
    axes.set(xlim=(-1.14, 1.14), ylim=(-1.14, 1.14))
