"""What a recipe's measures found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from mien.analysis.base.arrays import SignalInfo
from mien.analysis.effects.study import Statistics
from mien.analysis.effects.views import View
from mien.analysis.measures.definitions import Definition
from mien.analysis.recipes.contrasts import Cell
from mien.analysis.recipes.schema import Recipe
from mien.analysis.trials.trials import RecordingSummary


@dataclass(frozen=True, repr=False)
class Measured:
    recipe: Recipe
    recordings: Sequence[RecordingSummary]
    """Or the tables that were read."""
    layouts: Sequence[SignalInfo]
    """The good channels of each recording."""
    definitions: Mapping[str, Definition]
    bins: Mapping[str, Sequence[Definition]]
    """By measure, those of its time bins."""
    statistics: Statistics
    warnings: Sequence[str]
    epoch: tuple[float, float] = (0.0, 0.0)
    left_out: Sequence[str] = field(default_factory=list)
    """The recordings of which no trial was kept."""

    @property
    def trials(self) -> pd.DataFrame:
        return self.statistics.trials

    @property
    def means(self) -> pd.DataFrame:
        return self.statistics.means

    @property
    def effects(self) -> pd.DataFrame:
        return self.statistics.effects

    @property
    def views(self) -> Mapping[str, View]:
        return self.statistics.views

    @property
    def people(self) -> list[str]:
        """Those who have a trial that was kept."""
        return list(self.trials["participant"][self.trials["rejected"] == ""].unique())

    @property
    def simulated(self) -> bool:
        return any(recording.simulated for recording in self.recordings)

    @property
    def is_of_tables(self) -> bool:
        return self.recipe.source.name == "table"

    @property
    def clusters(self) -> pd.DataFrame:
        """The rows of clusters.csv."""
        rows = [
            (measure, text, *view.courses.times[[found.first, found.last]], found.mass, found.p, found.p_uncorrected)
            for measure, view in self.views.items()
            if view.courses
            for text, clusters in view.courses.clusters.items()
            for found in clusters
        ]
        return pd.DataFrame(rows, columns=["measure", "contrast", "start", "end", "mass", "p", "p_uncorrected"])

    def unit(self, measure: str) -> str:
        """After any transform and scaling."""
        return self.statistics.units[measure]

    def label(self, name: str) -> str:
        """What the report prints for a measure, a factor or a level: the recipe's label, or the name in words."""
        return self.recipe.display.labels.get(name) or " ".join(name.replace("_", " ").split()) or name

    def colour(self, level: str) -> str | None:
        return self.recipe.display.colours.get(level)

    def cell_label(self, cell: Cell) -> str:
        return ", ".join(" or ".join(map(self._term_label, factor)) for factor in cell.factors)

    def contrast_label(self, text: str) -> str:
        if label := self.recipe.display.labels.get(text):
            return label
        cells = self.statistics.contrasts[text].cells
        if [cell.weight for cell in cells] == [1, -1] and not any(cell.factors[1:] for cell in cells):
            return " − ".join(map(self.cell_label, cells))
        return text.replace(" - ", " − ").replace(" x ", " × ")

    def term_label(self, term: str) -> str:
        """Of a row of anova.csv."""
        return self.recipe.display.labels.get(term) or " × ".join(map(self.label, term.split(":")))

    def _term_label(self, name: str) -> str:
        column, equals, level = name.partition("=")
        if name in self.recipe.display.labels or not equals or column.endswith(("<", ">")):
            return self.label(name)
        return f"{self.label(column.strip())} {self.label(level.strip())}"
