"""Decisions that were made elsewhere, from a table with a row for each trial."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from mien.analysis.review.review import Review, Trial, Verdict
from mien.inputs.errors import InputError
from mien.inputs.names import fold
from mien.inputs.problems import Problem, Problems
from mien.inputs.tables import Row, Table, read_table
from mien.sessions.decisions import Decision, add_decisions

_KEYS = ("trial", "task", "participant", "session", "block", "condition", "rejected", "reason")
_KEPT = ("", "no", "n", "false", "0", "keep", "kept", "n/a", "na", "nan", "nein", "nee", "non", "falsch", "faux")
_REJECTED = ("yes", "y", "true", "1", "x", "ja", "oui", "wahr", "vrai")
_NO_REASON = "no reason given"


@dataclass(frozen=True)
class Imported:
    trials: int
    rejected: int
    codes: tuple[str, ...]
    overruled: int
    """Earlier rejections of trials that the table keeps."""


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

    def cell(row: Row, key: str) -> str:
        return row.cells[columns[key] or ""] if columns[key] else ""

    problems: list[Problem] = []
    reviews: dict[str, Review] = {}
    trials: dict[str, dict[float, Trial]] = {}
    verdicts: dict[str, dict[Trial, Verdict]] = {}
    for row in table.rows:
        task = cell(row, "task")
        if task not in reviews:
            reviews[task] = review_of(task or None)
            trials[task] = {trial.number: trial for trial in reviews[task].trials}
            verdicts[task] = {}
            problems += _unusable_names(table, code_names.values(), reviews[task])
        trial = trials[task].get(table.number(row, columns["trial"]))
        reason = _reason(cell(row, "rejected"), cell(row, "reason")) if columns["rejected"] else None
        codes = {name: _code(table, row, column) for column, name in code_names.items()}
        verdict = Verdict(reason, codes)
        if trial is None:
            cause = f"there is no trial {cell(row, 'trial')} to review; they run from {min(trials[task])} to "
            cause += f"{max(trials[task])}, without practice and invalid trials."
            problems.append(table.problem(row, cause, "use the numbers of trials.csv, and the analysis's --events."))
        elif misfit := _misfit(reviews[task], trial, cell(row, "participant"), cell(row, "condition")):
            fix = "check that the table is this session's, and give the --recipe and --events of its analysis."
            problems.append(table.problem(row, misfit, fix))
        elif verdicts[task].setdefault(trial, verdict) != verdict:
            cause = f"trial {trial.number} was decided otherwise in an earlier row."
            problems.append(table.problem(row, cause, "keep one row for each trial."))
    if problems:
        raise Problems(problems)
    return _save(reviews, verdicts, tuple(code_names.values()))


def _save(reviews: dict[str, Review], verdicts: dict[str, dict[Trial, Verdict]], codes: tuple[str, ...]) -> Imported:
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
    return Imported(len(every), sum(bool(verdict.rejected) for verdict in every), codes, overruled)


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
    if table.decimal_comma and text.lstrip("-").replace(",", "", 1).isdecimal():
        return text.replace(",", ".")
    return text


def _misfit(review: Review, trial: Trial, participant: str, condition: str) -> str:
    """How a row shows that it is about another recording, or that it counts trials in another way."""
    known = review.session.participant
    if participant and known and fold(participant.removeprefix("sub-")) != fold(known):
        return f"this row is about {participant}, and the recording is {known}'s."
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
