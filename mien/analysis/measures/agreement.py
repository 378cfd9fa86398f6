"""One site, one reference and one window for all: values that were measured differently cannot be pooled."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from mien.analysis.cleaning.recording import Applied
from mien.analysis.cleaning.spatial import place_of
from mien.analysis.measures.channels import is_of_face, without_film
from mien.analysis.measures.definitions import Definition
from mien.analysis.recipes.measures import Measure
from mien.analysis.recipes.schema import Recipe
from mien.inputs.errors import InputError
from mien.inputs.names import listing

_SAME_LENGTH = 0.95  # of the longest window


def same_for_all(recipe: Recipe, definitions: Mapping[str, Sequence[Definition]]) -> Recipe:
    """The recipe itself if all recordings settled its measures alike, or else one with which they will.

    `definitions` holds what each recording, by name, made of the measures.
    """
    measures = dict(recipe.measures)
    for name, measure in recipe.measures.items():
        settled = {
            recording: definition
            for recording, found in definitions.items()
            for definition in found
            if definition.measure == name and definition.channels and not definition.bin_of
        }
        if not settled and is_of_face(measure) and not measure.optional:
            raise without_film(name)
        if changes := _one_site(name, measure, settled) | _one_window(settled):
            measures[name] = measure.model_copy(update=changes)
    epochs = recipe.epochs
    baselines = {definition.baseline for found in definitions.values() for definition in found if definition.baseline}
    if len(baselines) > 1:
        starts, ends = zip(*baselines, strict=True)
        if max(starts) >= min(ends):
            cause = "the recordings' paces and smoothing leave them no baseline in common"
            raise InputError(cause, fix="give the raw EMG, or analyse them apart")
        if max(starts) > _SAME_LENGTH * min(starts) or len(set(ends)) > 1:
            window = epochs.window and (max(starts), epochs.window[1])
            epochs = epochs.model_copy(update={"baseline": (max(starts), min(ends)), "window": window})
    if measures == recipe.measures and epochs == recipe.epochs:
        return recipe
    return recipe.model_copy(update={"measures": measures, "epochs": epochs})


def same_reference(recipe: Recipe, cleaning: Mapping[str, Sequence[Applied]]) -> Recipe:
    """The recipe itself if its average reference means the same in all recordings, or else one in which it will.

    `cleaning` holds the steps that were applied to each recording, by name. An average over another cap is another
    reference, and so is the amplifier's own, which a headband keeps.
    """
    for number, call in enumerate(recipe.clean):
        steps = {name: applied[number] for name, applied in cleaning.items() if applied and applied[number].cap}
        caps = [{place_of(name) for name in step.cap} for step in steps.values()]
        if not caps:
            continue
        shared = set.intersection(*caps)
        are_averaged = [bool(step.sources) for step in steps.values()]
        if not any(are_averaged) and set.union(*caps) in caps:  # one device, of which some files lack a channel
            continue
        if all(are_averaged) and all(cap == shared for cap in caps):
            continue
        if not all(are_averaged) or len(shared) < call.options.get("min_channels", 2):
            examples = {(len(step.cap), len(step.sources) > 0): name for name, step in steps.items()}
            sizes = listing(
                f"{name} has {count} electrodes and {'their average' if is_averaged else 'its own reference'}"
                for (count, is_averaged), name in examples.items()
            )
            cause = f"the recordings' EEG has no reference in common, and too few good electrodes to make one ({sizes})"
            fix = "analyse the people of each cap by themselves, or give `reference` electrodes that all have, as `to`"
            raise InputError(cause, fix=fix)
        among = replace(call, options={**call.options, "among": tuple(sorted(shared))})
        return recipe.model_copy(update={"clean": (*recipe.clean[:number], among, *recipe.clean[number + 1 :])})
    return recipe


def _one_site(name: str, measure: Measure, settled: Mapping[str, Definition]) -> dict[str, Any]:
    """The first choice of channels that every recording has."""
    if len({definition.choices[0] for definition in settled.values()}) < 2:
        return {}
    choices = [measure.channels, *measure.otherwise]
    holders = [sum(number in one.choices for one in settled.values()) for number in range(len(choices))]
    if max(holders) < len(settled) and not measure.optional:
        sites = {listing(definition.channels): recording for recording, definition in settled.items()}
        examples = "; ".join(f"{recording} has {site}" for site, recording in sites.items())
        cause = f"the recordings have no site for the measure {name} in common ({examples})"
        raise InputError(cause, fix="analyse the people of each cap by themselves, or name channels that all have")
    return {measure.kind: choices[holders.index(max(holders))], "otherwise": ()}


def _one_window(settled: Mapping[str, Definition]) -> dict[str, Any]:
    """The shortest, where the trials of some recordings cut it short."""
    windows = sorted(definition.window for definition in settled.values() if definition.limit)
    lengths = [end - start for start, end in windows]
    if not windows or min(lengths) >= _SAME_LENGTH * max(lengths):
        return {}
    ends_with_event = any(definition.limit == "event" for definition in settled.values())
    return {"window": windows[lengths.index(min(lengths))], "within_phase": ends_with_event}
