"""What a study's ANOVA could have: the paradigms' factors, and the participants' groups and numbers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from mien.inputs.errors import MienError
from mien.inputs.names import parse_number
from mien.inputs.tables import read_table
from mien.paradigms.plan.plan import Plan
from mien.protocols.questionnaire import Questionnaire
from mien.protocols.visit import Visit, read_visit
from mien.sessions.folder import VISIT_FILE
from mien.sessions.names import task_of
from mien.study.rows import Row

GROUP = "group"
"""The paradigm's own groups, as a factor."""

_MOST_LEVELS = 8
_UNKNOWN = ("", "n/a", "na")


@dataclass(frozen=True)
class Factors:
    """Those that are offered, or those that were ticked. The fields are the keys of a recipe's `design`."""

    within: tuple[str, ...] = ()
    between: tuple[str, ...] = ()
    covariates: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.within or self.between or self.covariates)


def offered_factors(study: Path, rows: Sequence[Row]) -> Factors:
    """Raises InputError if participants.tsv cannot be read."""
    visits = list(visits_of(_one_of_each_kind(rows)))
    within = [name for visit in visits for task in visit.tasks.values() for name in factors_of(task.plan)]
    between = [GROUP] if len({row.group for row in rows if row.group}) > 1 else []
    forms = [step for visit in visits for step in visit.protocol.steps if isinstance(step, Questionnaire)]
    covariates = [total.id for form in forms for total in form.sums]
    for name, values in _listed(study / "participants.tsv").items():
        levels = {value.casefold() for value in values}
        if 1 < len(levels) <= min(_MOST_LEVELS, len(values) // 2):
            between.append(name)
        elif len(levels) > 1 and _are_numbers(values):
            covariates.append(name)
    return Factors(*(tuple(dict.fromkeys(names)) for names in (within, between, covariates)))


def _one_of_each_kind(rows: Sequence[Row]) -> list[Row]:
    """The last session of each protocol, group and set of tasks. Reading a visit's plan takes a tenth of a second."""
    kinds = {}
    for row in rows:
        if row.visit and not row.damage:
            kinds[row.visit.protocol, row.group, frozenset(map(task_of, row.runs))] = row
    return list(kinds.values())


def factors_of(plan: Plan) -> list[str]:
    """The condition, and the attributes that every trial has and that take a few values."""
    trials = [
        {"condition": trial.condition, **plan.conditions.get(trial.condition, {}), **trial.attributes}
        for trial in plan.trials
        if not trial.practice
    ]
    factors = []
    for name in dict.fromkeys(name for trial in trials for name in trial):
        levels = {trial.get(name) for trial in trials}
        is_plain = all(isinstance(level, str | int | float) for level in levels)
        if is_plain and 1 < len(levels) <= _MOST_LEVELS:
            factors.append(name)
    return factors


def visits_of(rows: Sequence[Row]) -> Iterator[Visit]:
    """One that cannot be read offers nothing. Its row says that it is damaged."""
    for row in rows:
        with suppress(MienError, OSError):
            yield _read_once(row.path, (row.path / VISIT_FILE).stat().st_mtime_ns)


@lru_cache(maxsize=16)
def _read_once(session: Path, _changed: int) -> Visit:
    return read_visit(session)


def _listed(path: Path) -> dict[str, list[str]]:
    """By column, its values that are known."""
    if not path.is_file():
        return {}
    table = read_table(path, expect=("participant_id", "participant"))
    ids = table.column("participant_id", "participant") or table.columns[0]
    return {
        name: [row.cells[name] for row in table.rows if row.cells[name].casefold() not in _UNKNOWN]
        for name in table.columns
        if name != ids
    }


def _are_numbers(values: Sequence[str]) -> bool:
    try:
        for value in values:
            parse_number(value)
    except ValueError:
        return False
    return True
