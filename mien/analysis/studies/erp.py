"""Event-related potentials: single trials, means with their spread and significance, differences and scalp maps."""

import warnings
from collections.abc import Sequence
from itertools import combinations
from typing import Annotated, Any

import numpy as np
from pydantic import Field
from scipy import ndimage, stats

from mien.analysis.base.arrays import Array
from mien.analysis.evaluation.dataset import Dataset
from mien.analysis.report.blocks import Figure, Section
from mien.analysis.report.maps import LEAST_FOR_A_MAP
from mien.analysis.report.style import ACCENT, FAINT, INK, colour, drawing, scalp_info, short
from mien.analysis.studies.comparison import AveragedPlot, Comparison
from mien.analysis.studies.waveforms import NO_EEG, View, panels, view_of
from mien.inputs.durations import Duration

Alpha = Annotated[float, Field(gt=0, lt=1)]

TITLE = "Event-related potentials"
_MAPS, _MOST_DIFFERENCES = 7, 6
_SMOOTHING = 0.015  # seconds; without it, muscle noise hides the classes that are drawn first


def evoked_potentials(
    dataset: Dataset,
    *,
    channels: tuple[str, ...] = ("Fp1", "Fp2", "T7", "T8", "Cz", "Oz"),
    baseline: tuple[Duration, Duration] = (-2.0, 0.0),
    alpha: Alpha = 0.05,
) -> Section:
    """Single trials, each class's mean with its spread and significance, differences, and scalp maps over time."""
    if not (view := view_of(dataset, channels)):
        return Section(TITLE, [NO_EEG])
    resting = view.within(baseline)
    if resting.any():
        span = f"from {max(baseline[0], view.times[0]):.3g} to {min(baseline[1], view.times[-1]):.3g} s"
    else:
        resting, span = ~resting, "over the whole trial, since the epochs do not reach the baseline"
    view.microvolts[:] -= view.microvolts[..., resting].mean(axis=-1, keepdims=True)
    trials = {name: view.microvolts[:, view.shown][view.labels == name] for name in view.classes}
    means = {name: view.microvolts[view.labels == name].mean(axis=0) for name in view.classes}
    layout = (view.shown_names, round(float(view.times[0]), 3), round(view.rate), len(view.times))
    overlaid = AveragedPlot(_overlaid, layout, {name: own[view.shown] for name, own in means.items()})
    introduction = (
        f"The EEG, unfiltered{', against the common average' * (len(view.channels) > 2)}, less its mean {span}. "
        f"A black tick marks where a two-sided t-test over trials gives p < {alpha:g}. Each sample is tested by "
        f"itself, so {alpha:.0%} of them are marked by chance."
    )
    figures = [_single(view, trials), _means(view, trials, alpha), _differences(view, trials, alpha)]
    parts: list[str | Figure] = [" ".join([introduction, *view.remarks]), *figures, *_scalp_maps(view, means)]
    return Section(TITLE, parts, group_data=Comparison("evoked", pictures=[overlaid]))


def significant(one: Array, other: Array | None, alpha: float) -> Array:
    """Along the first axis: whether the mean differs from zero, or from that of `other` by Welch's test."""
    with warnings.catch_warnings(action="ignore"):  # values that never vary give no p, and no mark
        test = stats.ttest_1samp(one, 0) if other is None else stats.ttest_ind(one, other, equal_var=False)
    return np.asarray(test.pvalue < alpha)


def _height(rows: Sequence[Any]) -> float:
    return 0.9 + 0.95 * len(rows)


