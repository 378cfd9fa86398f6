"""What the figures of a measure show: each cell's values, the time courses with their clusters, and the scalp."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from mien.analysis.base.arrays import Array
from mien.analysis.effects.clusters import Cluster, cluster_test
from mien.analysis.effects.design import Design, Observations
from mien.analysis.effects.statistics import Estimate, Sample, estimate
from mien.analysis.effects.tables import MOST_CONDITIONS
from mien.analysis.recipes.contrasts import Cell, Contrast


@dataclass(frozen=True)
class Courses:
    times: Array
    cells: dict[str, Estimate]
    contrasts: dict[str, Estimate]
    clusters: dict[str, list[Cluster]]
    """By contrast. Their `first` and `last` count from the start of `times`."""


@dataclass(frozen=True)
class View:
    values: pd.DataFrame
    """A row for each participant or trial, and a column for each cell."""
    courses: Courses | None = None
    scalp: pd.DataFrame = field(default_factory=pd.DataFrame)
    """A row for each cell and a column for each channel."""
    scalp_contrasts: pd.DataFrame = field(default_factory=pd.DataFrame)


def shown_cells(contrasts: Sequence[Contrast], design: Design, every: Sequence[Contrast]) -> list[Cell]:
    """The cells of the contrasts. Where those are mere conditions, the cells of `every`, which has all conditions."""
    cells = {cell.name: cell for contrast in contrasts for cell in contrast.cells}
    if all(name in design.terms and design.terms[name].column == "condition" for name in cells):
        named = {design.terms[name].value for name in cells}
        others = [one.text for one in every if one.text not in named][: max(MOST_CONDITIONS - len(named), 0)]
        return [one.cells[0] for one in every if one.text in (*named, *others)]
    return list(cells.values())


def cell_values(cells: Sequence[Cell], design: Design, observed: Observations) -> pd.DataFrame:
    """For `View.values`."""
    return pd.DataFrame({cell.name: design.means(cell, observed)[0] for cell in cells}).dropna(axis=1, how="all")


def time_courses(
    cells: Sequence[Cell],
    contrasts: Sequence[Contrast],
    design: Design,
    observed: Observations,
    times: Array,
    seed: int,
) -> Courses:
    """Means with their intervals, and a cluster test of each contrast from the marker on."""
    first = int(np.searchsorted(times, 0)) if times[-1] > 0 else 0
    courses = Courses(times, {}, {}, {})
    for cell in cells:
        if len(values := design.means(cell, observed).dropna().to_numpy(float)):
            courses.cells[cell.name] = estimate([Sample(1, values)])
    for contrast in contrasts:
        if samples := design.samples(contrast, observed):
            found = cluster_test([Sample(one.weight, one.values[:, first:]) for one in samples], seed)
            courses.contrasts[contrast.text] = estimate(samples)
            courses.clusters[contrast.text] = [
                Cluster(one.first + first, one.last + first, one.mass, one.p) for one in found
            ]
    return courses


def scalp_means(
    cells: Sequence[Cell],
    contrasts: Sequence[Contrast],
    design: Design,
    observed: Observations,
    channels: Sequence[str],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """For `View.scalp` and `View.scalp_contrasts`. A channel's mean is over those who have it."""
    of_cells = {cell.name: design.means(cell, observed).mean() for cell in cells}
    of_contrasts = {
        one.text: sum(weight * scores.mean() for weight, scores in design.scores(one, observed)) for one in contrasts
    }
    frames = [pd.DataFrame(own, range(len(channels))).set_axis(list(channels)).T for own in (of_cells, of_contrasts)]
    of_cells, of_contrasts = (frame.dropna(how="all").dropna(axis=1) for frame in frames)
    return of_cells, of_contrasts
