"""Candra (2017, chapter 3): HOG, E-HOG and RED E-HOG of each region of the face."""

from dataclasses import replace
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from mien.analysis.evaluation.cross_validation import compute_features, cross_validate
from mien.analysis.evaluation.dataset import Dataset
from mien.analysis.recipes.registry import step
from mien.analysis.report import charts
from mien.analysis.report.blocks import Section
from mien.analysis.studies.comparing import NOT_A_RESULT, held_out, kept, mean_scores, score_row, score_table
from mien.analysis.studies.running import Group

_REGIONS = (("face",), ("eyes",), ("mouth",), ("eyes", "mouth"))
_KINDS = {"HOG": (False, ()), "E-HOG": (True, ()), "RED E-HOG": (True, ("pca_lda",))}


def descriptors(dataset: Dataset, *, cell: Annotated[int, Field(ge=4, le=18)] = 8) -> Section:
    """HOG, E-HOG and RED E-HOG of the face, the eyes, the mouth, and eyes with mouth, on the same folds."""
    svm, rows = step("cluster_svm", distance="euclidean"), []

    def describe(region: str, edges: bool) -> np.ndarray:
        model = dataset.model([step("hog", regions=[region], edges=edges, cell=cell), svm])
        return compute_features(model, dataset.trials, dataset.runner)[0].data

    for regions in _REGIONS:
        for name, (edges, reduction) in _KINDS.items():
            features = replace(dataset.trials, data=np.hstack([describe(region, edges) for region in regions]))
            model = dataset.model([*map(step, reduction), svm])
            scored = cross_validate(model, features, dataset.folds, dataset.runner, what=f"Trying {name}")
            rows.append({"region": " and ".join(regions), "descriptor": name, **score_row(scored)})
    return _section(pd.DataFrame(rows), f"All are tested on the same folds, of {held_out(dataset)}.")


def mean_descriptors(group: Group) -> Section | None:
    """The study `descriptors`, averaged over the participants."""
    each = kept(group, "descriptors")
    return (
        _section(mean_scores(each, ["region", "descriptor"]), f"The mean of {len(each)} participants.")
        if each
        else None
    )


def _section(frame: pd.DataFrame, opening: str) -> Section:
    names = (frame["region"] + ": " + frame["descriptor"]).tolist()
    text = f"E-HOG is HOG of the Canny edges, and RED E-HOG is that after PCA and LDA. {opening} {NOT_A_RESULT}"
    figure = charts.scores(frame, names, "Balanced accuracy by region and descriptor.")
    table = score_table("descriptors", "Low and high bound the 95% interval.", frame)
    return Section(
        "Regions and descriptors", [text, figure, table], {"scores": frame.to_dict("records")}, group_data=frame
    )
