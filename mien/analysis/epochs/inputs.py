"""Settle what is to be analysed and how, from what a caller gave."""

from __future__ import annotations

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import mne

from mien.analysis.epochs.sources import Input, find_inputs, named_apart
from mien.analysis.reading.cut_epochs import Classes, as_classes, as_window
from mien.analysis.reading.load import Session
from mien.analysis.recipes.registry import lookup, table
from mien.analysis.recipes.schema import Recipe, load_recipe
from mien.inputs.errors import InputError, explain


def resolve_inputs(
    data: Any,
    test: Any,
    recipe: str | Path | Recipe | None,
    events: Classes | None,
    window: tuple[float, float] | None,
    reading: dict[str, Any],
) -> tuple[list[Input], Recipe]:
    """The recordings, and the recipe with `events` and `window` written into it."""
    window, classes = as_window(window), as_classes(events)
    chosen = None if recipe is None else load_recipe(recipe)
    inputs = _inputs(data, chosen, reading)
    if not inputs:
        raise InputError(explain("there is no recording to analyse", fix="name a file, or a folder that holds some"))
    inputs = named_apart([*inputs, *(replace(one, is_test=True) for one in _inputs(test, chosen, reading))])
    if chosen is None:
        inputs[0], chosen = _with_own_recipe(inputs[0])
    changes: dict[str, Any] = {"window": window} if window else {}
    if classes:
        changes["events"] = {marker: name or marker for marker, name in classes.items()}
    return inputs, chosen.model_copy(update={"epochs": chosen.epochs.model_copy(update=changes)})


def _inputs(data: Any, recipe: Recipe | None, reading: dict[str, Any]) -> list[Input]:
    items = list(data) if isinstance(data, list | tuple) else [] if data is None else [data]
    source = recipe.source.name if recipe else ""
    find = lookup("FINDERS", source) if source in table("FINDERS") else find_inputs
    found: list[Input] = []
    for item in items:
        found += find([Path(item)], reading) if isinstance(item, str | PathLike) else [_in_memory(item)]
    return found


def _in_memory(item: Any) -> Input:
    if isinstance(item, mne.BaseEpochs):
        return Input("epochs", lambda: item)
    if isinstance(item, Session):
        return Input(item.name, lambda: item, item.path, item.participant)
    cause = f"an object of the type {type(item).__name__} cannot be analysed"
    raise InputError(explain(cause, fix="give a Session, a path, or trials as mne.Epochs"))


def _with_own_recipe(first: Input) -> tuple[Input, Recipe]:
    """The recipe that the recording's paradigm names, else auto. What had to be read for that is used once more."""
    unused = [first.load()]
    manifest = getattr(unused[0], "manifest", None)
    named = manifest.plan.analysis.recipe if manifest else None
    try:
        recipe = load_recipe(named or "auto")
    except InputError as error:
        cause = f"its paradigm names the recipe {named}, which cannot be used: {str(error).splitlines()[0]}"
        raise InputError(explain(cause, file=first.name, fix="name a recipe with --recipe, such as auto")) from None
    return replace(first, load=lambda: unused.pop() if unused else first.load()), recipe
