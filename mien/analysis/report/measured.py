"""What a recipe's measures found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from mien.analysis.base.arrays import SignalInfo
from mien.analysis.effects.design import Over
from mien.analysis.effects.views import View
from mien.analysis.measures.definitions import Definition
from mien.analysis.recipes.contrasts import Contrast
from mien.analysis.recipes.schema import Recipe
from mien.analysis.trials.trials import RecordingSummary


@dataclass(frozen=True, repr=False)
class Measured:
    recipe: Recipe
    recordings: Sequence[RecordingSummary]
    layouts: Sequence[SignalInfo]
    """The good channels of each recording."""
    epoch: tuple[float, float]
    over: Over
    definitions: Mapping[str, Definition]
    contrasts: Mapping[str, Contrast]
    trials: pd.DataFrame
    means: pd.DataFrame
    effects: pd.DataFrame
    views: Mapping[str, View]
    """By measure."""
    warnings: Sequence[str]
    left_out: Sequence[str]
    """The recordings of which no trial was kept."""

    @property
    def people(self) -> list[str]:
        """Those who have a trial that was kept."""
        return list(self.trials["participant"][self.trials["rejected"] == ""].unique())

    @property
    def simulated(self) -> bool:
        return any(recording.simulated for recording in self.recordings)

    @property
    def clusters(self) -> pd.DataFrame:
        """The rows of clusters.csv."""
        rows = [
            (measure, contrast, view.courses.times[one.first], view.courses.times[one.last], one.mass, one.p)
            for measure, view in self.views.items()
            if view.courses
            for contrast, clusters in view.courses.clusters.items()
            for one in clusters
        ]
        return pd.DataFrame(rows, columns=["measure", "contrast", "start", "end", "mass", "p"])
