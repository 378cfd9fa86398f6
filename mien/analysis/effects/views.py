"""What the figures of a measure show: each cell's values, the time courses with their clusters, and the scalp."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from mien.analysis.base.arrays import Array
from mien.analysis.effects.cells import CellMean, Grid, Levels, cell_means
from mien.analysis.effects.clusters import Cluster, cluster_tests, with_stimuli
from mien.analysis.effects.design import Design, Observations
from mien.analysis.effects.statistics import Estimate, Sample, estimate
from mien.analysis.recipes.contrasts import Contrast


@dataclass(frozen=True)
class Waves:
    """One measure's single trials. Each array has a row for every row of the table of trials."""

    times: Array
    courses: Array
    channels: Sequence[str] = ()
    scalps: Array | None = None


@dataclass(frozen=True)
class Courses:
    times: Array
    grid: Grid
    cells: dict[Levels, CellMean]
    contrasts: dict[str, Estimate]
    samples: dict[str, list[Sample]]
    """By contrast, what its cluster test takes."""
    clusters: dict[str, list[Cluster]] = field(default_factory=dict)
    """By contrast. Their `first` and `last` count from the start of `times`."""


@dataclass(frozen=True)
class View:
    grid: Grid
    cells: dict[Levels, CellMean]
    over: str
    """What a cell's values are of."""
    courses: Courses | None = None
    scalp: pd.DataFrame = field(default_factory=pd.DataFrame)
    """A row for each cell and a column for each channel."""
    scalp_contrasts: pd.DataFrame = field(default_factory=pd.DataFrame)


def time_courses(
    grid: Grid,
    contrasts: Sequence[Contrast],
    design: Design,
    observed: Observations,
    times: Array,
    over_items: Collection[str],
) -> Courses:
    """The cells' and the contrasts' means with their intervals. The contrasts `over_items` have random stimuli."""
    of_cells, table = design.unit_for(list(grid.cells.values()), observed.table)
    courses = Courses(times, grid, cell_means(grid, of_cells, replace(observed, table=table)), {}, {})
    for contrast in contrasts:
        of_contrast, table = design.unit_for(contrast.cells, observed.table)
        if samples := of_contrast.samples(contrast, replace(observed, table=table)):
            if contrast.text in over_items:
                samples = with_stimuli(samples, contrast, design, observed)
            courses.contrasts[contrast.text] = estimate(samples)
            courses.samples[contrast.text] = samples
    return courses


def find_clusters(views: Mapping[str, View], seed: int) -> None:
    """Test every measure's contrasts together, from the marker on, and fill in their `clusters`."""
    tested = []
    for courses in (view.courses for view in views.values() if view.courses):
        first = int(np.searchsorted(courses.times, 0)) if courses.times[-1] > 0 else 0
        for text, samples in courses.samples.items():
            tested.append((courses, text, first, [replace(one, values=one.values[:, first:]) for one in samples]))
    found = cluster_tests([samples for *_, samples in tested], seed)
    for (courses, text, first, _), clusters in zip(tested, found, strict=True):
        courses.clusters[text] = [replace(one, first=one.first + first, last=one.last + first) for one in clusters]


def scalp_means(
    grid: Grid, contrasts: Sequence[Contrast], design: Design, observed: Observations, channels: Sequence[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """For `View.scalp` and `View.scalp_contrasts`. A channel's mean is over those who have it."""
    of_cells = {", ".join(levels): design.means(cell, observed).mean() for levels, cell in grid.cells.items()}
    of_contrasts = {
        contrast.text: sum(weight * scores.mean() for weight, scores in design.scores(contrast, observed))
        for contrast in contrasts
        if len(contrast.cells) > 1
    }
    return _by_channel(of_cells, channels), _by_channel(of_contrasts, channels)


def _by_channel(means: Mapping[str, pd.Series], channels: Sequence[str]) -> pd.DataFrame:
    return pd.DataFrame(means, range(len(channels))).set_axis(list(channels)).T.dropna(how="all").dropna(axis=1)
