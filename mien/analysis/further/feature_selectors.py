"""De Lille (2016): the selectors compared, and the channels and bands that they choose."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field
from sklearn.base import clone

from mien.analysis.base.arrays import Array, SignalInfo, is_regression
from mien.analysis.base.chain import Chain
from mien.analysis.evaluation.dataset import Dataset
from mien.analysis.further.comparison import NOT_A_RESULT
from mien.analysis.further.group import GroupData, count_participants, mean_over_participants, whose_mean
from mien.analysis.further.named_features import named_features, on_shared_features, per_trial
from mien.analysis.further.running import Group
from mien.analysis.jobs.runner import Runner
from mien.analysis.models.build import build_chain
from mien.analysis.models.classifiers.classifiers import Count
from mien.analysis.models.metrics import score
from mien.analysis.models.selection.feature_selection import SELECTORS, Select, Selector
from mien.analysis.models.standard import Standardize
from mien.analysis.recipes.registry import Call, Step
from mien.analysis.report.drawing import charts
from mien.analysis.report.drawing.blocks import Figure, ReportTable, Section
from mien.analysis.report.drawing.style import ACCENT, drawing
from mien.analysis.report.score_sentences import HELD_OUT
from mien.analysis.trials.splits import Fold, make_folds
from mien.analysis.trials.trials import Trials
from mien.inputs.errors import InputError

Selectors = Annotated[tuple[Selector, ...], Field(min_length=1)]
_CLASSIFIERS = ("naive_bayes", "knn", "logistic", "svm", "gelm")
_REGRESSORS = ("ridge_regression", "svm_regression")
_NAMES = {"naive_bayes": "naive Bayes", "knn": "k-NN", "mrmr": "mRMR", "pearson": "Pearson", "fisher": "Fisher"}
_PEOPLE_FOLDS = 5


def selectors(
    dataset: Dataset, *, by: Selectors = SELECTORS, keep: Count = 20, models: tuple[Step, ...] = ()
) -> Section:
    """Every selector with every model on the same folds, and maps of the channels and bands that are selected."""
    features = named_features(dataset)
    scores, chosen = _compare(features, dataset.folds.folds, by, keep, models, dataset.seed, dataset.runner)
    opening = (
        f"Each selector ranked {features.data.shape[1]} features within each training fold. "
        f"The scores are on {HELD_OUT[dataset.folds.split]}."
    )
    regression = is_regression(features.labels)
    group_data = GroupData(partial(_group_section, regression), {"scores": scores, "chosen": chosen})
    return replace(_section("Selectors", "selectors", opening, scores, chosen, regression), group_data=group_data)


def _group_section(regression: bool, scores: pd.DataFrame, chosen: pd.DataFrame) -> Section:
    shares = chosen.groupby("feature", sort=False).sum() / count_participants(chosen)  # who lacks it did not keep it
    opening = f"{whose_mean(scores)} Each had selections and models of their own."
    means = mean_over_participants(scores)
    return _section("Selectors within a person", "selectors", opening, means, shares, regression)


def selectors_across(
    group: Group, *, by: Selectors = SELECTORS, keep: Count = 20, models: tuple[Step, ...] = ()
) -> Section:
    """Every selector with every model on held-out participants, from each trial's mean features."""
    title = "Selectors across persons"
    try:
        features = on_shared_features([per_trial(named_features(dataset)) for dataset in group.load()])
        folds = make_folds(features.groups, features.labels, "participant", _PEOPLE_FOLDS).folds
    except InputError as error:
        return Section(title, [f"There is no comparison: {error.cause}"])
    scores, chosen = _compare(features, folds, by, keep, models, group.recipe.evaluation.seed, group.runner)
    opening = f"Selected and trained on the other participants, in {len(folds)} folds, from each trial's mean features."
    return _section(title, "selectors_across", opening, scores, chosen, is_regression(features.labels))


