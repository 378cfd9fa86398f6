"""Figures of a sweep's winner: its confusion, its features and its spatial patterns."""

from collections.abc import Mapping, Sequence

import numpy as np

from mien.analysis.base.arrays import Array
from mien.analysis.models.csp import class_means, spatial_filters
from mien.analysis.models.pairwise_lda import pairs_of
from mien.analysis.report.blocks import Figure
from mien.analysis.report.maps import LEAST_FOR_A_MAP
from mien.analysis.report.style import colour, draw_confusion, drawing, scalp_info, short
from mien.analysis.studies.sweeps.splits import Design, Sweep

_MOST_PATTERNS = 6


def confusions(sweeps: Mapping[str, Sweep]) -> Figure:
    """Held out and as published, for each of a few sweeps."""
    panels = [(f"{name}, held out", one.nested_confusion, one.classes) for name, one in sweeps.items()]
    panels += [(f"{name}, as published", one.confusion, one.classes) for name, one in sweeps.items()]
    with drawing(8, (3.1 if len(panels[0][2]) < 7 else 3.9) * len(sweeps)) as figure:
        for axes, (title, counts, classes) in zip(figure.subplots(len(sweeps), 2).T.ravel(), panels, strict=True):
            draw_confusion(axes, counts, classes)
            axes.set_title(title)
            axes.set_xticks(axes.get_xticks(), axes.get_xticklabels(), rotation=35, ha="right", rotation_mode="anchor")
        return Figure.of(figure, "Confusion, as the share of each true class. As published, the splits are summed.")


def scatter(features: Array, names: Sequence[str], design: Design, band: str) -> Figure:
    """`features` is the log variance of two channels: (rows, 2)."""
    x, y = 10 * (features.T / np.log(10) + 12)
    with drawing(6.5, 4) as figure:
        axes = figure.subplots()
        dots = [
            axes.scatter(
                x[design.codes == code], y[design.codes == code], s=14, color=colour(code), alpha=0.7, linewidths=0
            )
            for code in range(len(design.classes))
        ]
        axes.set(xlabel=f"{short(names[0])} (dB re 1 µV²)", ylabel=f"{short(names[1])} (dB re 1 µV²)")
        figure.legend(dots[:12], [f" {short(name)}" for name in design.classes[:12]], loc="outside right upper")
        return Figure.of(figure, f"Every trial's two features: the variance of the best pair of channels at {band}.")


def patterns(triangles: Array, channels: Sequence[str], design: Design, band: str) -> list[Figure]:
    """Where the first and last component of each pair of classes show on the head. `triangles` holds one band."""
    means, pairs = class_means(triangles, design.codes), pairs_of(len(design.classes))[:_MOST_PATTERNS]
    filters = spatial_filters(means)[0, : len(pairs)]
    maps = filters @ means[0, pairs].sum(axis=1)
    maps /= np.take_along_axis(maps, np.abs(maps).argmax(axis=-1, keepdims=True), axis=-1) + 1e-300
    info, placed = scalp_info(channels)
    if len(placed) < LEAST_FOR_A_MAP:
        return []
    from mne.viz import plot_topomap

    with drawing(min(1.4 * len(pairs) + 1.4, 9), 3.3) as figure:
        grid = figure.subplots(2, len(pairs), squeeze=False)
        for column, pair, own in zip(grid.T, pairs, maps, strict=True):
            for axes, values in zip(column, own[::-1], strict=True):
                style = {"cmap": "RdBu_r", "vlim": (-1, 1), "contours": 0}
                image, _ = plot_topomap(values[placed], info, axes=axes, show=False, **style)
            column[0].set_title("{}\nagainst {}".format(*(short(name, 11) for name in design.classes[pair])), size=8.5)
        grid[0, 0].set_ylabel("First component")
        grid[1, 0].set_ylabel("Last component")
        figure.colorbar(image, ax=grid, shrink=0.6, pad=0.02, ticks=[-1, 0, 1], label="Relative to its peak")
        some = f"the first {len(pairs)} pairs" if len(design.classes) > 4 else "each pair"
        caption = (
            f"The common spatial patterns of {some} of classes at {band}, from all trials. Relative to the other "
            "class, the first component is strongest in the first class, and the last in the second."
        )
        return [Figure.of(figure, caption)]
