"""`mien study`: the study page's table and exports, in a terminal."""

from __future__ import annotations

import json
import sys
from collections.abc import Sequence
from pathlib import Path

import typer

from mien.app.cli.progress import progress_bar
from mien.inputs.errors import MienError
from mien.study.questionnaires import describe_export, save_privately, tabulate_answers
from mien.study.recordings import check_recording
from mien.study.rows import Row, read_row, read_rows
from mien.study.second_copy import (
    choose_second_folder,
    copy_sessions,
    copy_states,
    describe_copies,
    forget_lost_copies,
    has_second_folder,
)
from mien.study.table import COLUMNS, as_data, cells, count_states
from mien.system.writing import create_file

_ONLY_IF_FILLED = ("Copy",)


def show_study(study: Path, *, as_json: bool, copy_to: Path | None) -> None:
    """Print the table. With `copy_to`, copy first, and raise MienError afterwards if that failed."""
    rows = _checked_rows(study)
    failures = []
    if copy_to:
        choose_second_folder(study, copy_to)
        with progress_bar() as report:
            failures = copy_sessions(study, rows, report)
    else:
        forget_lost_copies(study)
    copies = copy_states(study, rows)
    if as_json:
        sessions = [as_data(row, copy) for row, copy in zip(rows, copies, strict=True)]
        print(json.dumps({"version": 1, "study": str(study), "sessions": sessions}, indent=2))
    else:
        _print_table([cells(row, copy) for row, copy in zip(rows, copies, strict=True)])
        print(". ".join(count_states(rows)) + ".")
        if has_second_folder(study):
            print(describe_copies(study, rows)[0])
    if failures:
        raise MienError("\n".join(failures))


def export_questionnaires(study: Path, out: Path | None) -> None:
    """With no `out`, the table stays in the study's private folder."""
    table = tabulate_answers(_checked_rows(study))
    if out:
        create_file(out, table.csv)
    print(describe_export(table, out or save_privately(study, table), private=out is None))


def remove_participant(study: Path, participant: str, *, film_only: bool, agreed: bool) -> None:
    from mien.study.withdrawal import plan_withdrawal

    withdrawal = plan_withdrawal(study, participant, film_only=film_only)
    print(withdrawal.describe())
    print(withdrawal.describe_the_rest())
    if not (agreed or _says_yes("Remove it?")):
        raise MienError("Nothing was removed.", fix="Answer y, or add --yes.")
    with progress_bar() as report:
        withdrawal.carry_out(report)
    print("It is removed.")


def _says_yes(question: str) -> bool:
    try:
        return typer.confirm(question)
    except typer.Abort:  # there is no keyboard, or Ctrl-C was pressed
        return False


def copy_after_visit(session: Path) -> None:
    """If the study has a second folder, copy what is due. A failure is only a warning: the visit went well."""
    study = session.parents[1]
    if not has_second_folder(study):
        return
    try:
        rows = read_rows(study)
        with progress_bar() as report:
            failures = copy_sessions(study, rows, report)
        print(describe_copies(study, rows)[0])
    except (MienError, OSError) as error:
        failures = [str(error)]
    for failure in failures:
        print(f"Warning: {failure}", file=sys.stderr)


def _checked_rows(study: Path) -> list[Row]:
    rows = read_rows(study)
    waiting = [index for index, row in enumerate(rows) if row.unchecked]
    if waiting:
        with progress_bar() as report:
            for done, index in enumerate(waiting):
                report("Checking sessions that are seen for the first time", done, len(waiting))
                rows[index] = read_row(rows[index].path, check_recording)
    return rows


def _print_table(lines: Sequence[dict[str, str]]) -> None:
    """One line for each session however long, so that it can be searched."""
    if not lines:
        return
    columns = [column for column in COLUMNS if column not in _ONLY_IF_FILLED or any(line[column] for line in lines)]
    table = [columns, *([line[column] or "-" for column in columns] for line in lines)]
    widths = [max(map(len, texts)) for texts in zip(*table, strict=True)]
    for texts in table:
        print("  ".join(text.ljust(width) for text, width in zip(texts, widths, strict=True)).rstrip())
