"""Event-related potentials: single trials, means with their spread and significance, differences and scalp maps."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field
from scipy import stats
from scipy.ndimage import gaussian_filter1d

from mien.analysis.base.arrays import Array
from mien.analysis.evaluation.dataset import Dataset
from mien.analysis.further.group import GroupData, mean_over_participants, whose_mean
from mien.analysis.further.waveforms import NO_EEG, Waveforms, view_of, within
from mien.analysis.report.drawing.blocks import Figure, Section
from mien.analysis.report.drawing.course_drawing import add_legend, draw_band, frame_course, legend_room, panels
from mien.analysis.report.drawing.scalp import ScalpRow, fits_a_scalp, scalp_figure
from mien.analysis.report.drawing.style import ACCENT, INK, colour, drawing, fix_margins, short
from mien.inputs.durations import Duration

Alpha = Annotated[float, Field(gt=0, lt=1)]

TITLE = "Event-related potentials"
_MAPS, _MOST_DIFFERENCES = 7, 6
_SMOOTHING = 0.015  # seconds; without it, muscle noise hides the classes that are drawn first
_GRAND_AVERAGE_HZ = 200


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
    resting = within(view.times, *baseline)
    if resting.any():
        span = f"from {max(baseline[0], view.times[0]):.3g} to {min(baseline[1], view.times[-1]):.3g} s"
    else:
        resting, span = ~resting, "over the whole trial, since the epochs do not reach the baseline"
    view.microvolts[:] -= view.microvolts[..., resting].mean(axis=-1, keepdims=True)
    trials = {name: view.microvolts[:, view.shown][view.labels == name] for name in view.classes}
    means = {name: view.microvolts[view.labels == name].mean(axis=0) for name in view.classes}
    reference = ", against the common average" if len(view.channels) > 2 else ""
    introduction = (
        f"The EEG, unfiltered{reference}, less its mean {span}. "
        f"A black tick marks where a two-sided t-test over trials gives p < {alpha:g}. Each sample is tested by "
        f"itself, so {alpha:.0%} of them are marked by chance."
    )
    pairs = list(combinations(view.classes, 2))
    differences = {f"{one}\n− {other}": (trials[one], trials[other]) for one, other in pairs[:_MOST_DIFFERENCES]}
    caption = "Differences between the classes' means, with their pooled standard deviation."
    if len(pairs) > len(differences):
        caption += f" The first {len(differences)} of {len(pairs)} pairs."
    against_zero = "Each class's mean, with one standard deviation of its trials, tested against zero."
    figures = [
        _single_trials(view, trials),
        _tested_means(view, {name: (own, None) for name, own in trials.items()}, alpha, against_zero),
        _tested_means(view, differences, alpha, caption),
    ]
    parts: list[str | Figure] = [" ".join([introduction, *view.remarks]), *figures, *_scalp_maps(view, means)]
    return Section(TITLE, parts, group_data=GroupData(_grand_average, {"means": _smoothed(view, means)}))


def significant(one: Array, other: Array | None, alpha: float) -> Array:
    """Along the first axis: whether the mean differs from zero, or from that of `other` by Welch's test."""
    with warnings.catch_warnings(action="ignore"):  # values that never vary give no p, and no mark
        test = stats.ttest_1samp(one, 0) if other is None else stats.ttest_ind(one, other, equal_var=False)
    return np.asarray(test.pvalue < alpha)


