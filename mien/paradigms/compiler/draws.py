"""Draws from the pools, and repeats the phases that have `times`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from mien.inputs.problems import Problem, Problems
from mien.inputs.tree import Node
from mien.paradigms.language.paradigm import FilledPhase, Item, Scope
from mien.paradigms.language.references import EARLIER, PoolReference
from mien.paradigms.plan.ordering import SeededGenerator
from mien.paradigms.plan.plan import Attribute


@dataclass
class DrawnTrial:
    screens: list[FilledPhase] = field(default_factory=list)
    """Each repeat is a screen of its own."""
    attributes: dict[str, Attribute] = field(default_factory=dict)
    """Those of its item that name a pool, as they were drawn."""
    history: dict[str, list[int]] = field(default_factory=dict)
    """By pool, the places of the entries that it has drawn so far."""

    @property
    def single_draws(self) -> dict[str, Attribute]:
        """What only one of its screens drew holds for the trial as a whole."""
        pairs = [pair for screen in self.screens for pair in screen.drawn]
        counts = Counter(column for column, _ in pairs)
        return {column: value for column, value in pairs if counts[column] == 1}


class Drawer:
    """No entry of a pool comes twice before all have come once, nor twice in a trial if the pool is large enough."""

    def __init__(self, seed: int, purpose: str) -> None:
        self._seed = seed
        self._purpose = purpose
        self._decks: dict[str, list[int]] = {}
        self._chances: dict[str, SeededGenerator] = {}

    def draw_trial(self, item: Item, screens: list[FilledPhase], scope: Scope) -> DrawnTrial:
        trial = DrawnTrial()
        if references := scope.numbered(item).references:
            values, _ = self._draw(references, scope, trial, fresh=())
            names = scope.drawn_attributes(item)
            item = scope.with_draws(item, values)
            trial.attributes = {name: scope.as_recorded(item, name) for name in names}
        for screen in screens:
            trial.screens += self._repeats(screen, item, scope, trial)
        return trial

    def _repeats(self, screen: FilledPhase, item: Item, scope: Scope, trial: DrawnTrial) -> list[FilledPhase]:
        template = screen.template
        if template is None:
            return [screen, *(replace(screen, is_repeat=True) for _ in range(screen.times - 1))]
        problems: list[Problem] = []
        values, _ = self._draw(template.count_references, scope, trial, fresh=())
        showings = template.repeats(item.with_values(values), problems)
        # A pool that the trial has yet to draw from is drawn anew for each repeat, even if only columns are named.
        fresh = {reference.pool for reference in template.references} - trial.history.keys()
        repeats = []
        for number, showing in enumerate(showings):
            values, record = self._draw(template.references, scope, trial, fresh)
            if phase := template.phase(item.with_values(values | showing.values), problems):
                drawn = tuple((record | showing.recorded).items())
                repeats.append(replace(screen, phase=phase, drawn=drawn, is_repeat=number > 0))
        if problems:
            raise Problems(problems)
        return repeats

    def _draw(
        self, references: Iterable[PoolReference], scope: Scope, trial: DrawnTrial, fresh: Iterable[str]
    ) -> tuple[dict[str, Node], dict[str, Attribute]]:
        """The value of each reference by its name, and the columns that say in the events what was drawn."""
        places: dict[tuple[str, int], int] = {}
        values: dict[str, Node] = {}
        record: dict[str, Attribute] = {}
        for reference in references:
            name = reference.pool
            pool = scope.pools[name]
            if (name, reference.draw) not in places:
                history = trial.history.setdefault(name, [])
                if reference.draw != EARLIER or name in fresh or not history:
                    history.append(self._next_place(name, len(pool.entries), history))
                    prefix = f"{name}_{reference.draw}" if reference.draw > 1 else name
                    record |= pool.record(history[-1], prefix)
                places[name, reference.draw] = history[-1]
            values[reference.name] = pool.value(places[name, reference.draw], reference.column)
        return values, record

    def _next_place(self, pool: str, size: int, in_trial: list[int]) -> int:
        if pool not in self._chances:
            self._chances[pool] = SeededGenerator(self._seed, "pool", pool, self._purpose)
        chance = self._chances[pool]
        deck = self._decks[pool] = self._decks.get(pool) or list(range(size))
        index = chance.below(len(deck))
        if deck[index] in in_trial:
            unseen = [index for index, place in enumerate(deck) if place not in in_trial]
            not_last = [index for index, place in enumerate(deck) if place != in_trial[-1]]
            choices = unseen or not_last or [index]
            index = choices[chance.below(len(choices))]
        return deck.pop(index)
