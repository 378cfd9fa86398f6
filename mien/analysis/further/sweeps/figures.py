"""Figures of a sweep: accuracy by pair and by band, and the winner's confusion, features and spatial patterns."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator, PercentFormatter

from mien.analysis.base.arrays import Array
from mien.analysis.features.covariance import BandList
from mien.analysis.further.sweeps.splits import Sweep, SweepSplits
from mien.analysis.models.csp.csp import class_means, spatial_filters
from mien.analysis.models.csp.pairwise_lda import pairs_of
from mien.analysis.report.drawing import charts
from mien.analysis.report.drawing.blocks import Figure
from mien.analysis.report.drawing.course_drawing import add_legend
from mien.analysis.report.drawing.scalp import ScalpRow, draw_scalps, fits_a_scalp, scalp_figure
from mien.analysis.report.drawing.style import colour, drawing, short

_MOST_PATTERNS, _MOST_TICKS, _COLOURS = 6, 40, "viridis"
_RING: dict[str, Any] = {"marker": "o", "markerfacecolor": "none", "markeredgecolor": "#d7191c", "markeredgewidth": 1.4}


def by_pair(channels: Sequence[str], sweep: Sweep) -> pd.DataFrame:
    """Each pair's accuracy, channels by channels."""
    grid = np.full((len(channels), len(channels)), np.nan)
    rows, columns = pairs_of(len(channels)).T
    grid[rows, columns] = grid[columns, rows] = sweep.means
    return pd.DataFrame(grid, pd.Index(channels, name="channel"), channels)


def pair_map(accuracies: pd.DataFrame, whose: str) -> Figure:
    """The accuracy of every pair and, on the head, of the partners of the best pair's two channels."""
    channels, grid = accuracies.columns.tolist(), accuracies.loc[accuracies.columns].to_numpy()
    best, limits = np.unravel_index(np.nanargmax(grid.round(12)), grid.shape), _limits(grid)
    partners = {channels[at]: accuracies[channels[at]].dropna() for at in best}
    on_head = all(fits_a_scalp(own.index) for own in partners.values())
    caption = "The accuracy of every pair of channels on the random splits; the best is ringed."
    with drawing(9, 6) if on_head else drawing(6.5, 5.2) as figure:
        layout = figure.subplot_mosaic("ab;ac", width_ratios=[2.5, 1]) if on_head else figure.subplot_mosaic("a")
        axes, *heads = layout.values()
        image = axes.imshow(grid, cmap=_COLOURS, vmin=limits[0], vmax=limits[1])
        axes.plot(best, best[::-1], linestyle="", markersize=9, **_RING)
        ticks = range(0, len(channels), math.ceil(len(channels) / _MOST_TICKS))
        names = [short(channels[at], 12) for at in ticks]
        axes.set_xticks(ticks, names, rotation=90, fontsize=7.5)
        axes.set_yticks(ticks, names, fontsize=7.5)
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)
        if on_head:
            caption += " Right: each channel paired with one of those two."
            for head, (name, own) in zip(heads, partners.items(), strict=True):
                draw_scalps([head], own.to_numpy()[None], own.index, limits, _COLOURS)
                head.set_title(f"With {short(name, 14)}")
        _colour_bar(figure, image, [axes, *heads])
        return Figure.of(figure, caption + whose)


def by_band(bands: BandList, sweeps: Mapping[str, Sweep]) -> pd.DataFrame:
    """Accuracies, with a row for each band and a column for each sweep."""
    index = pd.MultiIndex.from_tuples(bands, names=["low", "high"])
    return pd.DataFrame({name: sweep.means for name, sweep in sweeps.items()}, index)


