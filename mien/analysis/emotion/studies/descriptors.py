"""Candra (2017, chapter 3): HOG, E-HOG and RED E-HOG of each region of the face."""

from dataclasses import replace
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from mien.analysis.emotion.studies import charts
from mien.analysis.emotion.studies.comparing import NOT_A_RESULT, held_out, kept, mean_scores, score_row, score_table
from mien.analysis.evaluation.scoring import compute_features, cross_validate
from mien.analysis.registry import step
from mien.analysis.work import Group, Section, Work

_REGIONS = (("face",), ("eyes",), ("mouth",), ("eyes", "mouth"))
_KINDS = {"HOG": (False, ()), "E-HOG": (True, ()), "RED E-HOG": (True, ("pca_lda",))}


def descriptors(work: Work, *, cell: Annotated[int, Field(ge=4, le=18)] = 8) -> Section:
    """HOG, E-HOG and RED E-HOG of the face, the eyes, the mouth, and eyes with mouth, on the same folds."""
    machine, rows = step("cluster_svm", distance="euclidean"), []

    def describe(region: str, edges: bool) -> np.ndarray:
        model = work.model([step("hog", regions=[region], edges=edges, cell=cell), machine])
        return compute_features(model, work.trials, work.runner)[0].data

    for regions in _REGIONS:
        for name, (edges, reduction) in _KINDS.items():
            features = replace(work.trials, data=np.hstack([describe(region, edges) for region in regions]))
            model = work.model([*map(step, reduction), machine])
            scored = cross_validate(model, features, work.folds, work.runner, what=f"Trying {name}")
            rows.append({"region": " and ".join(regions), "descriptor": name, **score_row(scored)})
    return _section(pd.DataFrame(rows), f"All are tested on the same folds, of {held_out(work)}.")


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
    return Section("Regions and descriptors", [text, figure, table], {"scores": frame.to_dict("records")}, keep=frame)
