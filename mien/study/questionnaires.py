"""The answers to a study's questionnaires as one table, with a row for each session."""

from __future__ import annotations

import csv
import io
import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mien.inputs.errors import InputError
from mien.inputs.spreadsheets import as_text
from mien.protocols.form_answers import answer_text, answers_file, private_folder
from mien.study.rows import Row
from mien.system.privacy import make_private
from mien.system.writing import write_file

_ABOUT_THE_SESSION = ("participant", "session", "group", "simulated")
_MOST_STEPS = 500  # where a damaged session cannot say how many it had

Answers = dict[tuple[str, str], Any]
"""By the questionnaire's title and the question's id."""


@dataclass(frozen=True)
class AnswerTable:
    csv: str
    sessions: int
    left_out: tuple[str, ...]
    """A sentence for each file that could not be read."""


def tabulate_answers(rows: Sequence[Row]) -> AnswerTable:
    """Raises InputError if none of the sessions has answered a questionnaire."""
    left_out: list[str] = []
    try:
        found = [(row, answers) for row in rows if (answers := _answers_of(row, left_out))]
    except PermissionError as error:
        cause = "the answers belong to another account."
        raise InputError(cause, file=error.filename, fix="Log in as the one who ran the sessions.") from None
    if not found:
        cause = " ".join(["None of these sessions has answers to a questionnaire.", *left_out])
        raise InputError(cause, fix="Choose sessions whose protocol has a questionnaire.")
    questions = list(dict.fromkeys(question for _, answers in found for question in answers))
    uses = Counter([*_ABOUT_THE_SESSION, *(name for _, name in questions)])
    headings = [name if uses[name] == 1 else f"{title}: {name}" for title, name in questions]
    text = io.StringIO()
    text.write("\ufeff")  # tells Excel the encoding
    table = csv.writer(text)
    table.writerow(map(as_text, [*_ABOUT_THE_SESSION, *headings]))
    for row, answers in found:
        about = row.path.parent.name[4:], row.path.name[4:], row.group, row.simulated
        table.writerow(map(as_text, [*about, *(answer_text(answers.get(question)) for question in questions)]))
    return AnswerTable(text.getvalue(), len(found), tuple(left_out))


def save_privately(study: Path, table: AnswerTable) -> Path:
    """Put it beside the answers, in place of an earlier table."""
    path = private_folder(study) / "questionnaires.csv"
    make_private(path.parent)
    write_file(path, table.csv, private=True)
    return path


def describe_export(table: AnswerTable, path: Path, *, private: bool) -> str:
    sessions = "1 session" if table.sessions == 1 else f"{table.sessions} sessions"
    readers = "Only your account can read it." if private else "Whoever can open that folder can read it."
    return "\n".join([f"The answers of {sessions} are in {path}", readers, *table.left_out])


def answer_files(row: Row) -> list[Path]:
    """The session's consents, questionnaires and checklists, in the order of their steps."""
    if not row.path.name.startswith("ses-") or not (row.visit or row.damage):
        return []
    # A file of a step that the visit has not reached is from an older session of the same name.
    steps = min(row.visit.steps_done, _MOST_STEPS) if row.visit else _MOST_STEPS
    return [path for step in range(steps) if (path := answers_file(row.path, step)).exists()]


def _answers_of(row: Row, left_out: list[str]) -> Answers:
    answers: Answers = {}
    titles: Counter[str] = Counter()
    for path in answer_files(row):
        try:
            record = json.loads(path.read_bytes())
            title, given = str(record["title"]), dict(record["answers"])
        except (ValueError, KeyError, TypeError):
            left_out.append(f"{path.name} is damaged, and was left out.")
            continue
        if any(isinstance(value, bool) for value in given.values()):  # a consent or a checklist
            continue
        titles[title] += 1
        heading = title if titles[title] == 1 else f"{title} {titles[title]}"
        answers |= {(heading, name): value for name, value in given.items()}
    return answers
