"""A recording's summary: the one that its visit left, or one that is made by reading it and then remembered."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from mien import __version__
from mien.inputs.errors import MienError
from mien.sessions.run_summary import RunSummary, fingerprint, read_summary, save_summary, summaries_in
from mien.system.folders import own_folder
from mien.system.writing import remove_file
from mien.xdf.errors import XdfError

if TYPE_CHECKING:
    from mien.analysis.reading.session.session import Session


def known_summary(recording: Path) -> RunSummary | None:
    """None if the recording has to be read first."""
    try:
        identity = fingerprint(recording)
    except OSError as error:
        return _unreadable(f"It cannot be opened ({error.strerror}).")
    for summary in (_left_by_visit(recording, identity), read_summary(_remembered(identity))):
        if summary and summary.version == RunSummary().version:
            return summary
    return None


def _left_by_visit(recording: Path, identity: str) -> RunSummary | None:
    summaries = summaries_in(recording.parent).values()
    return next((summary for summary in summaries if summary.fingerprint == identity), None)


def check_recording(recording: Path) -> RunSummary:
    """Read it, signals and all. Whatever is wrong with it is in the summary, and is never raised."""
    if summary := known_summary(recording):
        return summary
    try:
        summary = _read(recording)
    except XdfError as error:
        summary = _unreadable(_cause(error, recording))
    except Exception as error:  # one strange file must not cost the table of the others
        return _unreadable(f"It could not be read ({type(error).__name__}: {error}).")
    with suppress(MienError, OSError):
        identity = summary.fingerprint or fingerprint(recording)
        save_summary(_remembered(identity), summary.model_copy(update={"fingerprint": identity}))
    return summary


def forget_summary(recording: Path) -> None:
    """Remove what any release has remembered of it in mien's own folder."""
    for path in (own_folder() / "summaries").glob(f"*/{fingerprint(recording)}.json"):
        remove_file(path)


def _remembered(identity: str) -> Path:
    """In mien's own folder, since looking at a study must not change it."""
    return own_folder() / "summaries" / __version__ / f"{identity}.json"


def _read(recording: Path) -> RunSummary:
    # Imported here, so that a study whose summaries are all known is listed without waiting for NumPy and MNE.
    from mien.protocols.summarising import summarise_log

    summary = summarise_log(recording)
    if outdated := _left_by_visit(recording, summary.fingerprint):  # it knows more, but its trials are judged anew
        judged = summary.model_dump(include={"version", "valid", "withdrawn"})
        if outdated.valid != summary.valid:
            judged["trials_text"] = summary.trials_text
            judged["warnings"] = tuple(dict.fromkeys([*summary.warnings, *outdated.warnings]))
        return outdated.model_copy(update=judged)
    from mien.analysis.reading.load import load_session

    try:
        return _with_signal(summary, load_session(recording))
    except MienError as error:
        problem = f"The signal cannot be loaded. {_sentence(error.cause)}"
        return summary.model_copy(update={"problems": (*summary.problems, problem)})


def _with_signal(summary: RunSummary, session: Session) -> RunSummary:
    problems, warnings = list(summary.problems), list(summary.warnings)
    if session.gaps:
        missing = sum(end - start for start, end in session.gaps)
        problems.append(f"The signal has gaps: {len(session.gaps)}, of {missing:.2f} s in all.")
    if poor := [f"{name} ({fault})" for name, fault in session.bad_channels.items()]:
        warnings.append(f"Poor channels: {', '.join(poor)}.")
    raw, rate = session.raw, session.raw.info["sfreq"]
    signal = f"{raw.n_times / rate:,.0f} s of {len(raw.ch_names)} channels at {rate:g} Hz"
    found = {
        "simulated": session.simulated,
        "streams": (signal, f"{len(session.events):,} markers"),
        "poor_channels": tuple(session.bad_channels),
        "problems": tuple(problems),
        "warnings": tuple(warnings),
    }
    return summary.model_copy(update=found)


def _unreadable(problem: str) -> RunSummary:
    return RunSummary(readable=False, problems=(problem,))


def _cause(error: XdfError, recording: Path) -> str:
    """Without the fix, and without the file's name, which may be another by the time that this is read."""
    cause = str(error).partition("\n  Fix:")[0].split(f"{recording.name}: ", 1)[-1]
    return _sentence(cause)


def _sentence(cause: str) -> str:
    return cause[:1].upper() + cause[1:]