def band_maps(accuracies: pd.DataFrame, whose: str) -> Figure:
    """One triangle for each condition: the lower edge of a band against its upper edge."""
    limits, across = _limits(accuracies.to_numpy()), min(accuracies.shape[1], 3)
    down = math.ceil(accuracies.shape[1] / across)
    with drawing(min(1 + 4 * across, 9), (3.8 if across < 3 else 2.9) * down) as figure:
        panels = figure.subplots(down, across, squeeze=False).ravel()
        for axes, title in zip(panels, accuracies, strict=False):
            grid = accuracies[title].unstack("high").sort_index().sort_index(axis=1)
            image = axes.imshow(grid, cmap=_COLOURS, vmin=limits[0], vmax=limits[1], origin="lower")
            row, column = np.unravel_index(np.nanargmax(grid.round(12)), grid.shape)
            axes.plot(column, row, markersize=10, clip_on=False, **_RING)
            ticks = range(0, len(grid), math.ceil((len(grid) + 1) / 9))
            axes.set_xticks(ticks, [f"{grid.columns[at]:g}" for at in ticks], fontsize=8)
            axes.set_yticks(ticks, [f"{grid.index[at]:g}" for at in ticks], fontsize=8)
            axes.set(title=short(title, 34), xlabel="Upper edge (Hz)")
        for axes in panels[::across]:
            axes.set_ylabel("Lower edge (Hz)")
        for axes in panels[accuracies.shape[1] :]:
            axes.set_visible(False)
        _colour_bar(figure, image, list(panels))
        return Figure.of(figure, f"The accuracy of every band on the random splits; the best is ringed.{whose}")


def _limits(values: Array) -> tuple[float, float]:
    """Neither a few very poor candidates nor, where all are alike, noise should take up the colour scale."""
    highest = float(np.nanmax(values))
    return min(float(np.nanquantile(values, 0.03)), highest - 0.05), highest


def _colour_bar(figure: Any, image: Any, panels: list[Any]) -> None:
    ticks, words = MaxNLocator(6, steps=[1, 2, 5, 10]), PercentFormatter(1, decimals=0)
    figure.colorbar(image, ax=panels, shrink=0.7, pad=0.02, ticks=ticks, format=words, extend="min", label="Accuracy")


def confusions(sweeps: Mapping[str, Sweep]) -> Figure:
    """Held out and as published, for each of a few sweeps."""
    counts: dict[str, Array] = {}
    for name, sweep in sweeps.items():
        counts |= {f"{name}, held out": sweep.nested_confusion, f"{name}, as published": sweep.confusion}
    caption = "Confusion, as the share of each true class. As published, the splits are summed."
    return charts.confusions(counts, sweep.classes, caption)


def scatter(features: Array, names: Sequence[str], design: SweepSplits, band: str) -> Figure:
    """`features` is the log variance of two channels: (rows, 2)."""
    x, y = 10 * (features.T / np.log(10) + 12)
    with drawing(6.5, 4) as figure:
        axes = figure.subplots()
        axes.scatter(x, y, s=14, color=[colour(code) for code in design.codes], alpha=0.7, linewidths=0)
        axes.set(xlabel=f"{short(names[0])} (dB re 1 µV²)", ylabel=f"{short(names[1])} (dB re 1 µV²)")
        add_legend(figure, design.classes[:12].tolist())
        return Figure.of(figure, f"Every trial's two features: the variance of the best pair of channels at {band}.")


def patterns(triangles: Array, channels: Sequence[str], design: SweepSplits, band: str) -> list[Figure]:
    """Where the first and last component of each pair of classes show on the head. `triangles` holds one band."""
    if not fits_a_scalp(channels):
        return []
    means, pairs = class_means(triangles, design.codes), pairs_of(len(design.classes))[:_MOST_PATTERNS]
    filters = spatial_filters(means)[0, : len(pairs)]
    maps = filters @ means[0, pairs].sum(axis=1)
    maps /= np.take_along_axis(maps, np.abs(maps).argmax(axis=-1, keepdims=True), axis=-1) + 1e-300
    titles = [f"{short(one, 11)}\nagainst {short(other, 11)}" for one, other in design.classes[pairs]]
    rows = [
        ScalpRow(maps[:, 1], channels, (-1, 1), titles=titles, label="First component", unit="Of its peak"),
        ScalpRow(maps[:, 0], channels, (-1, 1), label="Last component"),
    ]
    some = f"the first {len(pairs)} pairs" if len(design.classes) > 4 else "each pair"
    caption = (
        f"The common spatial patterns of {some} of classes at {band}, from all trials. Relative to the other "
        "class, the first component is strongest in the first class, and the last in the second."
    )
    return [scalp_figure(rows, caption)]
