"""The plainest model of emotion, which any other should beat: each channel's alpha power."""

import pandas as pd

from mien.analysis.evaluation.dataset import Dataset
from mien.analysis.further.comparison import ConditionScore, same_folds, score_frame, score_table
from mien.analysis.further.group import averageable
from mien.analysis.recipes.registry import step
from mien.analysis.report.drawing import charts
from mien.analysis.report.drawing.blocks import Section

_ALPHA = (8.0, 13.0)


def alpha_baseline(dataset: Dataset) -> Section | None:
    """The recipe's score beside that of a linear model of log alpha power, on the channels that the recipe takes."""
    if dataset.scored is None or "eeg" not in dataset.trials.layout.channel_types:
        return None
    channels = [call for call in dataset.recipe.steps if call.name in ("pick", "forehead")]
    model = step("ridge_regression" if dataset.scored.is_regression else "lda")
    steps = [*channels, step("log_band_power", bands=[_ALPHA]), step("standardize"), model]
    scores = [
        ConditionScore.of(dataset.recipe.name, dataset.scored),
        ConditionScore.of("alpha power", dataset.evaluate(steps, what="Trying alpha power")),
    ]
    return averageable(_section, same_folds(dataset), scores=score_frame(scores, "model"))


def _section(opening: str, scores: pd.DataFrame) -> Section:
    parts = (
        f"The baseline is a linear model of each channel's log power at {_ALPHA[0]:g} to {_ALPHA[1]:g} Hz. {opening}",
        charts.scores(scores, "The recipe's held-out score, and the plain baseline's."),
        score_table("alpha_baseline", scores),
    )
    return Section("A plain baseline", parts, {"scores": scores.reset_index().to_dict("records")})
