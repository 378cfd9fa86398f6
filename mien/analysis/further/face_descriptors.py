"""Candra (2017, chapter 3): HOG, E-HOG and RED E-HOG of each region of the face."""

from dataclasses import replace
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from mien.analysis.evaluation.cross_validation import compute_features, cross_validate
from mien.analysis.evaluation.dataset import Dataset
from mien.analysis.further.comparison import NOT_A_RESULT, ConditionScore, same_folds, score_frame, score_table
from mien.analysis.further.group import averageable
from mien.analysis.recipes.registry import step
from mien.analysis.report.drawing import charts
from mien.analysis.report.drawing.blocks import Section

_REGIONS = (("face",), ("eyes",), ("mouth",), ("eyes", "mouth"))
_KINDS = {"HOG": (False, ()), "E-HOG": (True, ()), "RED E-HOG": (True, ("pca_lda",))}


def descriptors(dataset: Dataset, *, cell: Annotated[int, Field(ge=4, le=18)] = 8) -> Section:
    """HOG, E-HOG and RED E-HOG of the face, the eyes, the mouth, and eyes with mouth, on the same folds."""
    svm, scores = step("cluster_svm", distance="euclidean"), []

    def describe(region: str, edges: bool) -> np.ndarray:
        model = dataset.model([step("hog", regions=[region], edges=edges, cell=cell), svm])
        return compute_features(model, dataset.trials, dataset.runner)[0].data

    for regions in _REGIONS:
        for name, (edges, reduction) in _KINDS.items():
            features = replace(dataset.trials, data=np.hstack([describe(region, edges) for region in regions]))
            model = dataset.model([*map(step, reduction), svm])
            scored = cross_validate(model, features, dataset.folds, dataset.runner, what=f"Trying {name}")
            scores.append(ConditionScore.of((" and ".join(regions), name), scored))
    return averageable(_section, same_folds(dataset), scores=score_frame(scores, "region", "descriptor"))


def _section(opening: str, scores: pd.DataFrame) -> Section:
    parts = (
        f"E-HOG is HOG of the Canny edges, and RED E-HOG is that after PCA and LDA. {opening} {NOT_A_RESULT}",
        charts.scores(scores.set_axis(scores.index.map(": ".join)), "Balanced accuracy by region and descriptor."),
        score_table("descriptors", scores),
    )
    return Section("Regions and descriptors", parts, {"scores": scores.reset_index().to_dict("records")})
