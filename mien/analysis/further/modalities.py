"""EEG, EMG and face, alone and together."""

from itertools import combinations as choices

import pandas as pd

from mien.analysis.base.chain import Chain
from mien.analysis.evaluation.cross_validation import compute_features, cross_validate
from mien.analysis.evaluation.dataset import Dataset
from mien.analysis.further.comparison import ConditionScore, same_folds, score_frame, score_table
from mien.analysis.further.group import averageable
from mien.analysis.models.fusion import Vote, present
from mien.analysis.report.drawing import charts
from mien.analysis.report.drawing.blocks import Section
from mien.inputs.errors import InputError
from mien.inputs.names import listing

_MOST_FOR_EVERY_SUBSET = 4


def combinations(dataset: Dataset) -> Section:
    """Each branch of `fuse` alone, and each combination of them, on the same trials and folds."""
    features, rest = compute_features(dataset.model(), dataset.trials, dataset.runner)
    if len(rest.steps) != 1 or not isinstance(vote := rest.steps[0], Vote):
        raise InputError("the study combinations needs `fuse` as the model", fix="remove the study")
    names, branches, scores = features.data.dtype.names or (), vote.branches or {}, []
    for size in range(1, len(names) + 1) if len(names) <= _MOST_FOR_EVERY_SUBSET else (1, len(names)):
        for subset in choices(names, size):
            model, name = Chain([Vote({one: branches[one] for one in subset})]), " + ".join(subset)
            scored = cross_validate(model, features, dataset.folds, dataset.runner, what=f"Trying {name}")
            scores.append(ConditionScore.of(name, scored))
    sentences = [same_folds(dataset)]
    if lacking := sorted(set(dataset.recipe.steps[-1].options.get("branches", ())) - set(names)):
        sentences.append(f"The recordings offer nothing for {listing(lacking)}.")
    for name in names:
        if missing := int((~present(features.data[name])).sum()):
            sentences.append(f"In {missing} trials {name} has no data: it abstains, and alone it is at chance there.")
    return averageable(_section, " ".join(sentences), scores=score_frame(scores, "data"))


def _section(opening: str, scores: pd.DataFrame) -> Section:
    parts = (
        f"{opening} Electrodes on the scalp also pick up the muscles of the face, so a high figure for EEG need not "
        "come from the brain.",
        charts.scores(scores, "Each kind of data alone, and their weighted votes."),
        score_table("combinations", scores),
    )
    return Section("Alone and together", parts, scores.to_dict("index"))
