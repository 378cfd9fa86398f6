"""Make the estimators that a recipe names, telling each what its input will be."""

import inspect
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Annotated, Any

from pydantic import Field

from mien.analysis.base.arrays import SignalInfo
from mien.analysis.base.chain import Chain, Union
from mien.analysis.models.search import Choice
from mien.analysis.recipes.registry import Call, Step, lookup
from mien.analysis.recipes.variants import variants
from mien.inputs.errors import InputError

Branches = Annotated[dict[str, tuple[Step, ...]], Field(min_length=1)]


def union(branches: Branches) -> None:
    """The features of several named lists of steps, side by side."""


def one_of(branches: Branches) -> None:
    """The best of several named lists of steps, chosen inside each training fold."""


def build_chain(steps: Sequence[Call], layout: SignalInfo, seed: int = 0) -> tuple[Chain, SignalInfo]:
    """The estimators, unfitted, and the layout of what they put out."""
    built: list[Any] = []
    for call in steps:
        if call.name == "one_of":
            raise InputError("`one_of` cannot stand inside a `union`", fix="put the union inside it instead")
        estimators, layout = (_build_union if call.name == "union" else _build_step)(call, layout, seed)
        if built and hasattr(built[-1], "predict"):
            cause = f"the recipe's step {call.name} comes after its model"
            raise InputError(cause, fix="make the model the last step")
        built += estimators
    return Chain(built), layout


def build_model(steps: Sequence[Call], choose: Mapping[str, Sequence[Any]], layout: SignalInfo, seed: int = 0) -> Chain:
    """One estimator from trials to predictions. What its variants share stands before the choice among them."""
    options = variants(steps, choose)
    shared = 0
    while all(
        len(option.steps) > shared + 1 and option.steps[shared] == options[0].steps[shared] for option in options
    ):
        shared += 1
    head, layout = build_chain(options[0].steps[:shared], layout, seed)
    tails = [build_chain(option.steps[shared:], layout, seed)[0] for option in options]
    if not all(tail.steps and hasattr(tail.steps[-1], "predict") for tail in tails):
        raise InputError("the recipe's last step is not a model", fix="end its steps with one, such as lda")
    if head.steps and hasattr(head.steps[-1], "predict"):
        raise InputError("the recipe has a step after its model", fix="make the model the last step")
    if len(options) == 1:
        return Chain([*head.steps, *tails[0].steps])
    return Chain([*head.steps, Choice(tails, [option.name for option in options])])


def _build_step(call: Call, layout: SignalInfo, seed: int) -> tuple[list[Any], SignalInfo]:
    make = lookup("STEPS", call.name)
    wanted = inspect.signature(make).parameters
    supplied = asdict(layout) | {"random_state": seed}
    made = make(**{key: value for key, value in supplied.items() if key in wanted}, **call.options)
    estimators = made if isinstance(made, list) else [made]
    for estimator in estimators:
        layout = estimator.output_layout(layout) if hasattr(estimator, "output_layout") else layout
    return estimators, layout


def _build_union(call: Call, layout: SignalInfo, seed: int) -> tuple[list[Any], SignalInfo]:
    built = {name: build_chain(branch, layout, seed) for name, branch in call.options["branches"].items()}
    named = all(own.feature_names for _, own in built.values())
    names = tuple(f"{name}/{feature}" for name, (_, own) in built.items() for feature in own.feature_names if named)
    return [Union([chain for chain, _ in built.values()])], replace(layout, feature_names=names)