def _single(view: View, trials: dict[str, Array]) -> Figure:
    with drawing(height=0.9 + 0.7 * len(view.shown)) as figure:
        grid = panels(figure, view.shown_names, view.classes, "µV")
        for at, own in enumerate(trials.values()):
            for axes, line in zip(grid[:, at], own[len(own) // 2], strict=True):
                axes.plot(view.times, line, color=colour(at), linewidth=0.4)
                axes.axvline(0, color=FAINT, linewidth=0.8, zorder=0)
        return Figure.of(figure, "Single trials: the middle one of each class.")


def _means(view: View, trials: dict[str, Array], alpha: float) -> Figure:
    with drawing(height=_height(view.shown)) as figure:
        grid = panels(figure, view.shown_names, view.classes, "µV")
        for at, own in enumerate(trials.values()):
            _column(
                grid[:, at], view.times, own.mean(axis=0), own.std(axis=0), significant(own, None, alpha), colour(at)
            )
        return Figure.of(figure, "Each class's mean, with one standard deviation of its trials, tested against zero.")


def _differences(view: View, trials: dict[str, Array], alpha: float) -> Figure:
    every = list(combinations(view.classes, 2))
    pairs = every[:_MOST_DIFFERENCES]
    with drawing(min(1 + 3 * len(pairs), 9), _height(view.shown) + 0.15) as figure:
        grid = panels(figure, view.shown_names, [f"{one}\n− {other}" for one, other in pairs], "µV")
        for at, (one, other) in enumerate((trials[one], trials[other]) for one, other in pairs):
            spread, marks = np.sqrt((one.var(axis=0) + other.var(axis=0)) / 2), significant(one, other, alpha)
            _column(grid[:, at], view.times, one.mean(axis=0) - other.mean(axis=0), spread, marks, ACCENT)
        some = f" The first {len(pairs)} of {len(every)} pairs." * (len(every) > len(pairs))
        return Figure.of(figure, f"Differences between the classes' means, with their pooled standard deviation.{some}")


def _column(column: Any, times: Array, means: Array, spreads: Array, marks: Array, shade: str) -> None:
    for axes, mean, spread, marked in zip(column, means, spreads, marks, strict=True):
        axes.fill_between(times, mean - spread, mean + spread, color=shade, alpha=0.2, linewidth=0)
        axes.plot(times, mean, color=shade, linewidth=0.7)
        axes.vlines(times[marked], 0, 0.05, color=INK, linewidth=0.3, transform=axes.get_xaxis_transform())
        axes.axvline(0, color=FAINT, linewidth=0.8, zorder=0)
        axes.axhline(0, color=FAINT, linewidth=0.8, zorder=0)
        axes.margins(y=0.12)


def _scalp_maps(view: View, means: dict[str, Array]) -> list[Figure]:
    info, placed = scalp_info(view.channels)
    if len(placed) < LEAST_FOR_A_MAP or len(view.times) < _MAPS:
        return []
    from mne.viz import plot_topomap

    stretches = np.array_split(np.arange(len(view.times)), _MAPS)
    maps = np.array([[own[placed][:, stretch].mean(axis=1) for stretch in stretches] for own in means.values()])
    limit = max(float(np.abs(maps).max()), 1e-3)
    with drawing(height=0.4 + 1.15 * len(means)) as figure:
        grid = figure.subplots(len(means), _MAPS, squeeze=False)
        for axes, values in zip(grid.ravel(), maps.reshape(-1, len(placed)), strict=True):
            style = {"cmap": "RdBu_r", "vlim": (-limit, limit), "contours": 0, "res": 48}
            image, _ = plot_topomap(values, info, axes=axes, show=False, **style)
        for axes, stretch in zip(grid[0], stretches, strict=True):
            start, end = np.round([view.times[stretch[0]], view.times[stretch[-1]] + 1 / view.rate], 2) + 0.0
            axes.set_title(f"{start:g} to {end:g} s".replace("-", "−"), fontsize=8.5)
        for axes, name in zip(grid[:, 0], means, strict=True):
            axes.set_ylabel(short(name, 14))
        figure.colorbar(image, ax=grid, shrink=0.6, pad=0.02, label="µV")
        return [Figure.of(figure, "Each class's mean potential over the scalp, in successive stretches of time.")]


def _overlaid(layout: tuple[tuple[str, ...], float, int, int], means: dict[str, Array], whose: str) -> Figure:
    channels, start, rate, samples = layout
    down = -(-len(channels) // 2)
    means = {name: ndimage.gaussian_filter1d(own, _SMOOTHING * rate) for name, own in means.items()}
    with drawing(height=0.6 + 1.5 * down) as figure:
        grid = figure.subplots(down, 2, sharex=True, squeeze=False).ravel()
        for row, (axes, channel) in enumerate(zip(grid, channels, strict=False)):
            lines = [
                axes.plot(start + np.arange(samples) / rate, own[row], color=colour(at), linewidth=1)[0]
                for at, own in enumerate(means.values())
            ]
            axes.axvline(0, color=FAINT, linewidth=0.8, zorder=0)
            axes.set(ylabel=f"{short(channel, 12)} (µV)", xmargin=0)
        for axes in grid[len(channels) :]:
            axes.set_visible(False)
        figure.supxlabel("Time after the event (s)", fontsize=9)
        figure.legend(lines, [f" {short(name)}" for name in means], loc="outside right upper")
        smoothed = f"The lines are smoothed by a Gaussian with a standard deviation of {_SMOOTHING * 1000:g} ms."
        return Figure.of(figure, f"The grand average of each class.{whose} {smoothed}")
