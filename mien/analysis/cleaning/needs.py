"""The channels that a recipe's result depends on. No others need cleaning."""

from collections.abc import Mapping

from mien.analysis.recipes.measures import by_type
from mien.analysis.recipes.schema import Recipe
from mien.inputs.names import same_name

_MIXING_STEPS = ("reference", "interpolate", "ica")


def needed_channels(recipe: Recipe, types: Mapping[str, str]) -> set[str]:
    """Those that are measured or can reject a trial, and those that cleaning mixes into them.

    `types` gives the type of each of a recording's channels.
    """
    needed = {name for name, kind in types.items() if kind in recipe.epochs.reject}
    for measure in recipe.measures.values():
        for wanted in (measure.channels, *measure.otherwise):
            if typed := by_type(wanted):
                needed |= {name for name, kind in types.items() if kind == typed[1]}
            else:
                needed |= {found for name in wanted if (found := same_name(name, types))}

    needed_types = {types[name] for name in needed}
    whole_types = needed_types & {"eeg"}  # for the scalp maps
    for step in recipe.clean:
        mixed = set(step.options.get("types", ("eeg",)))
        if step.name in _MIXING_STEPS and mixed & needed_types:
            whole_types |= mixed
            if step.name == "ica":
                whole_types.add("eog")
            needed |= {found for name in step.options.get("to", ()) if (found := same_name(name, types))}
    return needed | {name for name, kind in types.items() if kind in whole_types}


def model_channels(recipe: Recipe, types: Mapping[str, str]) -> set[str]:
    """Those that the recipe's model may read: all, unless its first step picks some and no cleaning mixes others in."""
    if not recipe.steps:
        return set()
    first = recipe.steps[0]
    if first.name != "pick" or recipe.clean or recipe.choose:
        return set(types)
    of_types = {name for name, kind in types.items() if kind in first.options.get("types", ())}
    return of_types | {name for name in types if same_name(name, first.options.get("channels", ()))}
