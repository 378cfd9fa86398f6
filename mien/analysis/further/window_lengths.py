"""Candra's optimal window selection (2017, chapter 5): window lengths by features, with training times."""

import math
from dataclasses import dataclass, replace
from functools import partial
from time import thread_time
from typing import Annotated, Any

import numpy as np
import pandas as pd
from matplotlib.ticker import FuncFormatter, NullFormatter
from pydantic import Field

from mien.analysis.base.arrays import Array
from mien.analysis.evaluation.dataset import Dataset, folds_for
from mien.analysis.features.wavelets import LEVELS, THREE, FftPower, TimeMean, at_128_hz, decompose, wavelet_features
from mien.analysis.further.comparison import NOT_A_RESULT
from mien.analysis.further.group import averageable
from mien.analysis.further.rating_scales import relabelled, scale_labels
from mien.analysis.models.classifiers import cluster_svm
from mien.analysis.models.metrics import score
from mien.analysis.recipes.schema import Labels
from mien.analysis.report.drawing import charts
from mien.analysis.report.drawing.blocks import Figure, ReportTable, Section
from mien.analysis.report.drawing.style import colour, drawing
from mien.analysis.report.score_sentences import HELD_OUT
from mien.analysis.trials.labels import label_trials
from mien.analysis.trials.splits import Fold
from mien.analysis.trials.trials import SERIAL, Trials, cut_windows
from mien.inputs.durations import Duration
from mien.inputs.names import listing

LENGTHS = (60.0, 30.0, 20.0, 15.0, 12.0, 10.0, 8.0, 6.0, 4.0, 3.0, 2.0, 1.0)
_TITLE = "Windows and features"
_TRAINING_SHARE = 0.3


@dataclass(frozen=True)
class _Task:
    """One scale: the windows that have a label on it, their labels, and the folds over those."""

    rows: Array
    labels: Array
    folds: tuple[Fold, ...]


@dataclass(frozen=True)
class _Cell:
    length: float
    feature: str
    points: Array
    tasks: dict[str, _Task]


def seven_features(X: Array, rate: float) -> dict[str, Array]:
    """From (n_windows, n_channels, n_samples) to each kind of feature, as distributions of (n_windows, n_features)."""
    parts = decompose(at_128_hz(X, rate))
    features = {
        f"{kind}, {len(bands)} bands": wavelet_features(*parts, kind, bands)
        for kind in ("energy", "entropy")
        for bands in (LEVELS, THREE)
    }
    features |= {"time mean": TimeMean().transform(X), "MAE": wavelet_features(*parts, "mae", LEVELS)}
    features["FFT power"] = FftPower(rate=rate).transform(X)
    signed = {"time mean": np.ones(X.shape[1], bool), "MAE": np.tile([True] + [False] * len(LEVELS), X.shape[1])}
    return {name: cluster_svm.distributions(own, signed.get(name, np.array(False))) for name, own in features.items()}


def windows(
    dataset: Dataset,
    *,
    lengths: Annotated[tuple[Annotated[Duration, Field(gt=0)], ...], Field(min_length=1)] = LENGTHS,
    repeats: Annotated[int, Field(ge=1)] = 30,
) -> Section:
    """Window lengths by seven features by the rating scales: held out, and on `repeats` random 30/70 splits."""
    layout, skipped = dataset.unlabelled.layout, list[str]()
    eeg = [name for name, kind in zip(layout.channel_names, layout.channel_types, strict=True) if kind == "eeg"]
    whole = dataset.unlabelled.pick(eeg)
    fitting = sorted({length for length in lengths if round(length * layout.rate) <= whole.samples}, reverse=True)
    if too_long := [f"{length:g}" for length in lengths if length not in fitting]:
        skipped.append(f"Windows of {listing(too_long, 20)} s are longer than the trials, and were left out.")
    wanted = scale_labels(dataset) or {dataset.recipe.labels.of: dataset.recipe.labels}
    labels = {name: own.recipe.labels for name, own in relabelled(dataset, wanted, skipped)}
    cells: list[_Cell] = []
    for done, length in enumerate(fitting if labels else ()):
        dataset.runner.progress("Computing features", done, len(fitting))
        cells += _cells(dataset, cut_windows(whole, length), length, labels, skipped)
    if not cells:
        return Section(_TITLE, skipped)
    outcomes = dataset.runner.map(partial(_evaluate, repeats, dataset.seed), cells, "Sweeping windows and features")
    frame = pd.DataFrame([row for rows in outcomes for row in rows]).set_index(["window_s", "feature", "scale"])
    opening = (
        f"Every cell is the mean over {listing(labels)}. Above, it is tested on {HELD_OUT[dataset.folds.split]}. "
        f"Below, it is evaluated as published, by {repeats} random 30%/70% splits that put windows of one trial on "
        "both sides."
    )
    return averageable(_section, " ".join([opening, *skipped]), cells=frame)


