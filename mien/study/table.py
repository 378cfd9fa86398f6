"""The study's table in words, the same in the launcher and in the terminal."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from mien.study.rows import Row, State

if TYPE_CHECKING:
    from mien.protocols.messages import Finished

COLUMNS = ("Session", "State", "Started", "Group", "Valid trials", "Poor channels", "Timing", "Copy", "Problems")
STATE_WORDS: dict[State, str] = {
    "complete": "Complete",
    "recorded": "Recorded",
    "problems": "Has problems",
    "unfinished": "Unfinished",
    "running": "Running",
    "unchecked": "Not checked yet",
    "damaged": "Damaged",
    "foreign": "Not a session",
}
_MOST_CHANNELS_NAMED = 3
_KEPT = "All that was recorded is kept. Resume goes on from the first unfinished trial."


def cells(row: Row, copy: str = "") -> dict[str, str]:
    """The row's text for each of `COLUMNS`. A cell is empty where nothing is known."""
    texts = (
        f"{row.name} (simulated)" if row.simulated else row.name,
        STATE_WORDS[row.state],
        f"{row.visit.started:%Y-%m-%d %H:%M}" if row.visit else "",
        row.group,
        "{} of {}".format(*row.trials) if row.trials else "",
        _poor_channels(row),
        _timing(row),
        copy,
        " ".join(row.problems),
    )
    return {column: _on_one_line(text) for column, text in zip(COLUMNS, texts, strict=True)}


def as_data(row: Row, copy: str = "") -> dict[str, Any]:
    """The row as `mien study --json` prints it."""
    valid, planned = row.trials or (None, None)
    errors = _onset_errors(row)
    return {
        "session": row.name,
        "path": str(row.path),
        "state": row.state,
        "started": row.visit.started.isoformat() if row.visit else None,
        "simulated": row.simulated,
        "group": row.group or None,
        "valid_trials": valid,
        "planned_trials": planned,
        "poor_channels": row.poor_channels,
        "max_onset_error_s": max(errors, default=None),
        "late_frames": sum(run.timing.late_frames for run in row.summaries if run.timing) if errors else None,
        "problems": row.problems,
        "warnings": [warning for run in row.summaries for warning in run.warnings],
        "copy": copy or None,
    }


def count_states(rows: Sequence[Row]) -> list[str]:
    """How many sessions there are, and then how many are in each state."""
    counts: Counter[State] = Counter(row.state for row in rows if row.state != "foreign")
    lines = [f"{STATE_WORDS[state]}: {counts[state]}" for state in STATE_WORDS if counts[state]]
    return ["1 session" if counts.total() == 1 else f"{counts.total()} sessions", *lines]


def verdict(session: Row | None, finished: Finished | None = None) -> tuple[str, str]:
    """How a session went, and whether that is `good`, `info`, `warn` or `bad`. `finished` is how it has just ended."""
    if finished and finished.outcome == "declined":
        return "The participant declined, so nothing was kept.", "info"
    if finished and finished.outcome != "completed":
        lines = [str(finished.error or ""), _KEPT if session else "Nothing had been recorded yet."]
        return "\n".join(filter(None, lines)), "bad" if finished.error else "warn"
    if session is None or session.running:
        return "The session is running now.", "info"
    in_cards = {problem for summary in session.summaries for problem in summary.problems}
    others = [problem for problem in session.problems if problem not in in_cards]
    in_time = " before the participant leaves" if finished else ""
    if session.state in ("damaged", "foreign"):
        return "\n".join(others), "bad"
    if session.can_resume:
        return "\n".join([f"The session is unfinished. {_KEPT}", *others]), "warn"
    if session.problems:
        return "\n".join([f"The session is recorded, but not without problems. Read them{in_time}.", *others]), "warn"
    if session.unchecked:
        return "Some recordings are still being checked.", "info"
    whole = "Every trial is on disk" if session.trials else "The recordings are whole"
    if any(summary.warnings for summary in session.summaries):
        return f"{whole}. Read the warnings{in_time}.", "warn"
    return f"{whole}, and every file has been read back and checked.", "good"


def _poor_channels(row: Row) -> str:
    names = row.poor_channels
    if len(names) > _MOST_CHANNELS_NAMED:
        return f"{names[0]}, {names[1]} and {len(names) - 2} more"
    was_judged = not row.unchecked and any(run.streams and run.has_signal for run in row.summaries)
    return ", ".join(names) or ("none" if was_judged else "")


def _onset_errors(row: Row) -> list[float]:
    return [run.timing.max_error for run in row.summaries if run.timing and run.timing.max_error is not None]


def _timing(row: Row) -> str:
    """The worst onset of the session, and whether the display kept time."""
    errors = _onset_errors(row)
    if not errors:
        return ""
    lacked_sync = any(run.timing and run.timing.vsync is False for run in row.summaries)
    return f"within {1000 * max(errors):.1f} ms" + (", no sync" if lacked_sync else "")


def _on_one_line(text: str) -> str:
    """A name may hold anything, and must neither break the table nor steer a terminal."""
    return " ".join("".join(character if character.isprintable() else " " for character in text).split())
