"""What the statistics start from, and what they find."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from mien.analysis.effects.contrast_tests import (
    ContrastTest,
)
from mien.analysis.effects.design import Over
from mien.analysis.effects.factors import Factors
from mien.analysis.effects.views import View, Waves
from mien.analysis.measures.definitions import Definition
from mien.analysis.recipes.contrasts import Contrast


@dataclass(frozen=True)
class Study:
    """What the statistics start from."""

    trials: pd.DataFrame
    """With `participant`, `condition`, `rejected`, the attributes of trials and people, and the measures' columns."""
    definitions: Mapping[str, Definition]
    """Without the time bins."""
    bins: Mapping[str, Sequence[Definition]] = field(default_factory=dict)
    """By measure, those of its time bins."""
    of_people: Sequence[str] = ()
    """The columns that were joined from what is known of the participants."""
    waves: Callable[[str], Waves | None] = lambda measure: None
    fill_peaks: Callable[[pd.DataFrame, pd.Series], pd.DataFrame] = lambda trials, cells: trials
    """Fills in the measures that are read off a person's mean wave, given each trial's cell."""

    def values_of(self, measure: str) -> list[str]:
        """The measure's own column, and then those of its time bins."""
        return [measure, *(part.name for part in self.bins.get(measure, ()))]

    @property
    def columns(self) -> list[str]:
        """All that hold what was measured."""
        parts = [part for name, whole in self.definitions.items() for part in (whole, *self.bins.get(name, ()))]
        return [column for part in parts for column in part.columns]


@dataclass
class Statistics:
    """Each table is that of the file of its name."""

    over: Over
    factors: Factors
    trials: pd.DataFrame
    contrasts: dict[str, Contrast] = field(default_factory=dict)
    tests: dict[tuple[str, str], ContrastTest] = field(default_factory=dict)
    """By measure and contrast."""
    views: dict[str, View] = field(default_factory=dict)
    """By measure."""
    units: dict[str, str] = field(default_factory=dict)
    """By measure, after any transform and scaling."""
    effects: pd.DataFrame = field(default_factory=pd.DataFrame)
    anova: pd.DataFrame = field(default_factory=pd.DataFrame)
    cells: pd.DataFrame = field(default_factory=pd.DataFrame)
    means: pd.DataFrame = field(default_factory=pd.DataFrame)
    means_wide: pd.DataFrame = field(default_factory=pd.DataFrame)
    reliability: pd.DataFrame = field(default_factory=pd.DataFrame)
    waveforms: pd.DataFrame = field(default_factory=pd.DataFrame)
    strata: dict[str, list[str]] = field(default_factory=dict)
    """By contrast, the columns whose levels it weighs equally."""
    confounds: dict[str, str] = field(default_factory=dict)
    """By contrast, how its sides differ in their position in the session."""
    position: pd.Series = field(default_factory=pd.Series)
    """Of each trial in its session."""
    preparation: list[str] = field(default_factory=list)
    """Sentences for the methods, on exclusions, transforms and scaling."""
    anova_methods: dict[str, list[str]] = field(default_factory=dict)
    """By measure."""
    warnings: list[str] = field(default_factory=list)
