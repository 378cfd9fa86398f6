"""A recipe as Python code gives it: a name, a path or a dict, perhaps with an estimator for its model."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from mien.analysis.recipes.registry import Call
from mien.analysis.recipes.schema import LIBRARY, Recipe, load_recipe
from mien.inputs.documents import read_source
from mien.inputs.errors import InputError
from mien.inputs.merging import merge
from mien.inputs.problems import Problem, Problems
from mien.inputs.tree import File, Node
from mien.inputs.validation import validate

_DEEPEST = 32


def as_recipe(recipe: Any, *, needs_steps: bool = True) -> Recipe:
    """A dict has the keys of a file and is checked like one, but it needs no `version` or `name`."""
    if isinstance(recipe, Recipe):
        return recipe
    if isinstance(recipe, str | PathLike):
        return load_recipe(recipe if isinstance(recipe, str) else Path(recipe))
    if not isinstance(recipe, Mapping):
        cause = f"`recipe` cannot be an object of the type {type(recipe).__name__}"
        fix = "give a bundled name such as auto, the path of a YAML file, or a dict. An estimator goes under `model=`"
        raise InputError(cause, fix=fix)
    keys = {"version": 1, "name": "own-recipe", **recipe}
    extends = keys.pop("extends", None)
    if extends is None and not needs_steps:
        keys.setdefault("steps", ["lda"])  # it only keeps the place of the caller's model
    root = _as_node(keys, "recipe")
    problems: list[Problem] = []
    if extends is not None:
        extended = read_source(str(extends), LIBRARY)
        problems += extended.problems
        root = merge(extended.root, root, problems)
    checked = validate(root, Recipe, problems, from_python=True)
    if checked is None or problems:
        raise Problems(problems)
    if "methods" not in keys and ("steps" in keys or "choose" in keys):  # inherited ones describe other steps
        return checked.model_copy(update={"methods": ""})
    return checked


def with_model(recipe: Recipe, model: Any) -> Recipe:
    """The recipe with a scikit-learn estimator in place of its steps."""
    if recipe.source.name != "signals":
        cause = f"`model` is given signals, but the source of the recipe {recipe.name} is {recipe.source.name}"
        raise InputError(cause, fix="use a recipe for signals, such as auto")
    described = " ".join(repr(model).split())
    changes = {
        "name": "own-model",
        "description": "",
        "steps": (Call("own_model", {"estimator": model}),),
        "choose": {},
        "methods": f"The signals of each trial, in volts, went into the scikit-learn estimator {described}.",
    }
    return recipe.model_copy(update=changes)


class _Place(File):
    """Where a value stands in a dict, such as `recipe['steps'][0]`. It has no lines."""

    def problem(self, line: int, cause: str, fix: str | None = None) -> Problem:
        return Problem(self.text, None, "", cause, fix)


def _as_node(value: Any, place: str, depth: int = 0) -> Node:
    file = _Place(Path("recipe"), place)
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if depth > _DEEPEST:
        raise InputError("the recipe is nested too deeply, or holds itself", fix="write it out plainly")
    if isinstance(value, Mapping):
        return Node({str(key): _as_node(item, f"{place}[{key!r}]", depth + 1) for key, item in value.items()}, file, 0)
    if isinstance(value, list | tuple | range):
        return Node([_as_node(item, f"{place}[{at}]", depth + 1) for at, item in enumerate(value)], file, 0)
    if value is None:
        return Node(None, file, 0)
    if isinstance(value, str | int | float):
        return Node(value, file, 0, str(value))
    cause = f"a recipe cannot hold an object of the type {type(value).__name__}"
    fix = "use text, numbers, lists and dicts. An estimator goes under `model=`"
    raise InputError(cause, file=place, fix=fix)
