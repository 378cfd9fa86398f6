"""De Lille (2016): the selectors compared, and the channels and bands that they choose."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field
from sklearn.base import clone

from mien.analysis.base.arrays import Array, SignalInfo, is_regression
from mien.analysis.base.chain import Chain
from mien.analysis.epochs.splits import Fold, make_folds
from mien.analysis.epochs.trials import Trials
from mien.analysis.evaluation.dataset import Dataset
from mien.analysis.evaluation.jobs.runner import Runner
from mien.analysis.models.build import build_chain
from mien.analysis.models.classifiers import Count
from mien.analysis.models.feature_selection import SELECTORS, Select, Selector
from mien.analysis.models.metrics import score
from mien.analysis.models.standard import Standardize
from mien.analysis.recipes.registry import Call, Step
from mien.analysis.report import charts
from mien.analysis.report.blocks import Figure, ReportTable, Section
from mien.analysis.report.style import ACCENT, drawing
from mien.analysis.studies.comparing import NOT_A_RESULT, held_out, kept
from mien.analysis.studies.running import Group
from mien.analysis.studies.selected_features import named_features, on_shared_features, per_trial
from mien.inputs.errors import InputError, explain

Selectors = Annotated[tuple[Selector, ...], Field(min_length=1)]
_CLASSIFIERS = ("naive_bayes", "knn", "logistic", "svm", "gelm")
_REGRESSORS = ("ridge_regression", "svm_regression")
_NAMES = {"naive_bayes": "naive Bayes", "knn": "k-NN", "mrmr": "mRMR", "pearson": "Pearson", "fisher": "Fisher"}
_PEOPLE_FOLDS = 5


@dataclass(frozen=True)
class _Comparison:
    scores: pd.DataFrame
    """Selectors by models."""
    chosen: pd.DataFrame
    """Features by selectors: the share of folds that kept each."""
    regression: bool


def selectors(
    dataset: Dataset, *, by: Selectors = SELECTORS, keep: Count = 20, models: tuple[Step, ...] = ()
) -> Section:
    """Every selector with every model on the same folds, and maps of the channels and bands that are selected."""
    features = named_features(dataset)
    found = _compare(features, dataset.folds.folds, by, keep, models, dataset.seed, dataset.runner)
    opening = f"Each selector ranked {features.data.shape[1]} features within each training fold"
    return _section("Selectors", "selectors", found, f"{opening}. The scores are on {held_out(dataset)}.")


def mean_selectors(group: Group) -> Section | None:
    """The study `selectors`, averaged over the participants."""
    if not (each := kept(group, "selectors")):
        return None
    scores = pd.concat([one.scores for one in each]).groupby(level=0, sort=False).mean()
    chosen = pd.concat([one.chosen for one in each]).groupby(level=0, sort=False).sum() / len(each)
    opening = f"The mean of {len(each)} participants, who each had selections and models of their own."
    return _section("Selectors within a person", "selectors", _Comparison(scores, chosen, each[0].regression), opening)


def selectors_across(
    group: Group, *, by: Selectors = SELECTORS, keep: Count = 20, models: tuple[Step, ...] = ()
) -> Section:
    """Every selector with every model on held-out participants, from each trial's mean features."""
    title = "Selectors across persons"
    try:
        features = on_shared_features([per_trial(named_features(dataset)) for dataset in group.load()])
        folds = make_folds(features.rows, features.labels, "participant", _PEOPLE_FOLDS).folds
    except InputError as error:
        return Section(title, [f"There is no comparison: {str(error).splitlines()[0]}"])
    found = _compare(features, folds, by, keep, models, group.recipe.evaluation.seed, group.runner)
    opening = f"Selected and trained on the other participants, in {len(folds)} folds, from each trial's mean features."
    return _section(title, "selectors_across", found, opening)


