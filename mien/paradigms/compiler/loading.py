"""Load a paradigm by its bundled name or its path."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from mien.inputs.documents import read_source
from mien.inputs.names import same_name, suggest
from mien.inputs.paths import exists, missing_file, resolve_path
from mien.inputs.problems import Problem, Problems, split_fix
from mien.inputs.tree import Node
from mien.inputs.validation import validate
from mien.paradigms.compiler.compiler import compile_plan
from mien.paradigms.language.block_attributes import knowing_all_blocks
from mien.paradigms.language.blocks import BlockReader
from mien.paradigms.language.codes import assign_codes
from mien.paradigms.language.conditions import condition_rows, conditions_of
from mien.paradigms.language.groups import Group, read_groups
from mien.paradigms.language.paradigm import Conditions, FilledPhase, Paradigm, Scope, Variant, runs_in, screens_in
from mien.paradigms.language.pools import pool_problems, read_pools
from mien.paradigms.language.schema import ParadigmFile
from mien.paradigms.language.sequences import marker_problems, points_problems
from mien.paradigms.language.stimulus_sets import norms_rows
from mien.paradigms.language.wildcards import with_each_file
from mien.paradigms.norms.selection import Selection
from mien.paradigms.plan.plan import ANSWER_PHASE, BLOCK_VALUES, DRAWN_SCALES, TRIAL_VALUES, AnalysisHint, Plan
from mien.paradigms.words.words import load_language
from mien.system.collector import uncollected

LIBRARY = Path(__file__).parents[1] / "library"


def load_plan(source: str | Path, seed: int, participant: str = "") -> Plan:
    return compile_plan(load_paradigm(source), seed, participant)


@uncollected()
def load_paradigm(
    source: str | Path,
    *,
    language: str | None = None,
    inspect: Callable[[list[FilledPhase]], list[Problem]] | None = None,
) -> Paradigm:
    """`Problems` lists all that is wrong, with what `inspect` finds in the phases that have no mistake.

    `language` is that of its protocol, which counts if the paradigm names none.
    """
    read = read_source(source, LIBRARY)
    root, problems = read.root, read.problems
    file = validate(root, ParadigmFile, problems)
    warnings: list[Problem] = []
    variants: list[Variant] = []
    unplaced: list[FilledPhase] = []
    selections: tuple[Selection, ...] = ()
    for group in read_groups(root.child("groups"), problems) or [Group()]:
        own = group.fill(root) if group.attributes else root
        conditions, selections = _read_conditions(own, group, problems, warnings)
        scope = _scope(own, conditions, group, problems)
        reader = BlockReader(scope, own.child("trial"), problems)
        variants.append(Variant(scope, reader.read(own.child("blocks"))))
        if problems:  # the other groups would say the same
            unplaced = [screen for usual in reader.screens.values() for screen in usual]
            break
    screens = [screen for variant in variants for screen in screens_in(variant.entries)]
    problems += marker_problems(screens)
    if file and not problems and "points" not in file.staircases:
        problems += points_problems(screens)
    if inspect:
        beneath = [run.beneath for variant in variants for run in runs_in(variant.entries) if run.beneath]
        problems += inspect(screens + beneath + unplaced)
    main = _main_phase(root, screens, problems)
    given = {str(score): code for score, code in file.answer_codes.items()} if file else {}
    codes = assign_codes(screens, main, given, root, problems)
    recipe, rig = (name_or_path(root, place, problems) for place in (("analysis", "recipe"), ("rig",)))
    if file is None or problems:
        raise Problems(problems)
    warnings += [warning for typed in read.files for warning in typed.warnings]
    hint = AnalysisHint(phase=main, recipe=recipe)
    language = file.language or language
    translation = load_language(language).words if language else None
    return Paradigm(file, root, read.text, variants, selections, codes, hint, rig, warnings, translation)


def _read_conditions(
    root: Node, group: Group, problems: list[Problem], warnings: list[Problem]
) -> tuple[Conditions, tuple[Selection, ...]]:
    before = len(problems)
    listed, norms, column = root.child("conditions"), root.child("norms"), root.child("condition_column")
    rows, selections = norms_rows(norms, problems) if norms and norms.value is not None else ([], ())
    rows = (condition_rows(listed, column, group, problems, warnings) if listed else []) + rows
    rows = [(name, group.attributes | item) for name, typed in rows for item in with_each_file(typed, problems)]
    conditions = conditions_of(rows, problems)
    if not conditions and len(problems) == before:
        problems.append((listed or root).problem("there are no conditions.", "add `conditions:` and name some."))
    return conditions, selections


def _scope(root: Node, conditions: Conditions, group: Group, problems: list[Problem]) -> Scope:
    """The names are taken as typed, so that a mistake inside a staircase or a scale does not echo where it is used."""
    staircases, scales, decks = (
        tuple(node.value) if (node := root.child(key)) and isinstance(node.value, dict) else ()
        for key in ("staircases", "scales", "decks")
    )
    pools = read_pools(root.child("pools"), problems)
    problems += pool_problems(root, pools)
    scope = Scope(conditions, group, staircases, (*scales, *DRAWN_SCALES), pools)
    for name in decks:
        if scope.attribute(name) or scope.value_of_the_run(name):
            cause = f"{name} is already an attribute or a value of the run."
            problems.append(root.at("decks", name).problem(cause, "rename the deck."))
    scope = replace(scope, decks=decks)
    for name in pools:
        if scope.attribute(name) or scope.value_of_the_run(name):
            cause = f"{name} is already an attribute or a value of the run."
            problems.append(root.at("pools", name).problem(cause, "rename the pool."))
    for name in staircases:
        if scope.attribute(name) or same_name(name, (*TRIAL_VALUES, *BLOCK_VALUES, "answer_score", "practice")):
            cause = f"{name} is already an attribute or a value of the run."
            problems.append(root.at("staircases", name).problem(cause, "rename the staircase."))
    blocks = root.child("blocks")
    return knowing_all_blocks(scope, blocks.children() if blocks else [])


def _main_phase(root: Node, screens: list[FilledPhase], problems: list[Problem]) -> str:
    in_trials = [screen for screen in screens if screen.condition is not None]
    phases = [screen.phase for screen in in_trials]
    node = root.at("analysis", "phase")
    if not node.text:  # the first that shows something of the condition, else the first
        written = {screen.node: screen.phase.phase for screen in in_trials if not screen.when}
        varying = (name for phase, name in written.items() if any("$" in part.text for part in phase.at("show").walk()))
        return next(varying, phases[0].phase if phases else "")
    typed = [key.text for phase in root.at("trial").children() if (key := phase.child("phase"))]
    markers = [shown.marker for phase in phases for shown in phase.show if shown.marker]
    answers = [ANSWER_PHASE] if any(phase.is_scored for phase in phases) else []
    names = list(dict.fromkeys([phase.phase for phase in phases] + markers + answers + (typed if problems else [])))
    if not (name := same_name(node.text, names)) and names:
        problems.append(node.problem(f"no trial has a phase called {node.text}.", suggest(node.text, names)))
    return name or ""


def name_or_path(root: Node, place: tuple[str, ...], problems: list[Problem]) -> str | None:
    """Rigs and recipes are read by those who use them; here a path is only tied to the paradigm's folder."""
    node = root.at(*place)
    if node.value is None or not node.text.lower().endswith((".yaml", ".yml")):
        return node.text if node.value is not None and node.text else None
    try:
        path = resolve_path(node.text, node.file.path.parent)
    except ValueError as error:
        problems.append(node.problem(*split_fix(str(error))))
        return None
    if not exists(path):
        problems.append(node.problem(*missing_file(path)))
        return None
    return str(path)
