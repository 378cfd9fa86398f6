"""The sections on the data, which every report has: cleaning, quality and timing."""

from collections import Counter
from collections.abc import Sequence

import pandas as pd

from mien.analysis.report import cleaning_report
from mien.analysis.report.drawing.blocks import ReportTable, Section
from mien.analysis.report.part import Part
from mien.analysis.report.sentences import each_once
from mien.analysis.trials.trials import RecordingSummary
from mien.inputs.names import listing
from mien.rigs.channel_types import VOLTAGE_TYPES


def data_sections(parts: Sequence[Part]) -> list[Section]:
    recordings = [recording for recording, _ in parts[0].recordings()]
    cleaning = [*cleaning_report.parts(recordings), *(table for part in parts for table in part.kept_trials())]
    cleaning += _lost_to_one_measure(recordings)
    sections = [Section("Cleaning", cleaning), _quality(parts[0]), _timing(recordings)]
    return [section for section in sections if section.parts]


def remarks(recordings: Sequence[RecordingSummary]) -> list[str]:
    """What loading had to assume or leave out."""
    return each_once((recording.name, recording.warnings) for recording in recordings)


def _lost_to_one_measure(recordings: Sequence[RecordingSummary]) -> list[ReportTable]:
    rows = [
        (measure, reason, number)
        for recording in recordings
        for measure, counts in recording.lost.items()
        for reason, number in counts.items()
    ]
    if not rows:
        return []
    frame = pd.DataFrame(rows, columns=["measure", "reason", "trials"])
    frame = frame.groupby(["measure", "reason"], sort=False, as_index=False).sum()
    return [ReportTable("lost", "Trials that were kept, but have no value of one measure.", frame, shown=60)]


def _quality(part: Part) -> Section:
    rows = [
        {
            "recording": recording.name,
            "data": "simulated" if recording.simulated else "recorded",
            "trials": recording.kept,
            "channels": _channels(layout.channel_types),
            "rate_hz": round(layout.rate, 2) or None,
            "flat_or_bad": listing(recording.bad_channels) or "none",
        }
        for recording, layout in part.recordings()
    ]
    table = ReportTable("recordings", "The recordings. Flat and bad channels are left out.", pd.DataFrame(rows))
    return Section("Data quality", [table, *remarks([recording for recording, _ in part.recordings()])])


def _channels(types: Sequence[str]) -> str:
    counts = Counter(kind.upper() if kind in (*VOLTAGE_TYPES, "gsr", "ppg") else "other" for kind in types)
    return ", ".join(f"{number} {kind}" for kind, number in counts.items()) or "none"


def _timing(recordings: Sequence[RecordingSummary]) -> Section:
    timed = [{"recording": recording.name, **recording.timing} for recording in recordings if recording.timing]
    if not timed:
        return Section("Timing", ["No presentation log came with these data, so the timing of the stimuli is unknown."])
    frame = pd.DataFrame(timed)
    if len(timed) == 1:
        frame = pd.DataFrame(list(timed[0].items())[1:], columns=["measure", "value"])
    return Section("Timing", [ReportTable("timing", "How closely the screen kept to the plan.", frame)])