def _compare(
    features: Trials,
    folds: Sequence[Fold],
    by: Sequence[Selector],
    keep: int,
    models: Sequence[Call],
    seed: int,
    runner: Runner,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The scores, selectors by models, and the share of folds that kept each feature, features by selectors."""
    labels, by = features.labels, list(dict.fromkeys(by))
    models = models or [Call(name) for name in (_REGRESSORS if is_regression(labels) else _CLASSIFIERS)]
    chains = [build_chain([call], SignalInfo(), seed)[0] for call in models]
    if not all(hasattr(chain.steps[-1], "predict") for chain in chains):
        raise InputError("`models` names a step that is no model", fix="name models, such as svm or knn")
    jobs = [(Select(name, keep, random_state=seed), fold) for name in by for fold in folds]
    job = partial(_select_and_predict, chains, features.data, labels, features.groups)
    outcomes = runner.map(job, jobs, "Comparing selectors")
    truth = labels[np.concatenate([fold.test for fold in folds])]
    scores, chosen = [], np.zeros((features.data.shape[1], len(by)))
    for at in range(len(by)):
        own = outcomes[at * len(folds) : (at + 1) * len(folds)]
        scores.append([score(truth, predicted) for predicted in np.hstack([guesses for _, guesses in own])])
        chosen[:, at] = np.bincount(np.concatenate([selected for selected, _ in own]), minlength=len(chosen))
    columns = [" ".join([call.name, *map(str, call.options.values())]) for call in models]
    return (
        pd.DataFrame(scores, pd.Index(by, name="selector"), columns),
        pd.DataFrame(chosen / len(folds), pd.Index(features.layout.feature_names, name="feature"), by),
    )


def _select_and_predict(
    models: Sequence[Chain], data: Array, labels: Array, groups: pd.DataFrame, job: tuple[Select, Fold]
) -> tuple[Array, Array]:
    """What a selector keeps in one fold, and what each model then predicts."""
    select, fold = clone(job[0]), job[1]
    known, own, others = labels[fold.train], groups.iloc[fold.train], groups.iloc[fold.test]
    head = Chain([select, Standardize()]).fit(data[fold.train], known, own)
    train, test = head.transform(data[fold.train]), head.transform(data[fold.test])
    return select.selected_, np.array([clone(model).fit(train, known, own).predict(test, others) for model in models])


def _spelled(name: str) -> str:
    words = (word.upper() if word in ("svm", "csp", "lda", "pca", "gelm") else word for word in name.split("_"))
    return _NAMES.get(name, " ".join(words))


def _section(
    title: str, stem: str, opening: str, scores: pd.DataFrame, chosen: pd.DataFrame, regression: bool
) -> Section:
    sizes = chosen.sum()
    table = scores.assign(features=sizes)
    shares = chosen.mean(axis=1).sort_values(ascending=False, kind="stable")
    caption = "The features that were kept most often, as a share of all selectors and folds."
    parts: list[str | ReportTable | Figure] = [
        f"{opening} {NOT_A_RESULT}",
        _score_map(scores, sizes, regression),
        ReportTable(stem, "", table.reset_index(), shown=0),
        *_channel_maps(shares),
        ReportTable(f"{stem}_features", caption, shares.reset_index(name="kept"), ("kept",), 10),
    ]
    return Section(title, parts, {"scores": table.to_dict("index"), "kept": shares.head(20).to_dict()})


def _score_map(scores: pd.DataFrame, sizes: pd.Series, regression: bool) -> Figure:
    scores = scores.loc[scores.mean(axis=1).sort_values(ascending=False, kind="stable").index]
    lowest = 0 if regression else min(scores.min().min(), 0.45)
    with drawing(8, 0.9 + 0.25 * len(scores)) as figure:
        left, right = figure.subplots(1, 2, width_ratios=(4, 1), sharey=True)
        charts.heat_map(left, scores.rename(index=_spelled, columns=_spelled), lowest, 1, percent=not regression)
        right.bar_label(right.barh(range(len(scores)), sizes[scores.index], 0.6, color=ACCENT), fmt="%.0f", padding=3)
        right.set(xlabel="Features kept", xticks=[], xlim=(0, 1.3 * sizes.max()), ylim=(len(scores) - 0.5, -0.5))
        right.tick_params(length=0)
        right.spines["bottom"].set_visible(False)
        measure = "The correlation" if regression else "Balanced accuracy in percent"
        return Figure.of(figure, f"{measure} for each selector and model, the best selector first.")


def _channel_maps(shares: pd.Series) -> list[Figure]:
    """Features are named channel/band/kind. One of a pair of channels, or of bands, counts half for each."""
    rows = [
        (channel, band, share / len(parts[-3].split(":")) / len(parts[-2].split(":")))
        for name, share in shares.items()
        if len(parts := name.split("/")) >= 3
        for channel in parts[-3].split(":")
        for band in parts[-2].split(":")
    ]
    if not rows:
        return []
    frame = pd.DataFrame(rows, columns=["channel", "band", "kept"]).groupby(["channel", "band"])["kept"].sum().unstack()
    order = [band for band in ("delta", "theta", "alpha", "beta", "gamma") if band in frame]
    caption = "Which channels and bands matter: how many of their features a selector keeps, on average."
    return [charts.channel_maps(frame[order + [band for band in frame if band not in order]], "Features", caption)]
