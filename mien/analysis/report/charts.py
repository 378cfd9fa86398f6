"""Drawings that several studies share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import PercentFormatter

from mien.analysis.report.blocks import Figure
from mien.analysis.report.style import ACCENT, ALERT, FAINT, INK, MUTED, drawing, scalp_info, short

_FEWEST_ON_A_SCALP = 8
INTERVALS = "Bars are 95% intervals."


def heat_map(axes: Any, frame: pd.DataFrame, low: float, high: float, *, percent: bool = True) -> None:
    """With each cell's value written in it."""
    values = frame.to_numpy(float)
    axes.imshow(values, cmap="Blues", vmin=low, vmax=high, aspect="auto")
    for (row, column), value in np.ndenumerate(values):
        text = "–" if np.isnan(value) else f"{100 * value:.0f}" if percent else f"{value:.2f}"
        shade = "white" if value > low + 0.58 * (high - low) else INK
        axes.text(column, row, text, ha="center", va="center", fontsize=8, color=shade)
    axes.set_xticks(range(frame.shape[1]), [short(name) for name in frame.columns])
    axes.set_yticks(range(len(frame)), [short(name, 28) for name in frame.index])
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)


def scores(frame: pd.DataFrame, names: Sequence[str], caption: str) -> Figure:
    """A line for each row of what `comparing.score_row` gives, with `as_published` where there is one."""
    regression = "correlation" in frame
    values, places = frame["correlation" if regression else "balanced_accuracy"].to_numpy(), np.arange(len(frame))
    with drawing(8, 1.0 + 0.27 * len(frame)) as figure:
        axes = figure.subplots()
        axes.hlines(places, frame["low"], frame["high"], color=ACCENT, alpha=0.35, linewidth=4)
        axes.plot(values, places, "o", color=ACCENT, label="Held out", clip_on=False)
        if "as_published" in frame:
            axes.plot(frame["as_published"], places, "D", color=ALERT, ms=4.5, label="As published", clip_on=False)
        axes.plot(frame["chance"], places, "|", color=MUTED, markersize=13, label="Chance")
        axes.set_yticks(places, [short(name, 40) for name in names])
        axes.set(xlim=(-1 * regression, 1), ylim=(len(frame) - 0.5, -0.5))
        axes.set_xlabel("Correlation" if regression else "Accuracy")
        axes.grid(axis="x", color=FAINT, linewidth=0.4)
        if not regression:
            axes.xaxis.set_major_formatter(PercentFormatter(1))
        figure.legend(loc="outside upper center", ncols=3)
        return Figure.of(figure, f"{caption} {INTERVALS}")


def channel_maps(frame: pd.DataFrame, label: str, caption: str) -> Figure:
    """A scalp for each column of a table with a row a channel; with few channels, the table itself in colour."""
    import mne

    info, placed = scalp_info(frame.index.tolist())
    top = float(np.nanmax(frame.to_numpy())) or 1.0
    if len(placed) < _FEWEST_ON_A_SCALP:
        with drawing(6.5, 0.7 + 0.3 * len(frame)) as figure:
            heat_map(figure.subplots(), frame, 0, top, percent=False)
            return Figure.of(figure, caption)
    with drawing(min(9, 1.2 + 1.7 * frame.shape[1]), 1.9) as figure:
        panels = figure.subplots(1, frame.shape[1], squeeze=False)[0]
        for axes, (name, column) in zip(panels, frame.iloc[placed].fillna(0).items(), strict=True):
            options = {"cmap": "Blues", "vlim": (0, top), "contours": 0, "image_interp": "linear", "res": 96}
            image, _ = mne.viz.plot_topomap(column.to_numpy(), info, axes=axes, show=False, **options)
            axes.set_title(short(name))
        figure.colorbar(image, ax=panels, shrink=0.8, label=label, pad=0.015)
        return Figure.of(figure, caption)
