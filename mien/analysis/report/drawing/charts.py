"""Drawings that several studies share."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from mien.analysis.base.arrays import Array
from mien.analysis.report.drawing.blocks import Figure
from mien.analysis.report.drawing.scalp import ScalpRow, fits_a_scalp, scalp_figure
from mien.analysis.report.drawing.style import ACCENT, ALERT, FAINT, INK, MUTED, draw_confusion, drawing, short

_NARROWEST = 0.2  # of the accuracy axis, so that a point or two does not look like a gulf


def heat_map(axes: Any, frame: pd.DataFrame, low: float, high: float, *, percent: bool = True) -> None:
    """With each cell's value written in it."""
    values = frame.to_numpy(float)
    axes.imshow(values, cmap="Blues", vmin=low, vmax=high, aspect="auto")
    for (row, column), value in np.ndenumerate(values):
        text = f"{100 * value:.0f}" if percent else f"{value:.2f}"
        shade = "white" if value > low + 0.58 * (high - low) else INK
        axes.text(column, row, "–" if np.isnan(value) else text, ha="center", va="center", fontsize=8, color=shade)
    axes.set_xticks(range(frame.shape[1]), [short(name) for name in frame.columns])
    axes.set_yticks(range(len(frame)), [short(name, 28) for name in frame.index])
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)


def scores(frame: pd.DataFrame, caption: str) -> Figure:
    """A line for each condition in the index: its score, interval and chance, and `as_published` if there is one."""
    regression = "correlation" in frame
    values, places = frame["correlation" if regression else "balanced_accuracy"].to_numpy(), np.arange(len(frame))
    with drawing(8, 1.0 + 0.27 * len(frame)) as figure:
        axes = figure.subplots()
        axes.hlines(places, frame["low"], frame["high"], color=ACCENT, alpha=0.35, linewidth=4)
        axes.plot(values, places, "o", color=ACCENT, label="Held out", clip_on=False)
        if "as_published" in frame:
            axes.plot(frame["as_published"], places, "D", color=ALERT, ms=4.5, label="As published", clip_on=False)
        axes.plot(frame["chance"], places, "|", color=MUTED, markersize=13, label="Chance")
        axes.set_yticks(places, [short(name, 40) for name in frame.index])
        axes.set(xlim=(-1 if regression else 0, 1), ylim=(len(frame) - 0.5, -0.5))
        axes.set_xlabel("Correlation" if regression else "Accuracy")
        axes.grid(axis="x", color=FAINT, linewidth=0.4)
        if not regression:
            axes.xaxis.set_major_formatter(PercentFormatter(1))
        figure.legend(loc="outside upper center", ncols=3)
        return Figure.of(figure, f"{caption} Bars are 95% intervals.")


def channel_maps(frame: pd.DataFrame, label: str, caption: str) -> Figure:
    """A scalp for each column of a table with a row a channel; with few channels, the table itself in colour."""
    top = float(np.nanmax(frame.to_numpy())) or 1.0
    if not fits_a_scalp(frame.index):
        with drawing(6.5, 0.7 + 0.3 * len(frame)) as figure:
            heat_map(figure.subplots(), frame, 0, top, percent=False)
            return Figure.of(figure, caption)
    titles = [short(name, 16) for name in frame]
    row = ScalpRow(frame.fillna(0).to_numpy().T, list(frame.index), (0, top), "Blues", titles, unit=label)
    return scalp_figure([row], caption)


def participant_scores(held_out: pd.DataFrame, published: pd.DataFrame) -> Figure:
    """Both tables have a row for each participant and a column for each condition."""
    places = np.arange(held_out.shape[1])
    with drawing(height=min(1.1 + 0.42 * len(places), 9)) as figure:
        axes = figure.subplots()
        kinds = (("Held out", held_out, places - 0.16, ACCENT), ("As published", published, places + 0.16, ALERT))
        for label, frame, heights, shade in kinds:
            axes.plot(frame.to_numpy().T, heights, "o", color=shade, alpha=0.35, markersize=4, mew=0)
            axes.plot(frame.mean(), heights, "|", color=shade, markersize=11, mew=2, label=label)
        axes.set_yticks(places, [short(name, 36) for name in held_out])
        low, high = axes.get_xlim()
        axes.set(xlim=(min(low, high - _NARROWEST), high), ylim=(len(places) - 0.5, -0.5), xlabel="Accuracy")
        axes.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10]))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:g}%"))
        axes.grid(axis="x", color=FAINT, linewidth=0.5)
        figure.legend(loc="outside upper center", ncols=2)
        return Figure.of(figure, "A dot is a participant and a bar their mean.")


def confusions(counts: Mapping[str, Array], classes: Sequence[str], caption: str) -> Figure:
    """Confusion matrices by their titles, two to a row."""
    across, down = min(len(counts), 2), math.ceil(len(counts) / 2)
    with drawing(4.5 * across, (3.3 if len(classes) < 7 else 4.2) * down) as figure:
        for axes, title in zip(figure.subplots(down, across, squeeze=False).ravel(), counts, strict=False):
            draw_confusion(axes, counts[title], classes)
            axes.set_title(short(title, 40))
        return Figure.of(figure, caption)
