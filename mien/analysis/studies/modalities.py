"""EEG, EMG and face, alone and together."""

from itertools import combinations as choices

import pandas as pd

from mien.analysis.base.chain import Chain
from mien.analysis.evaluation.cross_validation import compute_features, cross_validate
from mien.analysis.evaluation.dataset import Dataset
from mien.analysis.models.fusion import Vote, present
from mien.analysis.report import charts
from mien.analysis.report.blocks import Section
from mien.analysis.studies.comparing import held_out, kept, mean_scores, score_row, score_table
from mien.analysis.studies.running import Group
from mien.inputs.errors import InputError, explain
from mien.inputs.names import listing

_MOST_FOR_EVERY_SUBSET = 4


def combinations(dataset: Dataset) -> Section:
    """Each branch of `fuse` alone, and each combination of them, on the same trials and folds."""
    features, rest = compute_features(dataset.model(), dataset.trials, dataset.runner)
    if len(rest.steps) != 1 or not isinstance(vote := rest.steps[0], Vote):
        raise InputError(explain("the study combinations needs `fuse` as the model", fix="remove the study"))
    names, branches, rows = features.data.dtype.names or (), vote.branches or {}, []
    for size in range(1, len(names) + 1) if len(names) <= _MOST_FOR_EVERY_SUBSET else (1, len(names)):
        for subset in choices(names, size):
            model, name = Chain([Vote({one: branches[one] for one in subset})]), " + ".join(subset)
            scored = cross_validate(model, features, dataset.folds, dataset.runner, what=f"Trying {name}")
            rows.append({"data": name, **score_row(scored)})
    wanted = dataset.recipe.steps[-1].options.get("branches", ())
    absent = (
        f" The recordings offer nothing for {listing(lacking)}." if (lacking := sorted({*wanted} - {*names})) else ""
    )
    for name in names:
        if missing := int((~present(features.data[name])).sum()):
            absent += f" In {missing} trials {name} has no data: it abstains, and alone it can only be at chance there."
    return _section(pd.DataFrame(rows), f"All are tested on the same folds, of {held_out(dataset)}.{absent}")


def mean_combinations(group: Group) -> Section | None:
    """The study `combinations`, averaged over the participants."""
    each = kept(group, "combinations")
    opening = "Each figure is the mean of the participants who have that kind of data."
    return _section(mean_scores(each, ["data"]), opening) if each else None


def _section(frame: pd.DataFrame, opening: str) -> Section:
    text = (
        f"{opening} Electrodes on the scalp also pick up the muscles of the face, so a high figure for EEG need not "
        "come from the brain."
    )
    figure = charts.scores(frame, frame["data"].tolist(), "Each kind of data alone, and their weighted votes.")
    table = score_table("combinations", "Low and high bound the 95% interval.", frame)
    return Section(
        "Alone and together", [text, figure, table], frame.set_index("data").to_dict("index"), group_data=frame
    )