def _cells(dataset: Dataset, cut: Trials, length: float, labels: dict[str, Labels], skipped: list[str]) -> list[_Cell]:
    every = math.ceil(len(cut) / cluster_svm.MOST_ROWS)
    if every > 1 and len(cut) > cut.table[SERIAL].nunique():
        cut = cut.take(cut.table.groupby(SERIAL).cumcount().to_numpy() % every == 0)
        skipped.append(f"Of the windows of {length:g} s, one in {every} was used, to keep the kernel within memory.")
    tasks = {}
    for name, own in labels.items():
        # A median is that of the trials, which all have as many windows.
        labelled = label_trials(replace(cut, data=np.arange(len(cut))), own)
        folds = folds_for(labelled, dataset.recipe, dataset.calibrate).folds
        tasks[name] = _Task(labelled.data, labelled.labels, folds)
    features = dataset.runner.cached(seven_features, cut.data, cut.layout.rate)
    return [_Cell(length, name, points, tasks) for name, points in features.items()]


def _evaluate(repeats: int, seed: int, cell: _Cell) -> list[dict[str, Any]]:
    """The divergences are computed once, for every scale and split."""
    began = thread_time()
    divergences = cluster_svm.jensen_shannon(cell.points)
    kernel_s = (thread_time() - began) * _TRAINING_SHARE**2

    def kernels(train: Array, test: Array) -> tuple[Array, Array]:
        among = divergences[np.ix_(train, train)]
        radius = cluster_svm.squared_radius(cell.points[train], among, seed)
        return cluster_svm.kernel(among, radius), cluster_svm.kernel(divergences[np.ix_(test, train)], radius)

    published: dict[str, list[tuple[float, float]]] = {name: [] for name in cell.tasks}
    random = np.random.default_rng(seed)
    for _ in range(repeats):
        trains = random.permutation(len(cell.points)) < max(round(_TRAINING_SHARE * len(cell.points)), 2)
        shared: dict[bytes, tuple[tuple[Array, Array], float]] = {}  # scales that label the same rows share a radius
        for name, task in cell.tasks.items():
            if (own := trains[task.rows]).all() or not own.any():
                continue
            if (key := task.rows.tobytes()) not in shared:
                began = thread_time()
                shared[key] = kernels(task.rows[own], task.rows[~own]), thread_time() - began
            predicted, fit_s = _predict(*shared[key][0], task.labels[own])
            published[name].append((np.mean(predicted == task.labels[~own]), kernel_s + shared[key][1] + fit_s))
    rows = []
    for name, task in cell.tasks.items():
        guesses = [
            _predict(*kernels(task.rows[fold.train], task.rows[fold.test]), task.labels[fold.train])[0]
            for fold in task.folds
        ]
        held = score(np.concatenate([task.labels[fold.test] for fold in task.folds]), np.concatenate(guesses))
        accuracy, seconds = np.mean(published[name] or [(np.nan, np.nan)], axis=0)
        place = {"window_s": cell.length, "feature": cell.feature, "scale": name}
        rows.append(place | {"balanced_accuracy": held, "as_published": accuracy, "training_s": seconds})
    return rows


def _predict(train: Array, test: Array, labels: Array) -> tuple[Array, float]:
    """Also the seconds that training took."""
    if (labels == labels[0]).all():
        return np.repeat(labels[:1], len(test)), 0.0
    began = thread_time()
    classes, codes = np.unique(labels, return_inverse=True)
    model = cluster_svm.make_svm(1.0).fit(train, codes)
    seconds = thread_time() - began
    return classes[model.predict(test)], seconds


def _section(opening: str, cells: pd.DataFrame) -> Section:
    frame = cells.reset_index()
    held, published, seconds = (
        frame.pivot_table(column, "feature", "window_s", sort=False, dropna=False)
        for column in ("balanced_accuracy", "as_published", "training_s")
    )
    with drawing(height=5.2, width=min(9, 3.5 + 0.5 * held.shape[1])) as figure:
        top = max(held.max().max(), published.max().max(), 0.7)
        titles = ("Held out: balanced accuracy (%)", "As published: accuracy (%)")
        for axes, table, title in zip(figure.subplots(2), (held, published), titles, strict=True):
            charts.heat_map(axes, table.rename(columns=lambda length: f"{length:g} s"), 0.45, top)
            axes.set_title(title, loc="left")
        maps = Figure.of(figure, f"Features by window length. {NOT_A_RESULT}")
    parts = (opening, maps, _times(seconds), ReportTable("windows", "", frame, shown=0))
    # Times differ from run to run, and results.json does not.
    results = {"held_out": held.to_dict("index"), "as_published": published.to_dict("index")}
    return Section(_TITLE, parts, results)


def _times(seconds: pd.DataFrame) -> Figure:
    with drawing(8, 2.9) as figure:
        axes = figure.subplots()
        for at, (name, row) in enumerate(seconds.iterrows()):
            axes.plot(range(len(row)), np.maximum(1000 * row, 0.01), "o-", color=colour(at), markersize=3, label=name)
        axes.set(yscale="log", ylabel="Training time (ms)", xlabel="Window")
        axes.set_xticks(range(seconds.shape[1]), [f"{length:g} s" for length in seconds.columns])
        plain = FuncFormatter(lambda value, _: f"{value:g}")
        axes.yaxis.set_major_formatter(plain)
        axes.yaxis.set_minor_formatter(plain if np.divide(*axes.get_ylim()) > 0.1 else NullFormatter())
        figure.legend(loc="outside right center")
        return Figure.of(figure, "Processor time to train one SVM on 30% of the windows, with its kernel and radius.")
