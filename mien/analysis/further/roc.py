"""Sensitivity, specificity and the ROC curve of each class (Candra 2017, section 4.3.6)."""

import numpy as np
import pandas as pd
from matplotlib.ticker import PercentFormatter
from sklearn.metrics import auc, roc_curve

from mien.analysis.evaluation.dataset import Dataset
from mien.analysis.further.group import averageable
from mien.analysis.report.drawing.blocks import Figure, ReportTable, Section
from mien.analysis.report.drawing.style import FAINT, colour, drawing, short

_FALSE_ALARMS = np.linspace(0, 1, 201)


def roc(dataset: Dataset) -> Section | None:
    """Each class against the rest, from the model's scores of held-out trials."""
    scored = dataset.scored
    if scored is None or scored.class_scores is None or len(scored.classes) < 2:
        return None
    rates, curves, folds = {}, {}, scored.predictions["fold"].to_numpy()
    for name in (name for name in scored.classes if name in scored.class_scores):
        is_class, is_named = scored.truth == name, scored.predicted == name
        scores = scored.class_scores[name].to_numpy()
        # Each fold has a model, and so a scale, of its own: their curves are averaged and not their scores pooled.
        mixed = [folds == fold for fold in np.unique(folds) if 0 < is_class[folds == fold].mean() < 1]
        each = [roc_curve(is_class[own], scores[own])[:2] for own in mixed or [np.isfinite(scores)]]
        curves[name] = np.mean([np.interp(_FALSE_ALARMS, *curve) for curve in each], axis=0)
        rates[name] = {
            "sensitivity": is_named[is_class].mean(),
            "specificity": 1 - is_named[~is_class].mean(),
            "area": np.mean([auc(*curve) for curve in each]),
        }
    by_class = [pd.DataFrame(table).T.rename_axis("class") for table in (rates, curves)]
    return averageable(_section, "", rates=by_class[0], curves=by_class[1])


def _section(opening: str, rates: pd.DataFrame, curves: pd.DataFrame) -> Section:
    rates = rates.sort_index()
    with drawing(5.4, 3.3) as figure:
        axes = figure.subplots()
        axes.plot((0, 1), (0, 1), color=FAINT, linestyle="--")
        for at, (name, sensitivity, specificity, area) in enumerate(rates.itertuples()):
            label = f" {short(name)} ({area:.2f})"
            axes.plot([0, *_FALSE_ALARMS], [0, *curves.loc[name]], color=colour(at), label=label, clip_on=False)
            axes.plot(1 - specificity, sensitivity, "o", color=colour(at), clip_on=False)
        axes.set(xlabel="1 − specificity", ylabel="Sensitivity", xlim=(0, 1), ylim=(0, 1))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(PercentFormatter(1))
        figure.legend(loc="outside right center", title="Class (area)")
        caption = f"ROC curves, averaged over the folds. A dot marks the model's own decisions. {opening}"
        drawn = Figure.of(figure, caption.strip())
    caption = "Each class against the rest. An area of 0.5 is chance."
    table = ReportTable("roc", caption, rates.reset_index(), ("sensitivity", "specificity"))
    return Section("Sensitivity and specificity", [drawn, table], rates.to_dict("index"))
