"""Sensitivity, specificity and the ROC curve of each class (Candra 2017, section 4.3.6)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.ticker import PercentFormatter
from sklearn.metrics import auc, roc_curve

from mien.analysis.evaluation.dataset import Dataset
from mien.analysis.report.blocks import Figure, ReportTable, Section
from mien.analysis.report.style import FAINT, colour, drawing, short
from mien.analysis.studies.comparing import kept
from mien.analysis.studies.running import Group

_GRID = np.linspace(0, 1, 201)


def roc(dataset: Dataset) -> Section | None:
    """Each class against the rest, from the held-out evidence."""
    scored = dataset.scored
    if scored is None or scored.class_scores is None:
        return None
    rows, curves, folds = [], {}, scored.predictions["fold"].to_numpy()
    for name in (name for name in scored.classes if name in scored.class_scores):
        has, said, class_scores = scored.truth == name, scored.predicted == name, scored.class_scores[name].to_numpy()
        # Each fold has a model, and so a scale, of its own: their curves are averaged and not their evidence pooled.
        mixed = [own for own in (folds == fold for fold in np.unique(folds)) if 0 < has[own].mean() < 1]
        each = [roc_curve(has[own], class_scores[own])[:2] for own in mixed or [np.isfinite(class_scores)]]
        if not has.all():
            curves[name] = np.mean([np.interp(_GRID, *curve) for curve in each], axis=0)
            area = np.mean([auc(*curve) for curve in each])
            rows.append((name, said[has].mean(), 1 - said[~has].mean(), area))
    return _section([(pd.DataFrame(rows, columns=["class", "sensitivity", "specificity", "area"]), curves)])


def mean_roc(group: Group) -> Section | None:
    """The study `roc`, averaged over the participants."""
    return _section(each) if (each := kept(group, "roc")) else None


def _section(each: Sequence[tuple[pd.DataFrame, dict[str, np.ndarray]]]) -> Section:
    frame = pd.concat([table for table, _ in each]).groupby("class", as_index=False).mean()
    with drawing(5.4, 3.3) as figure:
        axes = figure.subplots()
        axes.plot((0, 1), (0, 1), color=FAINT, linestyle="--")
        for at, (name, sensitivity, specificity, area) in enumerate(frame.itertuples(index=False)):
            curve = np.mean([curves[name] for _, curves in each if name in curves], axis=0)
            axes.plot([0, *_GRID], [0, *curve], color=colour(at), label=f" {short(name)} ({area:.2f})", clip_on=False)
            axes.plot(1 - specificity, sensitivity, "o", color=colour(at), clip_on=False)
        axes.set(xlabel="1 − specificity", ylabel="Sensitivity", xlim=(0, 1), ylim=(0, 1))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(PercentFormatter(1))
        figure.legend(loc="outside right center", title="Class (area)")
        over = "folds" if len(each) == 1 else f"folds and {len(each)} participants"
        drawn = Figure.of(figure, f"ROC curves, averaged over the {over}. A dot marks the model's own decisions.")
    table = ReportTable(
        "roc", "Each class against the rest. An area of 0.5 is chance.", frame, ("sensitivity", "specificity")
    )
    return Section(
        "Sensitivity and specificity", [drawn, table], frame.set_index("class").to_dict("index"), group_data=each[0]
    )
