"""`mien power`: for each contrast of an analysis, the people that a next study needs with fewer or more trials."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from mien.analysis.effects.power import MOST_PEOPLE, Variances, people_needed, power
from mien.analysis.recipes.contrasts import Side
from mien.inputs.errors import InputError
from mien.inputs.names import listing, parse_number, same_name, suggest

_WITH_FIXED_STIMULI = ((0.5, 1), (1, 1), (2, 1), (4, 1))
_WITH_RANDOM_STIMULI = ((0.5, 1), (1, 1), (2, 1), (2, 2), (4, 4))
"""How many times as many trials, and as many stimuli, each of the studies has that are listed."""


@dataclass(frozen=True)
class _Tested:
    measure: str
    contrast: str
    unit: str
    side: Side
    variances: Variances


def describe_power(results: Path, effects: Sequence[str], wanted: float, alpha: float, people: int | None) -> list[str]:
    """The lines to print. With `people`, the power of so many, and else the number that has the power `wanted`."""
    tested = _read(results / "results.json" if results.is_dir() else results)
    sizes = _sizes(effects, {test.measure: test.unit for test in tested})
    lines = []
    for test in (test for test in tested if test.measure in sizes):
        lines += [*_table(test, sizes[test.measure], wanted, alpha, people), ""]
    return [*lines, "The variances are estimates too: the smaller this study was, the rougher these numbers are."]


def _read(path: Path) -> list[_Tested]:
    try:
        summary = json.loads(path.read_bytes())
        sides = {row["contrast"]: row.get("side", "both") for row in summary["effects"]}
        tested = []
        for row in summary.get("variances", ()):
            measure = row.pop("measure")
            contrast = row.pop("contrast")
            unit = summary["measures"][measure]["unit"]
            tested.append(_Tested(measure, contrast, unit, sides[contrast], Variances(**row)))
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        cause = "it is not the result of an analysis"
        raise InputError(cause, file=path, fix="give the folder that `mien analyze --out` wrote") from None
    if not tested:
        cause = "it holds no variances of a contrast that was tested over several participants"
        raise InputError(cause, file=path, fix="analyse at least two participants with a recipe that has `measures`")
    return tested


def _sizes(effects: Sequence[str], units: Mapping[str, str]) -> dict[str, float]:
    """By measure. A bare number is for all of them."""
    if not effects:
        named = listing(f"{name} in {unit}" if unit else name for name, unit in units.items())
        cause = "state the effect that the next study should find. This study's own is too uncertain to plan on"
        raise InputError(cause, fix=f"add --effect with the smallest difference that matters ({named})")
    sizes: dict[str, float] = {}
    for text in sorted(effects, key=lambda text: "=" in text):
        name, _, number = text.rpartition("=")
        try:
            size = parse_number(number)
        except ValueError:
            size = 0.0
        if not size:
            raise InputError(
                f'--effect "{text}" is no size of an effect', fix="give a number other than 0, with no unit"
            )
        measure = same_name(name, units)
        if name and not measure:
            raise InputError(f"--effect names {name}, which has no test in these results", fix=suggest(name, units))
        sizes |= dict.fromkeys([measure] if measure else units, size)
    return sizes


def _table(test: _Tested, size: float, wanted: float, alpha: float, people: int | None) -> Iterator[str]:
    variances = test.variances
    groups = f", in {variances.groups} groups together" if variances.groups > 1 else ""
    if people is not None and people < 2 * variances.groups:
        raise InputError(
            f"{test.contrast} compares {variances.groups} groups, which {people} people cannot fill", fix="give more"
        )
    sides = "two-sided" if test.side == "both" else "one-sided"
    asked = f"the power of {people} participants" if people else f"the participants for a power of {wanted:.0%}"
    amount = f"{size:g} {test.unit}".strip()
    yield f"{test.measure}, {test.contrast}: {asked}{groups}, if the effect is {amount} (alpha {alpha:g}, {sides})"
    yield f"{'Trials each':>13}{'Stimuli' if variances.items else '':>9}{'Power' if people else 'Participants':>14}"
    for more_trials, more_items in _WITH_RANDOM_STIMULI if variances.items else _WITH_FIXED_STIMULI:
        if people:
            chance = power(
                variances, size, people, more_trials=more_trials, more_items=more_items, alpha=alpha, side=test.side
            )
            answer = f"{float(chance):.0%}"
        else:
            needed = people_needed(variances, size, wanted, more_trials, more_items, alpha, test.side)
            answer = str(needed or f"over {MOST_PEOPLE}")
        items = variances.items * more_items or ""
        note = "   the trials of this study" if more_trials == more_items == 1 else ""
        yield f"{variances.trials * more_trials:>13.0f}{items:>9}{answer:>14}{note}"
