"""Figures of sweeps: accuracy by pair and by band."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator, PercentFormatter

from mien.analysis.base.arrays import Array
from mien.analysis.measures.covariance import BandList
from mien.analysis.report.blocks import Figure
from mien.analysis.report.style import drawing, scalp_info, short

LEAST_FOR_A_MAP = 8
_MOST_TICKS, _COLOURS = 40, "viridis"
_RING: dict[str, Any] = {"marker": "o", "markerfacecolor": "none", "markeredgecolor": "#d7191c", "markeredgewidth": 1.4}


def pair_map(channels: tuple[str, ...], values: dict[str, Array], whose: str) -> Figure:
    """The accuracy of every pair and, on the head, of the partners of the best pair's two channels."""
    (accuracies,) = values.values()
    grid = np.full((len(channels), len(channels)), np.nan)
    rows, columns = np.triu_indices(len(channels), 1)
    grid[rows, columns] = grid[columns, rows] = accuracies
    best = rows[accuracies.round(12).argmax()], columns[accuracies.round(12).argmax()]
    limits = _limits(accuracies)
    on_head = len(scalp_info(channels)[1]) > LEAST_FOR_A_MAP
    caption = "The accuracy of every pair of channels on the random splits; the best is ringed."
    with drawing(9 if on_head else 6.5, 6 if on_head else 5.2) as figure:
        panels = figure.subplot_mosaic("ab;ac", width_ratios=[2.5, 1]) if on_head else {"a": figure.subplots()}
        image = panels["a"].imshow(grid, cmap=_COLOURS, vmin=limits[0], vmax=limits[1])
        panels["a"].plot(best, best[::-1], linestyle="", markersize=9, **_RING)
        step = -(-len(channels) // _MOST_TICKS)
        names = [short(name, 12) for name in channels[::step]]
        panels["a"].set_xticks(range(0, len(channels), step), names, rotation=90, fontsize=7.5)
        panels["a"].set_yticks(range(0, len(channels), step), names, fontsize=7.5)
        _bare(panels["a"])
        for key, anchor in zip("bc", best, strict=True) if on_head else ():
            _partners(panels[key], channels, anchor, grid[anchor], limits)
        _scale(figure, image, list(panels.values()))
        return Figure.of(figure, caption + " Right: each channel paired with one of those two." * on_head + whose)


def _partners(axes: Any, channels: Sequence[str], anchor: int, values: Array, limits: tuple[float, float]) -> None:
    from mne.viz import plot_topomap

    others = [at for at in range(len(channels)) if at != anchor]
    info, placed = scalp_info([channels[at] for at in others])
    plot_topomap(values[others][placed], info, axes=axes, show=False, cmap=_COLOURS, vlim=limits, contours=0)
    axes.set_title(f"With {short(channels[anchor], 14)}")


def band_maps(bands: BandList, values: dict[str, Array], whose: str) -> Figure:
    """One triangle for each condition: the lower edge of a band against its upper edge."""
    edges = np.unique(bands)
    rows, columns = np.searchsorted(edges, np.array(bands).T)
    limits, step = _limits(np.array(list(values.values()))), -(-len(edges) // 9)
    across = min(len(values), 3)
    down = -(-len(values) // across)
    with drawing(min(1 + 4 * across, 9), (3.8 if across < 3 else 2.9) * down) as figure:
        panels = figure.subplots(down, across, squeeze=False).ravel()
        for axes, (title, accuracies) in zip(panels, values.items(), strict=False):
            grid = np.full((len(edges) - 1, len(edges) - 1), np.nan)
            grid[rows, columns - 1] = accuracies
            image = axes.imshow(grid, cmap=_COLOURS, vmin=limits[0], vmax=limits[1], origin="lower")
            best = accuracies.round(12).argmax()
            axes.plot(columns[best] - 1, rows[best], markersize=10, clip_on=False, **_RING)
            axes.set_xticks(range(0, len(grid), step), [f"{edge:g}" for edge in edges[1::step]], fontsize=8)
            axes.set_yticks(range(0, len(grid), step), [f"{edge:g}" for edge in edges[:-1:step]], fontsize=8)
            axes.set(title=short(title, 34), xlabel="Upper edge (Hz)")
        for axes in panels[::across]:
            axes.set_ylabel("Lower edge (Hz)")
        for axes in panels[len(values) :]:
            axes.set_visible(False)
        _scale(figure, image, list(panels))
        return Figure.of(figure, f"The accuracy of every band on the random splits; the best is ringed.{whose}")


def _limits(values: Array) -> tuple[float, float]:
    """Neither a few very poor candidates nor, where all are alike, noise should take up the colour scale."""
    return min(float(np.quantile(values, 0.03)), float(values.max()) - 0.05), float(values.max())


def _bare(axes: Any) -> None:
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)


def _scale(figure: Any, image: Any, panels: list[Any]) -> None:
    ticks, words = MaxNLocator(6, steps=[1, 2, 5, 10]), PercentFormatter(1, decimals=0)
    figure.colorbar(image, ax=panels, shrink=0.7, pad=0.02, ticks=ticks, format=words, extend="min", label="Accuracy")
