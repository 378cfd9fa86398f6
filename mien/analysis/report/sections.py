"""The parts that every report has."""

from collections import Counter

import numpy as np
import pandas as pd

from mien.analysis.report import cleaning_report, score_figures, sentences, signal_figures
from mien.analysis.report.drawing.blocks import Figure, ReportTable, Section
from mien.analysis.report.effect_sections import effect_sections, kept_trials
from mien.analysis.report.findings import Findings
from mien.analysis.report.signal_summary import SignalSummary
from mien.analysis.report.time_courses import time_course_figures
from mien.analysis.trials.trials import SERIAL
from mien.inputs.names import listing

Part = str | ReportTable | Figure

_LOUD, _HUMMING = 5, 100


def standard_sections(result: Findings) -> list[Section]:
    """The effects first, where there are any, and the model's scores after what is known of the data."""
    own = (one.signal_summary for one in result.participants)
    summaries = [one for one in own if one and len(one.frequencies)]
    summary = signal_figures.average(summaries) if summaries else None
    sections = effect_sections(result.measured) if result.measured else []
    sections += [*_cleaning(result), _quality(result, summary), _timing(result)]
    if not result.participants:
        return sections
    sections += [_dropped(result), _predictions(result)]
    if len(result.participants) > 1:
        sections.append(_participants(result))
    if summary:
        figures = [
            *time_course_figures(summaries),
            signal_figures.spectra(summary),
            signal_figures.differences(summary),
        ]
        title = "Signals" if result.scored.is_regression else "Signals by class"
        sections.append(Section(title, [figure for figure in figures if figure]))
    return sections


def _cleaning(result: Findings) -> list[Section]:
    parts = cleaning_report.parts(result.recordings)
    rejected = [(name, *counts) for one in result.recordings for name, counts in one.rejected.items()]
    if result.measured:
        parts.append(kept_trials(result.measured))
    elif rejected:
        frame = pd.DataFrame(rejected, columns=["condition", "rejected", "trials"]).groupby("condition").sum()
        caption = "The trials that were rejected for their amplitude. Rejection never looks at the condition."
        parts.append(ReportTable("rejected", caption, frame[["trials", "rejected"]].reset_index()))
    return [Section("Cleaning", parts)] if parts else []


def _quality(result: Findings, summary: SignalSummary | None) -> Section:
    layouts = [one.layout for one in result.participants for _ in one.recordings]
    if result.measured and not result.participants:
        layouts = list(result.measured.layouts)
    rows = [
        {
            "recording": recording.name,
            "data": "simulated" if recording.simulated else "recorded",
            "trials": recording.kept,
            "channels": _channels(layout.channel_types),
            "rate_hz": round(layout.rate, 2) or None,
            "flat_or_bad": listing(recording.bad_channels) or "none",
        }
        for recording, layout in zip(result.recordings, layouts, strict=True)
    ]
    caption = "The recordings. Flat and bad channels are left out."
    parts: list[Part] = [ReportTable("recordings", caption, pd.DataFrame(rows)), *sentences.remarks(result)]
    for one in result.participants:
        whose = f"{one.name}: " if len(result.participants) > 1 else ""
        parts += [whose + remark for remark in (_remarks(one.signal_summary) if one.signal_summary else [])]
    return Section("Data quality", [*parts, signal_figures.amplitudes(summary)] if summary else parts)


def _channels(types: tuple[str, ...]) -> str:
    counts = Counter(kind.upper() if len(kind) == 3 and kind != "bio" else "other" for kind in types)
    return ", ".join(f"{number} {kind}" for kind, number in counts.items()) or "none"


def _remarks(summary: SignalSummary) -> list[str]:
    names, remarks = np.array(summary.channels), []
    typical = pd.Series(summary.amplitude).groupby(list(summary.types)).transform("median").to_numpy()
    if (loud := summary.amplitude > _LOUD * typical).any():
        remarks.append(f"{listing(names[loud])}: over {_LOUD} times the median amplitude, but not left out.")
    for mains in (50, 60):
        if (humming := summary.mains_ratio(mains) > _HUMMING).any():
            remarks.append(f"Mains hum at {mains} Hz stands over 20 dB above the signal in {listing(names[humming])}.")
    return remarks


def _timing(result: Findings) -> Section:
    timed = [{"recording": one.name, **one.timing} for one in result.recordings if one.timing]
    if not timed:
        return Section("Timing", ["No presentation log came with these data, so the timing of the stimuli is unknown."])
    frame = pd.DataFrame(timed)
    if len(timed) == 1:
        frame = pd.DataFrame(list(timed[0].items())[1:], columns=["measure", "value"])
    return Section("Timing", [ReportTable("timing", "How closely the screen kept to the plan.", frame)])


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
    parts: list[Part] = [score_figures.outcome(scored)]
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
    caption = f"{sentences.count(len(rows), 'participant')}. Low and high bound the 95% interval."
    table = ReportTable("participants", caption, pd.DataFrame(rows).dropna(axis=1, how="all"), fractions, shown=200)
    return Section("Participants", [score_figures.by_participant(result), table])
