"""Every pipeline that a recipe's `choose` and `one_of` allow."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from mien.analysis.recipes.registry import Call, parse_call

MOST_VARIANTS = 5000


@dataclass(frozen=True)
class Variant:
    name: str
    """What sets it apart, such as `pca.components=3`."""
    steps: tuple[Call, ...]


def variants(steps: Sequence[Call], choose: Mapping[str, Sequence[Any]]) -> list[Variant]:
    """Every combination of a branch of each `one_of` with a value of each key of `choose`."""
    for key, values in choose.items():
        if key.partition(".")[0] not in set(_names(steps)) or "." not in key:
            raise ValueError(f"`choose` has {key}, but its keys are `step.option` for a step of this recipe")
        if not values:
            raise ValueError(f"`choose` has no values for {key}")
    if math.prod(map(len, choose.values())) > MOST_VARIANTS:
        raise ValueError(f"`choose` has more than {MOST_VARIANTS} combinations")
    found = []
    for names, chosen in _alternatives(steps):
        grid = {key: values for key, values in choose.items() if key.partition(".")[0] in set(_names(chosen))}
        for values in itertools.product(*grid.values()):
            settings = dict(zip(grid, values, strict=True))
            name = ", ".join([*names, *(f"{key}={value}" for key, value in settings.items())])
            found.append(Variant(name, _gather_following([_set(call, settings) for call in chosen])))
    return found


def _gather_following(steps: Sequence[Call]) -> tuple[Call, ...]:
    """`likeliest_of` can take the steps after it as its first branch, so that `extends` still finds them by name."""
    for at, call in enumerate(steps[:-1]):
        if call.name == "likeliest_of" and (name := call.options.get("following")):
            branches = {name: _gather_following(steps[at + 1 :]), **call.options["branches"]}
            return (*steps[:at], Call(call.name, {"branches": branches}))
    return tuple(steps)


def _names(steps: Sequence[Call]) -> Iterator[str]:
    for call in steps:
        yield call.name
        for branch in call.options.get("branches", {}).values():
            yield from _names(branch)


def _alternatives(steps: Sequence[Call]) -> list[tuple[tuple[str, ...], tuple[Call, ...]]]:
    found: list[tuple[tuple[str, ...], tuple[Call, ...]]] = [((), ())]
    for call in steps:
        own: list[tuple[tuple[str, ...], tuple[Call, ...]]] = [((), (call,))]
        if call.name == "one_of":
            branches = call.options["branches"].items()
            own = [((name, *names), inner) for name, branch in branches for names, inner in _alternatives(branch)]
        found = [(names + more, before + after) for names, before in found for more, after in own]
        if len(found) > MOST_VARIANTS:
            raise ValueError(f"`one_of` gives more than {MOST_VARIANTS} combinations")
    return found


def _set(call: Call, settings: Mapping[str, Any]) -> Call:
    own = {key.partition(".")[2]: value for key, value in settings.items() if key.partition(".")[0] == call.name}
    if settings and "branches" in call.options:
        branches = call.options["branches"].items()
        own["branches"] = {name: [_set(inner, settings) for inner in branch] for name, branch in branches}
    return parse_call("STEPS", {call.name: call.options | own}) if own else call
