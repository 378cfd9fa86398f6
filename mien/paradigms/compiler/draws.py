"""Draws from the pools, and repeats the phases that have `times`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from functools import lru_cache

from mien.inputs.names import same_name
from mien.inputs.problems import Problem, Problems
from mien.inputs.tree import Node
from mien.paradigms.language.paradigm import FilledPhase, Item, Scope
from mien.paradigms.language.references import EARLIER, PoolReference, names_in, stimulus_names
from mien.paradigms.plan.ordering import SeededGenerator
from mien.paradigms.plan.plan import Attribute

Columns = dict[str, Attribute]


@dataclass
class DrawnTrial:
    screens: list[FilledPhase] = field(default_factory=list)
    """Each repeat is a screen of its own."""
    attributes: Columns = field(default_factory=dict)
    """Those of its item that name a pool, as they were drawn."""
    undrawn: list[str] = field(default_factory=list)
    """Attributes that name a pool, but that none of its phases uses."""
    stimuli: dict[str, list[Columns]] = field(default_factory=dict)
    """By phase, for each of its showings, the stimuli that it drew itself."""
    history: dict[str, list[int]] = field(default_factory=dict)
    """By pool, the places of the entries that it has drawn so far."""
    drawn_ahead: set[str] = field(default_factory=set)
    """The pools of which it has shown a column, and whose next draw is therefore that row."""

    @property
    def single_draws(self) -> Columns:
        """What only one of its screens drew holds for the trial as a whole."""
        pairs = [pair for screen in self.screens for pair in screen.drawn]
        counts = Counter(column for column, _ in pairs)
        return {column: value for column, value in pairs if counts[column] == 1}

    def drawn_item(self, analysed_phase: str, attributes: Collection[str]) -> Columns:
        """The drawn stimuli that say which item it is; none if it shows one of these attributes, which then does."""
        if not self.stimuli:
            return {}
        if any(same_name(name, attributes) for screen in self.screens for name in stimulus_names(screen.node)):
            return {}
        is_analysed = any(screen.phase.phase == analysed_phase for screen in self.screens)
        phases = [self.stimuli.get(analysed_phase, [])] if is_analysed else list(self.stimuli.values())
        return {column: value for showings in phases if len(showings) == 1 for column, value in showings[0].items()}


@dataclass
class _Draws:
    """Those of one showing of a phase, or of an item's attributes."""

    values: dict[str, Node] = field(default_factory=dict)
    """By the reference's name."""
    columns: dict[PoolReference, tuple[str, Attribute]] = field(default_factory=dict)
    """The same, each as a column of the events and its value."""
    record: Columns = field(default_factory=dict)
    """All columns of the entries that are new to the trial."""


class Drawer:
    """No entry of a pool comes twice before all have come once, nor twice in a trial if the pool is large enough."""

    def __init__(self, seed: int, purpose: str) -> None:
        self._seed = seed
        self._purpose = purpose
        self._decks: dict[str, list[int]] = {}
        self._chances: dict[str, SeededGenerator] = {}

    def draw_trial(self, item: Item, screens: list[FilledPhase], scope: Scope) -> DrawnTrial:
        trial = DrawnTrial()
        if scope.numbered(item).references:
            by_name = {name: scope.references_of(item, name) for name in scope.drawn_attributes(item)}
            references = _needed(by_name, screens, scope.numbered(item).references)
            trial.undrawn = [name for name, needs in by_name.items() if not set(needs) <= set(references)]
            item = scope.with_draws(item, self._draw(references, scope, trial, fresh=()).values)
            trial.attributes = {name: scope.as_recorded(item, name) for name in by_name if name not in trial.undrawn}
        for screen in screens:
            trial.screens += self._repeats(screen, item, scope, trial)
        return trial

    def _repeats(self, screen: FilledPhase, item: Item, scope: Scope, trial: DrawnTrial) -> list[FilledPhase]:
        template = screen.template
        if template is None:
            return [screen, *(replace(screen, is_repeat=True) for _ in range(screen.times - 1))]
        problems: list[Problem] = []
        counts = self._draw(template.count_references, scope, trial, fresh=())
        showings = template.repeats(item.with_values(counts.values), problems)
        # A pool that the trial has yet to draw from is drawn anew for each repeat, even if only columns are named.
        fresh = {reference.pool for reference in template.references} - trial.history.keys()
        repeats = []
        for number, showing in enumerate(showings):
            draws = self._draw(template.references, scope, trial, fresh)
            if phase := template.phase(item.with_values(draws.values | showing.values), problems):
                drawn = tuple((draws.record | showing.recorded).items())
                repeats.append(replace(screen, phase=phase, drawn=drawn, is_repeat=number > 0))
                if template.stimuli:
                    stimuli = dict(draws.columns[reference] for reference in template.stimuli)
                    trial.stimuli.setdefault(phase.phase, []).append(stimuli)
        if screen.times > 1:  # a series is no cue for the one row that follows it
            trial.drawn_ahead -= fresh
        if problems:
            raise Problems(problems)
        return repeats

    def _draw(
        self, references: Iterable[PoolReference], scope: Scope, trial: DrawnTrial, fresh: Collection[str]
    ) -> _Draws:
        places: dict[tuple[str, int], int] = {}
        draws = _Draws()
        for reference in references:
            name = reference.pool
            pool = scope.pools[name]
            prefix = f"{name}_{reference.draw}" if reference.draw > 1 else name
            if (name, reference.draw) not in places:
                history = trial.history.setdefault(name, [])
                if reference.draw != EARLIER and name in trial.drawn_ahead:
                    trial.drawn_ahead.remove(name)
                elif reference.draw != EARLIER or name in fresh or not history:
                    history.append(self._next_place(name, len(pool.entries), history))
                    draws.record |= pool.record(history[-1], prefix)
                    if reference.draw == EARLIER:
                        trial.drawn_ahead.add(name)
                places[name, reference.draw] = history[-1]
            place = places[name, reference.draw]
            column = pool.name_in_events(prefix, reference.column)
            draws.values[reference.name] = pool.value(place, reference.column)
            draws.columns[reference] = (column, pool.record(place, prefix)[column])
        return draws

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


def _needed(
    by_attribute: dict[str, list[PoolReference]], screens: list[FilledPhase], references: tuple[PoolReference, ...]
) -> list[PoolReference]:
    """The references to the entries that these phases use. To draw any other would use it up unseen."""
    named = [name for screen in screens for name in _names_in_phase(screen.node)]
    used = {(each.pool, each.draw) for name, own in by_attribute.items() if same_name(name, named) for each in own}
    templates = [screen.template for screen in screens if screen.template]
    for of_phase in (each for template in templates for each in (*template.count_references, *template.references)):
        # A column that stands alone shares its row with a draw, in the attributes or in a phase.
        sharing = [each for each in references if each.pool == of_phase.pool and EARLIER in (each.draw, of_phase.draw)]
        used |= {(each.pool, each.draw) for each in sharing}
    return [reference for reference in references if (reference.pool, reference.draw) in used]


_names_in_phase = lru_cache(maxsize=256)(names_in)
