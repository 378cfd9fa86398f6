"""One name for a measure of `each` channel, where people's files spell that channel differently."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from mien.analysis.measures.recording import MeasuredRecording
from mien.inputs.names import fold


def spelt_alike(parts: Sequence[MeasuredRecording]) -> list[MeasuredRecording]:
    """Each measure gets the spelling of the first recording that has it."""
    columns = [[name for definition in part.definitions for name in definition.columns] for part in parts]
    distinct = {folded for own in columns for folded, count in Counter(map(fold, own)).items() if count > 1}
    first: dict[str, str] = {}
    names = {name: first.setdefault(fold(name), name) for own in columns for name in own if fold(name) not in distinct}
    names = {old: new for old, new in names.items() if old != new}
    return [
        _renamed(part, {old: names[old] for old in own if old in names})
        for part, own in zip(parts, columns, strict=True)
    ]


def _renamed(part: MeasuredRecording, names: Mapping[str, str]) -> MeasuredRecording:
    if not names:
        return part

    def by_new_name(by_measure: Mapping[str, Any]) -> dict[str, Any]:
        return {names.get(name, name): value for name, value in by_measure.items()}

    definitions = [
        replace(one, name=names.get(one.name, one.name), bin_of=names.get(one.bin_of, one.bin_of))
        for one in part.definitions
    ]
    return replace(
        part,
        summary=replace(part.summary, lost=by_new_name(part.summary.lost)),
        trials=part.trials.rename(columns=names),
        definitions=definitions,
        lost=part.lost.rename(columns=names),
        courses=by_new_name(part.courses),
        scalps=by_new_name(part.scalps),
        waves=by_new_name(part.waves),
        skin_steps=by_new_name(part.skin_steps),
    )