def _single_trials(view: Waveforms, trials: dict[str, Array]) -> Figure:
    with drawing(height=0.9 + 0.7 * len(view.shown)) as figure:
        grid = panels(figure, view.shown_names, view.classes, "µV")
        for at, own in enumerate(trials.values()):
            for axes, line in zip(grid[:, at], own[len(own) // 2], strict=True):
                axes.plot(view.times, line, color=colour(at), linewidth=0.4)
                frame_course(axes, zero_line=False)
        return Figure.of(figure, "Single trials: the middle one of each class.")


def _tested_means(
    view: Waveforms, columns: Mapping[str, tuple[Array, Array | None]], alpha: float, caption: str
) -> Figure:
    """A column for each set of trials, or for the difference of two. A set is (n_trials, n_shown, n_samples)."""
    with drawing(min(1 + 3 * len(columns), 9), 1 + 0.95 * len(view.shown)) as figure:
        grid = panels(figure, view.shown_names, list(columns), "µV")
        for at, (one, other) in enumerate(columns.values()):
            means, variances, shade = one.mean(axis=0), one.var(axis=0), colour(at)
            if other is not None:
                means, variances, shade = means - other.mean(axis=0), (variances + other.var(axis=0)) / 2, ACCENT
            marks = significant(one, other, alpha)
            for axes, mean, spread, marked in zip(grid[:, at], means, np.sqrt(variances), marks, strict=True):
                draw_band(axes, view.times, mean, (mean - spread, mean + spread), shade, linewidth=0.7)
                axes.vlines(view.times[marked], 0, 0.05, color=INK, linewidth=0.3, transform=axes.get_xaxis_transform())
                axes.margins(y=0.12)
                frame_course(axes)
        return Figure.of(figure, caption)


def _scalp_maps(view: Waveforms, means: dict[str, Array]) -> list[Figure]:
    if not fits_a_scalp(view.channels) or len(view.times) < _MAPS:
        return []
    stretches = np.array_split(np.arange(len(view.times)), _MAPS)
    maps = {name: np.array([own[:, stretch].mean(axis=1) for stretch in stretches]) for name, own in means.items()}
    limit = max(float(np.abs(list(maps.values())).max()), 1e-3)
    titles = []
    for stretch in stretches:
        start, end = np.round([view.times[stretch[0]], view.times[stretch[-1]] + 1 / view.rate], 2) + 0.0
        titles.append(f"{start:g} to {end:g} s".replace("-", "−"))
    rows = [ScalpRow(values, view.channels, (-limit, limit), label=short(name, 14)) for name, values in maps.items()]
    rows[0] = replace(rows[0], titles=titles, unit="µV")
    return [scalp_figure(rows, "Each class's mean potential over the scalp, in successive stretches of time.")]


def _smoothed(view: Waveforms, means: dict[str, Array]) -> pd.DataFrame:
    """A row for each class and shown channel, and a column for each of some times that every sampling rate shares."""
    first, last = view.times[[0, -1]] * _GRAND_AVERAGE_HZ
    times = np.arange(math.ceil(first), math.floor(last) + 1) / _GRAND_AVERAGE_HZ
    rows = {
        (name, view.channels[at]): np.interp(times, view.times, gaussian_filter1d(own[at], _SMOOTHING * view.rate))
        for name, own in means.items()
        for at in view.shown
    }
    return pd.DataFrame(rows, times).T.rename_axis(["class", "channel"])


def _grand_average(means: pd.DataFrame) -> Section:
    average = mean_over_participants(means).sort_index(axis=1)
    classes, channels = sorted(average.index.unique("class")), average.index.unique("channel").tolist()
    width = 6.5
    top = legend_room(classes, width)
    with drawing(width, top + 0.65 + 1.1 * len(channels)) as figure:
        column = panels(figure, channels, [""], "µV")[:, 0]
        fix_margins(figure, top=top)
        for (name, channel), row in average.iterrows():
            column[channels.index(channel)].plot(row, color=colour(classes.index(name)), linewidth=1)
        for axes in column:
            frame_course(axes)
        add_legend(figure, classes, "upper center")
        smoothed = f"The lines are smoothed by a Gaussian with a standard deviation of {_SMOOTHING * 1000:g} ms."
        drawn = Figure.of(figure, f"The grand average of each class. {whose_mean(means)} {smoothed}")
    return Section(f"Group: {TITLE}", [drawn])
