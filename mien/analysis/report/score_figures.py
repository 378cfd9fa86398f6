"""Figures of the held-out predictions."""

import numpy as np
from matplotlib.ticker import MaxNLocator, PercentFormatter

from mien.analysis.evaluation.cross_validation import CrossValidation
from mien.analysis.models import metrics
from mien.analysis.report.drawing.blocks import Figure
from mien.analysis.report.drawing.style import (
    ACCENT,
    ALERT,
    FAINT,
    INK,
    MUTED,
    colour,
    draw_confusion,
    drawing,
    fix_margins,
    room_for,
    short,
)
from mien.analysis.report.findings import Findings
from mien.analysis.report.score_sentences import amount
from mien.analysis.trials.trials import SERIAL

_OTHER_LABELS = {"shuffles": "Shuffled labels", "shifts": "Shifted labels", "stimuli": "Shuffled stimuli"}


def outcome(scored: CrossValidation) -> Figure:
    """What was predicted, beside what shuffled labels score."""
    with drawing(height=3.5 if len(scored.classes) < 7 else 4.3) as figure:
        left, right = figure.subplots(1, 2)
        truth, predicted = scored.truth, scored.predicted
        if scored.is_regression:
            left.scatter(truth, predicted, s=12, color=ACCENT, alpha=0.6, linewidths=0)
            left.axline((truth.mean(), truth.mean()), slope=1, color=FAINT, zorder=0)
            left.set(xlabel="True", ylabel="Predicted")
            caption = "Left: each held-out prediction against its true value."
        else:
            classes = np.union1d(truth, predicted)
            draw_confusion(left, metrics.confusion(truth, predicted, classes), classes.tolist())
            caption = "Left: confusion, as the share of each true class."
        other_labels = _OTHER_LABELS[scored.null.kind if scored.null else "shuffles"]
        low = -1 if scored.is_regression else 0
        if scored.null is not None:
            edges = np.linspace(low, 1, min(len(truth), 80) + 1) - 1e-9
            right.hist(np.clip(scored.null.scores, low, 1), np.append(edges, 1.01), color=FAINT, label=other_labels)
        right.axvspan(*scored.interval, color=ACCENT, alpha=0.14, linewidth=0, label="95% interval")
        right.axvline(scored.score, color=ACCENT, linewidth=2, label=f"Observed, {amount(scored, scored.score)}")
        right.set(xlim=(low, 1.02), ylabel="Permutations", xlabel=_measure(scored))
        right.margins(y=0.1)
        right.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        if not scored.is_regression:
            right.xaxis.set_major_formatter(PercentFormatter(1))
        right.legend(
            loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, fontsize=8, columnspacing=1, handlelength=1.2
        )
        return Figure.of(figure, f"{caption} Right: the score beside those of {other_labels.lower()}.")


def timeline(scored: CrossValidation) -> Figure:
    """Every held-out trial in order, which shows how the classes were mixed and where the errors fall."""
    table = scored.predictions.assign(hit=scored.truth == scored.predicted)
    trials = table.groupby(SERIAL).agg(label=("label", "first"), hit=("hit", "mean"), session=("session", "first"))
    place, right = np.arange(1, len(trials) + 1), trials["hit"].to_numpy() > 0.5
    rows = np.searchsorted(scored.classes, trials["label"].to_numpy(str))
    with drawing(height=min(1.0 + 0.24 * len(scored.classes), 7)) as figure:
        names = [short(name) for name in scored.classes]
        fix_margins(figure, left=room_for(names), top=0.05)
        axes = figure.subplots()
        axes.scatter(place[right], rows[right], marker="|", s=60, c=[colour(row) for row in rows[right]])
        axes.scatter(place[~right], rows[~right], marker="x", s=16, color=INK, linewidths=1)
        sessions = trials["session"].to_numpy()
        for edge in np.flatnonzero(sessions[1:] != sessions[:-1]):
            axes.axvline(edge + 1.5, color=FAINT, linewidth=0.8, zorder=0)
        axes.set_yticks(range(len(scored.classes)), names)
        axes.set(xlabel="Held-out trial", ylim=(len(scored.classes) - 0.5, -0.5), xlim=(0, len(trials) + 1))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        return Figure.of(figure, "The held-out trials in order, by true class. A cross is a trial that was misread.")


def by_participant(result: Findings) -> Figure:
    people, scored = result.participants, result.scored
    scores = np.array([one.scored.score for one in people])
    edges = np.array([one.scored.interval for one in people]).T
    with drawing(height=3.0) as figure:
        axes, places = figure.subplots(), np.arange(len(people))
        axes.errorbar(places, scores, np.abs(edges - scores), fmt="o", color=ACCENT, label="Own model, 95% interval")
        if result.across:
            others = across_scores(result.across)
            shown = [others.get(one.name, np.nan) for one in people]
            axes.plot(places + 0.15, shown, "D", color=ALERT, markersize=4, label="Model of the others")
        axes.axhline(scored.chance, color=MUTED, linestyle="--", linewidth=0.8, label="Chance")
        axes.set_xticks(places, [short(one.name, 12) for one in people], rotation=90 if len(people) > 14 else 0)
        axes.set(
            ylabel=_measure(scored), ylim=(-1 if scored.is_regression else 0, 1.03), xlim=(-0.6, len(people) - 0.4)
        )
        if not scored.is_regression:
            axes.yaxis.set_major_formatter(PercentFormatter(1))
        figure.legend(loc="outside upper center", ncols=3)
        return Figure.of(figure, "Each participant's held-out score.")


def across_scores(across: CrossValidation) -> dict[str, float]:
    truth, predicted = across.truth, across.predicted
    rows = across.predictions.groupby("participant").indices
    return {name: metrics.score(truth[own], predicted[own]) for name, own in rows.items()}


def _measure(scored: CrossValidation) -> str:
    return "Correlation" if scored.is_regression else "Balanced accuracy"
