"""Draws the times of a block's trials. The alternatives of `or` are dealt evenly, within conditions and over all."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping

from mien.paradigms.language.phases import Slot
from mien.paradigms.plan.ordering import SeededGenerator
from mien.paradigms.plan.plan import Staircase

Drawn = dict[Slot, float]


class Dealer:
    """It remembers what it has dealt, so that what one block leaves uneven the next makes up."""

    def __init__(self, staircases: Mapping[str, Staircase]) -> None:
        self._staircases = staircases
        self._dealt: dict[tuple[Slot, str | None], Counter[int]] = defaultdict(Counter)

    def deal(self, trials: list[tuple[str, list[Slot]]], chance: SeededGenerator) -> list[Drawn]:
        """For each trial, given as its condition and its slots, the seconds of each slot."""
        drawn: list[Drawn] = [{} for _ in trials]
        places: dict[str, list[int]] = defaultdict(list)
        for place, (condition, slots) in enumerate(trials):
            if slots:
                places[condition].append(place)
        # Not in the order of time, or the participant could tell each third trial from the two before it.
        for condition in chance.shuffled(sorted(places)):
            for place in chance.shuffled(places[condition]):
                drawn[place] = {slot: self._draw(slot, condition, chance) for slot in trials[place][1]}
        return drawn

    def _draw(self, slot: Slot, condition: str, chance: SeededGenerator) -> float:
        times = slot[2]
        if times.staircase:
            return self._staircases[times.staircase].start
        if len(times.spans) == 1:
            return chance.between(*times.spans[0])
        own, everywhere = self._dealt[slot, condition], self._dealt[slot, None]
        options = chance.shuffled(range(len(times.spans)))
        rarest = min(options, key=lambda option: (own[option], everywhere[option]))
        own[rarest] += 1
        everywhere[rarest] += 1
        return chance.between(*times.spans[rarest])
