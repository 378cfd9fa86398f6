"""The sections on a model's scores, and on the signals that it got."""

from collections import Counter

import numpy as np
import pandas as pd

from mien.analysis.report import score_figures
from mien.analysis.report.drawing.blocks import Figure, ReportTable, Section
from mien.analysis.report.findings import Findings
from mien.analysis.report.sentences import count
from mien.analysis.report.signals import signal_figures
from mien.analysis.report.signals.signal_summary import SignalSummary
from mien.analysis.report.signals.time_courses import time_course_figures
from mien.analysis.trials.trials import SERIAL
from mien.inputs.names import listing

Block = str | ReportTable | Figure

_LOUD = 5  # times the median amplitude of the channels of one type
_HUMMING = 100  # times the power beside the mains frequency, which is 20 dB


def score_sections(result: Findings) -> list[Section]:
    sections = [_predictions(result)]
    if len(result.participants) > 1:
        sections.append(_participants(result))
    return [*sections, _dropped(result)]


def signal_sections(result: Findings) -> list[Section]:
    """None where the trials hold no EEG, EMG or EOG."""
    summaries = []
    remarks = []
    for one in result.participants:
        if one.signal_summary and len(one.signal_summary.frequencies):
            summaries.append(one.signal_summary)
            whose = f"{one.name}: " if len(result.participants) > 1 else ""
            remarks += [whose + remark for remark in _remarks(one.signal_summary)]
    if not summaries:
        return []
    average = signal_figures.average(summaries)
    blocks: list[Block | None] = [
        *remarks,
        signal_figures.amplitudes(average),
        *time_course_figures(summaries),
        signal_figures.spectra(average),
        signal_figures.differences(average),
    ]
    title = "Signals" if result.scored.is_regression else "Signals by class"
    return [Section(title, [block for block in blocks if block])]


def kept_trials(result: Findings) -> list[ReportTable]:
    rejected = [(name, *counts) for one in result.recordings for name, counts in one.rejected.items()]
    if not rejected:
        return []
    frame = pd.DataFrame(rejected, columns=["condition", "rejected", "trials"]).groupby("condition").sum()
    caption = "The trials that the model lost for their amplitude. Rejection never looks at the condition."
    return [ReportTable("rejected", caption, frame[["trials", "rejected"]].reset_index())]


def _remarks(summary: SignalSummary) -> list[str]:
    names, remarks = np.array(summary.channels), []
    typical = pd.Series(summary.amplitude).groupby(list(summary.types)).transform("median").to_numpy()
    if (loud := summary.amplitude > _LOUD * typical).any():
        remarks.append(f"{listing(names[loud])}: over {_LOUD} times the median amplitude, but not left out.")
    for mains in (50, 60):
        if (humming := summary.mains_ratio(mains) > _HUMMING).any():
            remarks.append(f"Mains hum at {mains} Hz stands over 20 dB above the signal in {listing(names[humming])}.")
    return remarks


def _dropped(result: Findings) -> Section:
    rows = [
        {"recording": recording.name, "reason": reason, "trials": number}
        for recording in result.recordings
        for reason, number in recording.dropped.items()
    ]
    if not rows:
        return Section("Dropped trials", [f"None: all {result.n_trials} trials were used."])
    frame = pd.DataFrame(rows)
    caption = f"{result.n_trials} trials were used and {frame['trials'].sum()} left out."
    if not result.recipe.epochs.reject:
        caption += " None was dropped for its amplitude."
    return Section("Dropped trials", [ReportTable("dropped", caption, frame)])


def _predictions(result: Findings) -> Section:
    scored = result.scored
    parts: list[Block] = [score_figures.outcome(scored)]
    if not scored.is_regression:
        confusion = result.confusion
        hits, true, predicted = np.diag(confusion), confusion.sum(axis=1), confusion.sum(axis=0)
        unit = (
            "windows"
            if len(scored.predictions) > len(scored.predictions.groupby(["participant", SERIAL]))
            else "trials"
        )
        classes = pd.DataFrame({unit: true, "recall": hits / true, "precision": hits / predicted})
        caption = (
            "Recall is the share of a class that was found; precision, the share of its predictions that were right."
        )
        parts.append(
            ReportTable("classes", caption, classes.rename_axis("class").reset_index(), ("recall", "precision"))
        )
        parts.append(ReportTable("confusion", "", confusion.reset_index(allow_duplicates=True), shown=0))
        if len(result.participants) == 1 and scored.predictions["onset"].notna().all():
            parts.append(score_figures.timeline(scored))
    if scored.chosen:
        chosen = pd.DataFrame(Counter(scored.chosen).most_common(), columns=["choice", "folds"])
        parts.append(ReportTable("chosen", "What the training folds chose, without seeing their test trials.", chosen))
    parts.append(ReportTable("predictions", "", result.predictions, shown=0))
    return Section("Predictions" if scored.is_regression else "Confusion", parts)


def _participants(result: Findings) -> Section:
    across = score_figures.across_scores(result.across) if result.across else {}
    measure = "correlation" if result.scored.is_regression else "balanced_accuracy"
    rows = [
        {
            "participant": one.name,
            "trials": sum(recording.kept for recording in one.recordings),
            "held_out": one.scored.split,
            measure: one.scored.score,
            "low": one.scored.interval[0],
            "high": one.scored.interval[1],
            "chance": one.scored.chance,
            "p": one.scored.p_value,
            "as_published": one.published.accuracy if one.published else None,
            "model_of_others": across.get(one.name),
        }
        for one in result.participants
    ]
    fractions = (
        () if result.scored.is_regression else (measure, "low", "high", "chance", "as_published", "model_of_others")
    )
    caption = f"{count(len(rows), 'participant')}. Low and high bound the 95% interval."
    table = ReportTable("participants", caption, pd.DataFrame(rows).dropna(axis=1, how="all"), fractions, shown=200)
    return Section("Participants", [score_figures.by_participant(result), table])
