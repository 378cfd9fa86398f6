"""Decisions that were made elsewhere, from a table with a row for each trial."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from mien.analysis.reading.formats.participants import participant_key
from mien.analysis.review.review import Review, Trial, Verdict
from mien.inputs.errors import InputError
from mien.inputs.names import fold, listing
from mien.inputs.problems import Problem, Problems
from mien.inputs.tables import Row, Table, read_table
from mien.sessions.decisions import Decision, add_decisions
from mien.sessions.path_names import name_parts

_KEYS = ("trial", "task", "participant", "session", "block", "condition", "rejected", "reason")
_EMPTY = ("", "n/a", "na", "nan", "#n/a", "<na>")
_KEPT = (
    *(*_EMPTY, "-", "none", "null", "no", "n", "f", "false", "0", "nein", "nee", "non", "falsch", "faux"),
    *("keep", "kept", "ok", "okay", "good", "accept", "accepted", "include", "included", "valid"),
)
_REJECTED = ("yes", "y", "t", "true", "1", "x", "ja", "oui", "wahr", "vrai")
_NO_REASON = "no reason given"


@dataclass(frozen=True)
class Imported:
    trials: int
    rejected: int
    codes: tuple[str, ...]
    overruled: int
    """Earlier rejections of trials that the table keeps."""
    passed_over: int
    """Rows about practice and invalid trials, which no analysis uses."""


def import_decisions(path: Path, review_of: Callable[[str | None], Review]) -> Imported:
    """Save the whole table as one step, or raise and change nothing.

    `review_of` opens the session's task of that name, or its only one for None.
    """
    table = read_table(path, expect=_KEYS)
    columns = {key: table.column(key) for key in _KEYS}
    if columns["trial"] is None:
        raise Problems([table.problem(None, "there is no column trial.", "add one, with the numbers of trials.csv.")])
    code_names = {name: "_".join(name.split()) for name in table.columns if name not in columns.values()}
    if not table.rows or not (code_names or columns["rejected"]):
        cause = "the table decides nothing."
        raise Problems([table.problem(None, cause, "give it rows, and a column rejected or columns of codes.")])

    _check_columns(table, columns, code_names)

    def cell(row: Row, key: str) -> str:
        return row.cells[columns[key] or ""] if columns[key] else ""

    problems: list[Problem] = []
    reviews: dict[str, Review] = {}
    trials: dict[str, dict[float, Trial]] = {}
    verdicts: dict[str, dict[Trial, Verdict]] = {}
    passed_over = 0
    for row in table.rows:
        task = cell(row, "task")
        if task not in reviews:
            reviews[task] = review_of(task or None)
            trials[task] = {trial.number: trial for trial in reviews[task].trials}
            verdicts[task] = {}
            problems += _unusable_names(table, code_names.values(), reviews[task])
        number = table.number(row, columns["trial"])
        trial = trials[task].get(number)
        if trial is None and _is_never_analysed(number, reviews[task]):
            passed_over += 1
            continue
        reason = _reason(cell(row, "rejected"), cell(row, "reason")) if columns["rejected"] else None
        codes = {name: _code(table, row, column) for column, name in code_names.items()}
        verdict = Verdict(reason, codes)
        if trial is None:
            cause = f"there is no trial {cell(row, 'trial')} to review; they run from {min(trials[task])} to "
            cause += f"{max(trials[task])}."
            problems.append(table.problem(row, cause, "use the numbers of trials.csv, and the analysis's --events."))
        elif not cell(row, "rejected") and cell(row, "reason").casefold() not in _EMPTY:
            cause = f"trial {trial.number} has a reason, but nothing says whether it is rejected."
            problems.append(table.problem(row, cause, "write yes or no under rejected."))
        elif misfit := _misfit(reviews[task], trial, {key: cell(row, key) for key in _KEYS}):
            fix = "check that the table is this session's, and give the --recipe and --events of its analysis."
            problems.append(table.problem(row, misfit, fix))
        elif verdicts[task].setdefault(trial, verdict) != verdict:
            cause = f"trial {trial.number} was decided otherwise in an earlier row."
            problems.append(table.problem(row, cause, "keep one row for each trial."))
    if problems:
        raise Problems(problems)
    return _save(reviews, verdicts, tuple(code_names.values()), passed_over)


def _is_never_analysed(number: float, review: Review) -> bool:
    """Whether the trial took place, but as practice or with no valid showing. Its film may well have been coded."""
    events = review.session.events
    if not {"trial", "valid", "practice"} <= set(events):
        return False
    of_trial = events[events["trial"].isin([number])]
    return not of_trial.empty and not (of_trial["valid"] & ~of_trial["practice"]).any()


def _check_columns(table: Table, columns: Mapping[str, str | None], code_names: Iterable[str]) -> None:
    for name in code_names if columns["rejected"] is None else ():
        if fold(name).startswith(("reject", "exclu")):
            cause = f"the column {name} would be a code, and reject nothing."
            raise Problems([table.problem(None, cause, "call it rejected.")])
    for key in ("participant", "session"):
        column = columns[key]
        named = dict.fromkeys(participant_key(row.cells[column]) for row in table.rows if column and row.cells[column])
        if len(named) > 1:
            cause = f"it has rows of several {key}s: {listing(named)}."
            raise Problems([table.problem(None, cause, "import a table of its own into each session.")])


def _save(
    reviews: dict[str, Review], verdicts: dict[str, dict[Trial, Verdict]], codes: tuple[str, ...], passed_over: int
) -> Imported:
    made = max(review.now() for review in reviews.values())
    by_recording: dict[Path, list[Decision]] = {}
    overruled = 0
    for task, review in reviews.items():
        for recording, decisions in review.as_decisions(verdicts[task], made).items():
            by_recording.setdefault(recording, []).extend(decisions)
        for trial, verdict in verdicts[task].items():
            overruled += verdict.rejected == "" and bool(review.verdicts.get(trial.number, Verdict()).rejected)
    add_decisions(by_recording)
    every = [verdict for of_task in verdicts.values() for verdict in of_task.values()]
    return Imported(len(every), sum(bool(verdict.rejected) for verdict in every), codes, overruled, passed_over)


def _reason(rejected: str, reason: str) -> str:
    """Empty for a trial that is kept."""
    word = rejected.casefold().removesuffix(".0")
    if word in _KEPT:
        return ""
    if word in _REJECTED:
        return reason or _NO_REASON
    return rejected


def _code(table: Table, row: Row, column: str) -> str:
    """A number with a decimal comma is stored with a point."""
    text = row.cells[column]
    if text.casefold() in _EMPTY:
        return ""
    if table.decimal_comma and text.lstrip("-").replace(",", "", 1).isdecimal():
        return text.replace(",", ".")
    return text


def _misfit(review: Review, trial: Trial, cells: Mapping[str, str]) -> str:
    """How a row shows that it is about another recording, or that it counts trials in another way."""
    participant = cells["participant"]
    known = review.session.participant
    if participant and known and fold(participant_key(participant)) != fold(participant_key(known)):
        return f"this row is about {participant}, and the recording is {known}'s."
    session = name_parts(review.session.path).get("ses")
    spelt_in_full = re.search(r"ses-([^_./\\]+)", cells["session"])
    named = spelt_in_full[1] if spelt_in_full else cells["session"]
    if named and session and participant_key(named) != participant_key(session):
        return f"this row is about the session {named}, and the recording is of the session {session}."
    if cells["block"] and "block" in review.session.events:
        block = str(review.session.events["block"].iloc[trial.event])
        if fold(cells["block"]) != fold(block):
            return f"trial {trial.number} is in the block {block} in the recording, and in {cells['block']} here."
    condition = cells["condition"]
    if condition and fold(condition) != fold(trial.condition):
        return f"trial {trial.number} is {trial.condition} in the recording, and {condition} here."
    return ""


def _unusable_names(table: Table, names: Iterable[str], review: Review) -> list[Problem]:
    problems = []
    for name in names:
        try:
            review.check_code_name(name)
        except InputError as error:
            problems.append(table.problem(None, error.cause, error.fix))
    return problems
