"""Load a paradigm by its bundled name or its path."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from mien.inputs.documents import read_source
from mien.inputs.names import same_name, suggest
from mien.inputs.paths import exists, missing_file, resolve_path
from mien.inputs.problems import Problem, Problems, split_fix
from mien.inputs.tree import Node
from mien.inputs.validation import validate
from mien.paradigms.blocks import BlockReader
from mien.paradigms.codes import assign_codes
from mien.paradigms.compiler import compile_plan
from mien.paradigms.conditions import condition_rows, conditions_of
from mien.paradigms.paradigm import Paradigm, Screen, screens_in
from mien.paradigms.plan import AnalysisHint, Plan
from mien.paradigms.schema import ParadigmFile
from mien.paradigms.stimulus_sets import norms_rows

LIBRARY = Path(__file__).parent / "library"
STARTER = Path(__file__).parent / "starter.yaml"


def load_plan(source: str | Path, seed: int, participant: str = "") -> Plan:
    return compile_plan(load_paradigm(source), seed, participant)


def load_paradigm(source: str | Path, *, inspect: Callable[[list[Screen]], list[Problem]] | None = None) -> Paradigm:
    """`Problems` lists all that is wrong, with what `inspect` finds in the sound phases. What loads also compiles."""
    read = read_source(source, LIBRARY)
    root, problems = read.root, read.problems
    file = validate(root, ParadigmFile, problems)
    before = len(problems)
    listed = root.child("conditions")
    norms = root.child("norms")
    rows, selections = norms_rows(norms, problems) if norms and norms.value is not None else ([], ())
    rows = (condition_rows(listed, problems) if listed else []) + rows
    conditions = conditions_of(rows, problems)
    if not conditions and len(problems) == before:
        problems.append((listed or root).problem("there are no conditions.", "add `conditions:` and name some."))
    reader = BlockReader(conditions, root.child("trial"), problems)
    entries = reader.read(root.child("blocks"))
    screens = screens_in(entries)
    if inspect:
        problems += inspect(screens + [screen for usual in reader.screens.values() for screen in usual if problems])
    main = _main_phase(root, screens, problems)
    codes = assign_codes(screens, main, root.at("trial"), problems)
    recipe, rig = (name_or_path(root, place, problems) for place in (("analysis", "recipe"), ("rig",)))
    if file is None or problems:
        raise Problems(problems)
    hint = AnalysisHint(phase=main, recipe=recipe)
    return Paradigm(file, read.text, conditions, selections, entries, codes, hint, rig)


def _main_phase(root: Node, screens: list[Screen], problems: list[Problem]) -> str:
    phases = [screen.phase for screen in screens if screen.condition is not None]
    node = root.at("analysis", "phase")
    if not node.text:  # the first that shows something of the condition, else the first
        varying = (screen for screen in screens if any("$" in part.text for part in screen.node.at("show").walk()))
        return next((screen.phase.phase for screen in varying), phases[0].phase if phases else "")
    written = [key.text for phase in root.at("trial").children() if (key := phase.child("phase"))]
    names = list(dict.fromkeys([phase.phase for phase in phases] + (written if problems else [])))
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
