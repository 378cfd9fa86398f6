"""Oude Bos's (2006) rule: of the stimuli that raters agree on, the most extreme of each quadrant."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, get_args

from mien.paradigms.norms.norms import Norm

Group = Literal["positive_excited", "positive_calm", "negative_excited", "negative_calm", "neutral"]
GROUPS: tuple[Group, ...] = get_args(Group)
MIDDLE = 5


@dataclass(frozen=True)
class Selection:
    """What was chosen from one set, and from among what."""

    kind: str
    """`picture` or `sound`."""
    table: Path | None
    """None where the norms are placeholders, or there are none."""
    norms: tuple[Norm, ...]
    excluded: frozenset[str]
    chosen: dict[str, Group]
    """By id; within a group, the given ids and then the best first."""

    def ids(self, group: Group) -> list[str]:
        return [name for name, other in self.chosen.items() if other == group]


def quadrant_of(norm: Norm) -> str | None:
    if MIDDLE in (norm.valence, norm.arousal):
        return None
    return f"{'positive' if norm.valence > MIDDLE else 'negative'}_{'excited' if norm.arousal > MIDDLE else 'calm'}"


def disputed(norms: Sequence[Norm], max_sd: float) -> set[str]:
    return {norm.id for norm in norms if max(norm.valence_sd, norm.arousal_sd) > max_sd}


def choose(
    norms: Sequence[Norm], wanted: Mapping[Group, int], given: Mapping[str, Group], excluded: Collection[str]
) -> dict[str, Group]:
    """Fill each group as far as the norms allow, none twice. Ties go by id, so the table's order does not matter."""
    chosen = dict(given)
    for group in GROUPS:
        free = [norm for norm in norms if norm.id not in chosen and norm.id not in excluded]
        if group == "neutral":
            ranked = sorted((round(math.dist((n.valence, n.arousal), (MIDDLE, MIDDLE)), 9), n.id) for n in free)
        else:
            ranked = sorted((-_extremity(norm), norm.id) for norm in free if quadrant_of(norm) == group)
        lacking = wanted[group] - list(chosen.values()).count(group)
        chosen |= {name: group for _, name in ranked[: max(lacking, 0)]}
    return chosen


def _extremity(norm: Norm) -> float:
    return round(abs(norm.valence - MIDDLE) * abs(norm.arousal - MIDDLE), 9)
