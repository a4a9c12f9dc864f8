"""The averaged readiness potential as a figure, and its curves as a CSV file."""

import csv
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy import ndimage, stats

from rtmon.io.text import printable
from rtmon.offline.figure_files import STYLE, save
from rtmon.offline.rp.erp import BASELINE, EARLY, LATE, TIMES, Erp, snr
from rtmon.stream import Array

_COLORS = {"C": "#009e73", "FC": "#cc79a7", "left": "#0072b2", "right": "#d55e00"}
_LEAD = "#1a1a1a"
_TIME = "Seconds from movement onset"


def write_curves(erp: Erp, path: Path) -> None:
    lead_snr = snr(erp.epochs[erp.lead])
    columns = {f"{name.replace(' − ', '_minus_')}_uv": each.mean(axis=0) for name, each in erp.epochs.items()}
    columns = {"t": TIMES, **columns, "snr": lead_snr, "snr_db": 10 * np.log10(lead_snr)}
    with path.open("x", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(
            [list(columns), *np.round(np.transpose(list(columns.values())), 4).tolist()]
        )


def draw_erp(erp: Erp, most_uv: float, title: str, path: Path) -> None:
    with matplotlib.rc_context(STYLE):
        figure = Figure(figsize=(13, 9), layout="constrained")
        figure.suptitle(f"{printable(title)}\n{erp.verdict}", x=0.01, ha="left", size=12)
        panels = figure.subplot_mosaic("AAE;AAR;LSD", height_ratios=(1, 1, 1))
        draw_averages(panels["A"], erp)
        _single_epochs(panels["E"], erp)
        _rejection(panels["R"], erp, most_uv)
        _lateralised(panels["L"], erp)
        ratio = snr(erp.epochs[erp.lead])
        for axes, curve, noise, unit in (
            (panels["S"], ratio, 1, "ratio"),
            (panels["D"], 10 * np.log10(ratio), 0, "dB"),
        ):
            _timeline(axes, f"SNR of the {erp.lead} average (dashed: noise alone)", unit)
            axes.plot(TIMES, curve, color=_LEAD, linewidth=1.2)
            axes.axhline(noise, color="0.5", linewidth=0.8, linestyle="--")
        save(figure, path)


def _timeline(axes: Axes, title: str, unit: str) -> None:
    for window, color in ((BASELINE, "#f0f0f0"), (EARLY, "#fdf3dc"), (LATE, "#fae3b4")):
        axes.axvspan(*window, color=color, linewidth=0, zorder=0)
    axes.axvline(0, color="0.3", linewidth=0.8)
    axes.set(title=title, xlabel=_TIME, ylabel=unit, xlim=TIMES[[0, -1]])


def _with_error(axes: Axes, epochs: Array, label: str) -> None:
    mean, error = epochs.mean(axis=0), stats.sem(epochs)
    axes.fill_between(TIMES, mean - error, mean + error, color=_LEAD, alpha=0.15, linewidth=0)
    axes.plot(TIMES, mean, color=_LEAD, linewidth=1.6, label=label, zorder=3)
    axes.axhline(0, color="0.6", linewidth=0.6)


def draw_averages(axes: Axes, erp: Erp) -> None:
    _timeline(axes, f"Average of {erp.accepted.sum()} epochs (band: standard error; negative is down)", "µV")
    for name, members in erp.members.items():
        label = printable(f"{name}: {', '.join(members[:6])}{' …' * (len(members) > 6)}")
        if name == erp.lead:
            _with_error(axes, erp.epochs[name], label)
        else:
            axes.plot(
                TIMES,
                erp.epochs[name].mean(axis=0),
                color=_COLORS.get(name, "0.5"),
                linewidth=0.8,
                label=label,
            )
    for window, name in ((BASELINE, "baseline"), (EARLY, "early"), (LATE, "late")):
        axes.text(
            sum(window) / 2,
            0.985,
            name,
            transform=axes.get_xaxis_transform(),
            ha="center",
            va="top",
            color="0.35",
        )
    axes.legend(loc="lower left", frameon=True, edgecolor="none", framealpha=0.9)


def _single_epochs(axes: Axes, erp: Erp) -> None:
    smooth = ndimage.uniform_filter1d(erp.epochs[erp.lead], 16)
    reach = np.quantile(np.abs(smooth), 0.98)
    extent = (TIMES[0], TIMES[-1], len(smooth) + 0.5, 0.5)
    image = axes.imshow(
        smooth, aspect="auto", extent=extent, cmap="RdBu_r", vmin=-reach, vmax=reach, interpolation="nearest"
    )
    axes.axvline(0, color="0.1", linewidth=0.8)
    axes.set(title=f"Accepted epochs, {erp.lead}", xlabel=_TIME)
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.figure.colorbar(image, cax=axes.inset_axes((1.02, 0, 0.03, 1)), label="µV")


def _rejection(axes: Axes, erp: Erp, most_uv: float) -> None:
    numbers = np.arange(1, len(erp.swings) + 1)
    top = 1.15 * float(np.clip(np.nanmax(erp.swings), most_uv, 2 * most_uv))
    axes.bar(numbers, erp.swings, color=np.where(erp.accepted, "#90a4ae", "#c62828"))
    missing = numbers[np.isnan(erp.swings)]
    axes.plot(missing, np.full(len(missing), 0.04 * top), "x", color="#c62828")
    axes.axhline(most_uv, color="#c62828", linewidth=0.8, linestyle="--")
    axes.set(title="Peak-to-peak (red: rejected, ×: incomplete)", xlabel="Epoch", ylabel="µV", ylim=(0, top))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))


def _lateralised(axes: Axes, erp: Erp) -> None:
    if name := next((name for name in erp.epochs if name not in erp.members), None):
        _timeline(axes, f"Lateralised potential: {name}", "µV")
        _with_error(axes, erp.epochs[name], name)
        return
    axes.text(
        0.5, 0.5, "No lateralised potential:\nit needs channels on both sides", ha="center", color="0.4"
    )
    axes.set_axis_off()
