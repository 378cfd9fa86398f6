"""Make a run's summary from what the conductor saw, and from the recording's own log."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from pydantic import ValidationError

from mien.inputs.errors import MienError
from mien.paradigms.plan.plan import Plan
from mien.protocols.history import read_signal_end
from mien.protocols.messages import RunReport
from mien.protocols.wording import describe_alignment, describe_trials, minutes, run_warnings
from mien.sessions.attempts import attempts
from mien.sessions.log import CAMERA_STREAM, LOG_STREAM, MARKER_STREAM, Entry
from mien.sessions.manifest import HEADER_ELEMENT, Manifest
from mien.sessions.run_summary import RunSummary, fingerprint, save_summary, summary_file
from mien.sessions.timing import summarise_timing
from mien.sessions.validity import describe_spoiled, due_trials
from mien.xdf.errors import XdfError
from mien.xdf.reader import read_file


def keep_summary(report: RunReport) -> None:
    """Save it beside the recording. A failure to do so is no failure of the run."""
    with suppress(MienError, XdfError, OSError):
        recording = report.summary.path
        save_summary(summary_file(recording), with_report(summarise_log(recording), report))


def with_report(summary: RunSummary, report: RunReport) -> RunSummary:
    """Add what only the conductor knows, such as the quality of each channel from second to second."""
    streams = report.summary.streams
    seen = {
        "trials_text": describe_trials(report),
        "streams": tuple(_describe_stream(one.name, one.count, one.channel_count, one.rate) for one in streams),
        "poor_channels": tuple(report.bad_channels),
        "timing": report.timing,
        "details": describe_alignment(report),
        "problems": tuple(dict.fromkeys([*report.summary.problems, *summary.problems])),
        "warnings": tuple(run_warnings(report)),
    }
    return summary.model_copy(update=seen)


def _describe_stream(name: str, count: int, channel_count: int, rate: float) -> str:
    if rate:
        return f"{name}: {minutes(count / rate)} of {channel_count} channels at {rate:g} Hz"
    noun = {MARKER_STREAM: "markers", CAMERA_STREAM: "camera frames"}.get(name, f"samples of {name}")
    return f"{count:,} {noun}"


def summarise_log(recording: Path) -> RunSummary:
    """All that can be said without reading a signal. Raises XdfError or OSError."""
    identity = fingerprint(recording)
    file = read_file(recording, [LOG_STREAM])
    log = [Entry.from_json(row[0]) for stream in file.streams for row in stream.samples]
    alarms = [entry.text for entry in log if entry.event == "alarm" and entry.text]
    timing = summarise_timing(log)
    summary = RunSummary(
        fingerprint=identity,
        timing=timing,
        problems=tuple(dict.fromkeys([*alarms, *file.damage])),
        warnings=tuple(timing.warnings if timing else ()),
    )
    try:
        manifest = Manifest.model_validate_json(file.header.get(HEADER_ELEMENT, ""))
    except ValidationError:
        return summary
    summary = _with_trials(summary, manifest.plan, log, read_signal_end(recording, log))
    return summary.model_copy(update={"simulated": manifest.simulated, "has_signal": manifest.rig.get("streams") != []})


def _with_trials(summary: RunSummary, plan: Plan, log: list[Entry], signal_until: float) -> RunSummary:
    planned = due_trials(plan, log)
    shown = attempts(plan, [log], [signal_until])
    valid = planned & {attempt.trial for attempt in shown if attempt.valid}
    marked = planned & {entry.trial for entry in log if entry.event == "invalid"}
    found = {
        "paradigm": plan.name,
        "group": str(plan.group or ""),
        "trials": len(planned),
        "left_out": tuple(sorted(due_trials(plan) - planned)),
        "valid": tuple(sorted(valid)),
        "withdrawn": tuple(sorted(marked - valid)),
        "warnings": (*describe_spoiled(attempt.fault for attempt in shown), *summary.warnings),
        "trials_text": f"This run holds {len(valid)} of the paradigm's {len(planned)} trials.",
    }
    return summary.model_copy(update=found)
