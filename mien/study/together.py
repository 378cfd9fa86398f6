"""Analyse or export several sessions at once. A task that cannot be analysed spares the others."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from mien.inputs.errors import InputError, MienError
from mien.sessions.folder import plain_name
from mien.sessions.names import participant_of, task_of
from mien.study.factors import GROUP, Factors, factors_of, visits_of
from mien.study.rows import Row
from mien.xdf.errors import XdfError

if TYPE_CHECKING:
    from mien.analysis.recipes.schema import Recipe

Progress = Callable[[str, int, int], None]


@dataclass(frozen=True)
class Analysed:
    """The outcome for one task."""

    text: str
    report: Path | None = None
    """None if the task could not be analysed."""


def analyse_sessions(
    rows: Sequence[Row], folder: Path, recipe: str | None, progress: Progress, factors: Factors | None = None
) -> list[Analysed]:
    """One analysis for each task, in `folder`/report-TASK. With no `recipe`, each task gets its paradigm's own."""
    from mien.analysis import analyze

    outcomes = []
    for (task, is_of_visits), inputs in _inputs_by_task(rows).items():
        out = folder / f"report-{task}" if is_of_visits else folder / f"report-recordings-{task}".rstrip("-")
        try:
            chosen = _with_design(recipe, rows, task, factors) if factors else recipe
            result = analyze(inputs, chosen, out=out, task=task if is_of_visits else None, progress=progress)
        except (MienError, XdfError) as error:
            outcomes.append(Analysed(f"{task or 'They'} could not be analysed. The recordings are unharmed.\n{error}"))
        else:
            lines = [result.sentence, *(f"Warning: {warning}" for warning in result.warnings)]
            outcomes.append(Analysed("\n".join(lines), out / "report.html"))
    return outcomes


def _with_design(recipe: str | None, rows: Sequence[Row], task: str, factors: Factors) -> Recipe:
    """The recipe, with those of the ticked factors that this task has in place of its own design."""
    from mien.analysis.recipes.schema import load_recipe
    from mien.analysis.recipes.statistics import Design

    plan = next((one.plan for visit in visits_of(rows) for one in visit.tasks.values() if one.name == task), None)
    named = recipe or (plan.analysis.recipe if plan else None)
    chosen = load_recipe(named or "auto")
    if not chosen.measures:
        cause = f"an ANOVA needs measures, and the recipe {chosen.name} only trains a model"
        raise InputError(cause, fix="choose a recipe such as facial-emg or erp, or take the ticks away")
    within = [name for name in factors.within if plan is None or name in factors_of(plan)]
    design = Design(
        within=tuple(within), between=factors.between, covariates=factors.covariates, items=chosen.design.items
    )
    groups: dict[str, list[str]] = defaultdict(list)
    if GROUP in factors.between and not chosen.groups:
        for row in (row for row in rows if row.group):
            groups[f"group {row.group}"].append(participant_of(row.path))
    return chosen.model_copy(
        update={"design": design, "groups": chosen.groups or {name: tuple(own) for name, own in groups.items()}}
    )


def _inputs_by_task(rows: Sequence[Row]) -> dict[tuple[str, bool], list[Path]]:
    """The runs of a visit continue each other, so their folder is the input. Any other recording is one by itself."""
    inputs: dict[tuple[str, bool], list[Path]] = defaultdict(list)
    for row in rows:
        for path, summary in row.runs.items():
            if summary and not summary.readable:
                continue
            if task := task_of(path):
                inputs[task, True].append(row.path)
            else:
                inputs[plain_name(summary.paradigm) if summary and summary.paradigm else "", False].append(path)
    return {task: list(dict.fromkeys(paths)) for task, paths in inputs.items()}


def export_sessions(rows: Sequence[Row], root: Path) -> Iterator[int]:
    """Add the sessions to the BIDS dataset at `root`. After each recording, yields how many sessions it has reached."""
    from mien.analysis.export.bids import export_bids

    sessions = [row.path for row in rows]
    reached = set()
    for exported in export_bids(sessions, root):
        reached |= {session for session in sessions if exported.source.is_relative_to(session)}
        yield len(reached)