def _compare(
    features: Trials,
    folds: Sequence[Fold],
    by: Sequence[Selector],
    keep: int,
    models: Sequence[Call],
    seed: int,
    runner: Runner,
) -> _Comparison:
    labels, by = features.labels, list(dict.fromkeys(by))
    models = models or [Call(name) for name in (_REGRESSORS if is_regression(labels) else _CLASSIFIERS)]
    chains = [build_chain([call], SignalInfo(), seed)[0] for call in models]
    if not all(hasattr(chain.steps[-1], "predict") for chain in chains):
        raise InputError(explain("`models` names a step that is no model", fix="name models, such as svm or knn"))
    jobs = [(Select(name, keep, random_state=seed), fold) for name in by for fold in folds]
    outcomes = runner.map(partial(_try, chains, features.data, labels, features.rows), jobs, "Comparing selectors")
    truth = labels[np.concatenate([fold.test for fold in folds])]
    scores, chosen = [], np.zeros((features.data.shape[1], len(by)))
    for at in range(len(by)):
        own = outcomes[at * len(folds) : (at + 1) * len(folds)]
        scores.append([score(truth, predicted) for predicted in np.hstack([guesses for _, guesses in own])])
        chosen[:, at] = np.bincount(np.concatenate([selected for selected, _ in own]), minlength=len(chosen))
    columns = [" ".join([call.name, *map(str, call.options.values())]) for call in models]
    return _Comparison(
        pd.DataFrame(scores, by, columns),
        pd.DataFrame(chosen / len(folds), features.layout.feature_names, by),
        is_regression(labels),
    )


def _try(
    models: Sequence[Chain], data: Array, labels: Array, rows: pd.DataFrame, job: tuple[Select, Fold]
) -> tuple[Array, Array]:
    """What a selector keeps in one fold, and what each model then predicts."""
    select, fold = clone(job[0]), job[1]
    known, own, others = labels[fold.train], rows.iloc[fold.train], rows.iloc[fold.test]
    head = Chain([select, Standardize()]).fit(data[fold.train], known, own)
    train, test = head.transform(data[fold.train]), head.transform(data[fold.test])
    return select.selected_, np.array([clone(model).fit(train, known, own).predict(test, others) for model in models])


def _spelled(name: str) -> str:
    words = (word.upper() if word in ("svm", "csp", "lda", "pca", "gelm") else word for word in name.split("_"))
    return _NAMES.get(name, " ".join(words))


def _section(title: str, stem: str, found: _Comparison, opening: str) -> Section:
    sizes = found.chosen.sum()
    table = found.scores.assign(features=sizes).rename_axis("selector").reset_index()
    shares = found.chosen.mean(axis=1).sort_values(ascending=False, kind="stable")
    caption = "The features that were kept most often, as a share of all selectors and folds."
    parts: list[Any] = [
        f"{opening} {NOT_A_RESULT}",
        _score_map(found, sizes),
        ReportTable(stem, "", table, shown=0),
        *_where(shares),
        ReportTable(f"{stem}_features", caption, shares.rename_axis("feature").reset_index(name="kept"), ("kept",), 10),
    ]
    results = {"scores": table.set_index("selector").to_dict("index"), "kept": shares.head(20).to_dict()}
    return Section(title, parts, results, group_data=found)


def _score_map(found: _Comparison, sizes: pd.Series) -> Figure:
    scores = found.scores.loc[found.scores.mean(axis=1).sort_values(ascending=False, kind="stable").index]
    with drawing(8, 0.9 + 0.25 * len(scores)) as figure:
        left, right = figure.subplots(1, 2, width_ratios=(4, 1), sharey=True)
        named = scores.rename(index=_spelled, columns=_spelled)
        charts.heat_map(
            left, named, 0 if found.regression else min(scores.min().min(), 0.45), 1, percent=not found.regression
        )
        right.bar_label(right.barh(range(len(scores)), sizes[scores.index], 0.6, color=ACCENT), fmt="%.0f", padding=3)
        right.set(xlabel="Features kept", xticks=[], xlim=(0, 1.3 * sizes.max()), ylim=(len(scores) - 0.5, -0.5))
        right.tick_params(length=0)
        right.spines["bottom"].set_visible(False)
        measure = "The correlation" if found.regression else "Balanced accuracy in percent"
        return Figure.of(figure, f"{measure} for each selector and model, the best selector first.")


def _where(shares: pd.Series) -> list[Figure]:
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
