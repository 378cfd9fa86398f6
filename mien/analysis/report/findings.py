"""What an analysis found, in numbers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from mien.analysis.base.arrays import SignalInfo, same_rate
from mien.analysis.models import metrics
from mien.analysis.recipes.schema import Recipe
from mien.analysis.report.drawing.blocks import Section
from mien.analysis.report.measured import Measured
from mien.analysis.trials.trials import RECORDING, SERIAL, RecordingSummary
from mien.inputs.errors import InputError

if TYPE_CHECKING:  # they import scikit-learn, which a result of measures does without
    from mien.analysis.evaluation.as_published import Published
    from mien.analysis.evaluation.cross_validation import CrossValidation
    from mien.analysis.live.trained import TrainedModel
    from mien.analysis.report.signals.signal_summary import SignalSummary


@dataclass(frozen=True)
class Participant:
    name: str
    recipe: Recipe
    """As it was settled for these trials."""
    recordings: Sequence[RecordingSummary]
    layout: SignalInfo
    samples: int
    """Of one trial, before it is cut into windows."""
    scored: CrossValidation
    published: Published | None
    sections: Mapping[str, Sequence[Section]]
    """By the name of the study."""
    warnings: Sequence[str] = ()
    signal_summary: SignalSummary | None = None
    model: TrainedModel | None = None

    def samples_at(self, rate: float) -> int:
        return self.samples if same_rate(self.layout.rate, rate) else int(self.samples * rate / self.layout.rate)


@dataclass(frozen=True, repr=False)
class Findings:
    """Scores are fractions. With several participants they are the mean of each one's own."""

    recipe: Recipe
    participants: Sequence[Participant]
    across: CrossValidation | None = None
    """Each participant tested on a model of the others."""
    group_sections: Mapping[str, Sequence[Section]] = field(default_factory=dict)
    omissions: Sequence[str] = ()
    """What could not be analysed, and why."""
    measured: Measured | None = None
    """What the recipe's `measures` found. Without `steps`, it is all there is, and there are no `participants`."""
    options: Mapping[str, object] = field(default_factory=dict)
    """Those of `analyze` that change the numbers, and that neither the recipe nor a recording's rig holds."""
    notices: list[str] = field(default_factory=list)
    """Warnings that belong to no part: of inputs that were left out, and of the files that were written."""

    @cached_property
    def scored(self) -> CrossValidation:
        if not self.participants:
            raise InputError("the recipe has no steps, so no model was trained", fix="see `effects` and `trials`")
        from mien.analysis.evaluation.cross_validation import average

        return average([one.scored for one in self.participants])

    @property
    def balanced_accuracy(self) -> float | None:
        """None for regression, which has a `correlation`."""
        return self.scored.score if self.participants and not self.scored.is_regression else None

    @property
    def correlation(self) -> float | None:
        """Between the held-out predictions and the truth. None unless the labels are numbers."""
        return self.scored.score if self.participants and self.scored.is_regression else None

    @property
    def auc(self) -> float | None:
        """The area under the ROC curve. None unless there are two classes."""
        return self.scored.auc if self.participants else None

    @property
    def as_live(self) -> float | None:
        """The score when the same trials are decided one at a time, as `mien live` would.

        None where the headline used nothing that a live model lacks, and no recording was set aside.
        """
        return self._beside("as_live")

    @property
    def as_live_adapting(self) -> float | None:
        """The same with `--adapt`. None also for a model that cannot adapt."""
        return self._beside("as_live_adapting")

    @property
    def calibration_only(self) -> float | None:
        """The score of a model of the calibration trials alone. None without calibration."""
        return self._beside("calibration_only")

    @property
    def trial_vote(self) -> float | None:
        """The score of each trial's vote among its windows. None where trials are not cut into windows."""
        return self._beside("trial_vote")

    def _beside(self, name: str) -> float | None:
        return self.scored.beside[name].value if self.participants and name in self.scored.beside else None

    @property
    def interval(self) -> tuple[float, float]:
        """The score's 95% interval."""
        return self.scored.interval

    @property
    def chance(self) -> float:
        """The mean score under rearranged labels."""
        return self.scored.chance

    @property
    def p_value(self) -> float | None:
        """How often rearranged labels scored as well."""
        return self.scored.p_value

    @property
    def classes(self) -> list[str]:
        """Those that the model can answer. Empty for regression."""
        return self.scored.classes

    @property
    def split(self) -> str:
        """What was held out: `trial`, `block`, `stimulus`, `session`, `participant` or `test`."""
        return self.scored.split

    @property
    def n_trials(self) -> int:
        """All that were used, for training or for testing."""
        return sum(recording.kept for recording in self.recordings)

    @property
    def predictions(self) -> pd.DataFrame:
        """The held-out trials, with their `label`, `predicted` and `fold`, and `score_CLASS` for each class."""
        table = self.scored.predictions.drop(columns=["is_test", RECORDING, SERIAL], errors="ignore")
        scores = self.scored.class_scores
        return table if scores is None else table.assign(**{f"score_{name}": scores[name] for name in scores})

    @property
    def confusion(self) -> pd.DataFrame:
        """Counts, with a row for each true class and a column for each predicted one."""
        truth, predicted = self.scored.truth, self.scored.predicted
        classes = np.array(self.classes) if self.classes else np.array([], float)
        return pd.DataFrame(metrics.confusion(truth, predicted, classes), pd.Index(classes, name="true"), classes)

    @property
    def recordings(self) -> list[RecordingSummary]:
        if self.measured and not self.participants:
            return list(self.measured.recordings)
        return [recording for one in self.participants for recording in one.recordings]

    @property
    def simulated(self) -> bool:
        """Whether any recording is."""
        return any(recording.simulated for recording in self.recordings)

    @property
    def published(self) -> Published | None:
        figures = [one.published for one in self.participants if one.published]
        return replace(figures[0], accuracy=float(np.mean([one.accuracy for one in figures]))) if figures else None

    @property
    def trials(self) -> pd.DataFrame:
        """The rows of trials.csv. Empty unless the recipe has `measures`."""
        return self.measured.trials if self.measured else pd.DataFrame()

    @property
    def means(self) -> pd.DataFrame:
        """The rows of means.csv. Empty unless the recipe has `measures`."""
        return self.measured.means if self.measured else pd.DataFrame()

    @property
    def effects(self) -> pd.DataFrame:
        """The rows of effects.csv. Empty unless the recipe has `measures`."""
        return self.measured.effects if self.measured else pd.DataFrame()

    @property
    def anova(self) -> pd.DataFrame:
        """The rows of anova.csv. Empty unless the recipe has a `design`."""
        return self.measured.statistics.anova if self.measured else pd.DataFrame()

    @property
    def cells(self) -> pd.DataFrame:
        """The rows of cells.csv. Empty unless the recipe has `measures`."""
        return self.measured.statistics.cells if self.measured else pd.DataFrame()
