"""The trials and steps of a Plan, added block by block."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from mien.inputs.problems import Problems
from mien.inputs.tree import Node
from mien.paradigms.compiler.dealing import Dealer, Drawn
from mien.paradigms.compiler.draws import Drawer, DrawnTrial
from mien.paradigms.compiler.steps import StepMaker
from mien.paradigms.language.durations import PAUSE_SECONDS, reading_seconds
from mien.paradigms.language.paradigm import (
    FilledPhase,
    Item,
    Paradigm,
    Scope,
    TrialBlock,
)
from mien.paradigms.language.phases import Slot
from mien.paradigms.language.schema import Alignment
from mien.paradigms.plan import plan
from mien.paradigms.plan.colors import ink_on
from mien.paradigms.plan.ordering import SeededGenerator, order_with_limits, shuffle_with_limits
from mien.paradigms.plan.plan import ACCEPT, INSTRUCTIONS, REST, Attribute
from mien.paradigms.words.formatting import format_instructions
from mien.paradigms.words.words import english


class Timeline:
    def __init__(self, paradigm: Paradigm, scope: Scope, seed: int) -> None:
        self.seed = seed
        self.shared = {name: _shared_attributes(items) for name, items in scope.conditions.items()}
        self.staircases = {name: staircase.planned() for name, staircase in paradigm.file.staircases.items()}
        self.trials: list[plan.Trial] = []
        self.steps: list[plan.Step] = []
        self.screens: dict[int, FilledPhase] = {}
        """By index, what each step was made from, but for mien's own pages."""
        self.criteria: list[plan.Criterion] = []
        self._file = paradigm.file
        self._codes = paradigm.codes
        self._scope = scope
        self._main_phase = paradigm.analysis.phase
        words = paradigm.translation or english()
        self._prompts = words.model_copy(update=paradigm.file.prompts.model_dump(exclude_none=True))
        self._maker = StepMaker(paradigm.file.background, paradigm.file.scales, paradigm.codes, words)
        # Practice uses up neither items, nor the entries of pools, nor times.
        self._decks: dict[tuple[tuple[int, ...], bool], list[int]] = defaultdict(list)
        self._drawers = {False: Drawer(seed, "main"), True: Drawer(seed, "practice")}
        self._dealers = {practice: Dealer(self.staircases) for practice in (False, True)}

    def add_block(self, run: TrialBlock, *, rest_at_end: bool) -> None:
        block = run.block
        prompts = self._prompts
        if block.instructions:
            self.add_instructions(block.instructions, block.align, run.names[0])
        decks = {name: self._decks[_rows(items), block.practice] for name, items in run.items.items()}
        listed = iter(run.listed * block.times)
        for name, part in zip(run.names, run.parts() * block.times, strict=True):
            items = [next(listed) for _ in part] if run.listed else self._draw_items(run, name, part, decks)
            self._add_trials(run, name, items)
            for screen in run.after:
                self.add_alone(screen, SeededGenerator(self.seed, "after", name, screen.phase.phase), name, run.scope)
            if block.practice and block.accept and (name == run.names[-1] or not run.criterion):
                self.add_page(ACCEPT, prompts.practice, plan.Experimenter(repeatable=True), PAUSE_SECONDS, name)
            if block.rest is not None and (rest_at_end or name != run.names[-1]):
                if isinstance(block.rest, float):
                    self.add_page(REST, prompts.rest, plan.Timed(), block.rest, name)
                else:
                    self.add_page(REST, prompts.rest, plan.Key(), PAUSE_SECONDS, name)
        if run.criterion:
            self._require_reachable_points(run.criterion, run.node)
            self.criteria.append(run.criterion)

    def add_alone(
        self, screen: FilledPhase, chance: SeededGenerator, block: str | None = None, scope: Scope | None = None
    ) -> None:
        scope = scope or self._scope
        item = Item("", scope.group.attributes, {}, screen.node)
        for repeat in self._drawers[False].draw_trial(item, [screen], scope).screens:
            [drawn] = self._dealers[False].deal([("", repeat.phase.slots)], chance)
            self._add_step(repeat, drawn, chance, block=block)

    def add_instructions(self, text: str, align: Alignment | None, block: str | None = None) -> None:
        formatted = format_instructions(text.strip())
        align = align or ("left" if formatted.has_list else "center")
        is_plain = align == "center" and not (formatted.has_bold or formatted.has_list)
        look = {} if is_plain else {"markdown": formatted.markdown, "align": align}
        self.add_page(INSTRUCTIONS, text, plan.Key(), reading_seconds(text), block, **look)

    def add_page(
        self, phase: str, text: str, ending: plan.Ending, seconds: float, block: str | None = None, **look: Any
    ) -> None:
        ink = ink_on(self._file.background)
        show = [plan.Text(text=text.strip(), color=ink, **look)]
        if isinstance(ending, plan.Key) and (proceed := self._prompts.proceed):
            show.append(plan.Text(text=proceed, color=ink, size=plan.Length(value=0.03), y=plan.Length(value=-0.42)))
        step = plan.Step(
            index=len(self.steps),
            phase=phase,
            tag=phase,
            code=self._codes[phase, None],
            block=block,
            show=tuple(show),
            background=self._file.background,
            end=ending,
            seconds=seconds,
        )
        self.steps.append(step)

    def _draw_items(self, run: TrialBlock, name: str, conditions: list[str], decks: dict[str, list[int]]) -> list[Item]:
        """In their order of showing. No item comes twice before all of its condition have come once."""
        order, chance = SeededGenerator(self.seed, "order", name), SeededGenerator(self.seed, "items", name)
        fixed = run.block.order == "fixed"
        items = []
        for condition in conditions if fixed else shuffle_with_limits(conditions, run.max_run, order):
            deck = decks[condition]
            if not deck:
                deck.extend(range(len(run.items[condition])))
            place = deck.pop(0 if fixed else chance.below(len(deck)))
            items.append(run.items[condition][place])
        if not run.attribute_runs:
            return items
        places = order_with_limits(run.limited_columns(items), None if fixed else order)
        if places is None:
            cause = f"no order of the block {name} was found that keeps max_run."
            raise Problems([run.node.at("max_run").problem(cause, "raise a limit, or balance the attribute's values.")])
        return [items[place] for place in places]

    def _add_trials(self, run: TrialBlock, name: str, items: list[Item]) -> None:
        practice = run.block.practice
        dealer = self._dealers[practice]
        jitter = SeededGenerator(self.seed, "jitter", name)
        for_repeats = SeededGenerator(self.seed, "repeats", name)
        trials = [self._drawers[practice].draw_trial(item, run.screens[item], run.scope) for item in items]
        slots = [(item.condition, _first_slots(trial)) for item, trial in zip(items, trials, strict=True)]
        times = dealer.deal(slots, SeededGenerator(self.seed, "times", name))
        beneath = self._maker.elements(run.beneath, {}) if run.beneath else ()
        for item, trial, drawn in zip(items, trials, times, strict=True):
            if not trial.screens or trial.screens[0].when:
                cause = f"`times` can leave a trial of {item.condition} without a first phase that is always shown."
                raise Problems([run.screens[item][0].node.problem(cause, "put such a phase before this one.")])
            self.trials.append(self._planned_trial(item, trial, name, practice))
            for screen in trial.screens:
                seconds = drawn
                if screen.is_repeat:
                    [seconds] = dealer.deal([(item.condition, screen.phase.slots)], for_repeats)
                self._add_step(screen, seconds, jitter, block=name, trial=len(self.trials), beneath=beneath)

    def _planned_trial(self, item: Item, drawn: DrawnTrial, block: str, practice: bool) -> plan.Trial:
        """Its `attributes` say which stimulus it showed, so that analyses can tell when one comes again."""
        shared = self.shared[item.condition]
        attributes = {key: value for key, value in item.attributes.items() if key not in shared} | drawn.attributes
        context = {
            key: drawn.attributes.get(key, item.attributes[key]) for key in item.attributes if key in item.of_block
        }
        context |= dict.fromkeys(drawn.undrawn)
        attributes = {key: value for key, value in attributes.items() if key not in context or key in drawn.attributes}
        if stimuli := drawn.drawn_item(self._main_phase, attributes):
            context |= attributes
            attributes = stimuli
        context |= {key: value for key, value in drawn.single_draws.items() if key not in attributes}
        number = len(self.trials) + 1
        return plan.Trial(
            number=number,
            block=block,
            condition=item.condition,
            practice=practice,
            attributes=attributes,
            context=context,
        )

    def _add_step(self, screen: FilledPhase, drawn: Drawn, jitter: SeededGenerator, **place: Any) -> None:
        index = len(self.steps)
        self.screens[index] = screen
        self.steps.append(self._maker.step(screen, drawn, jitter, index=index, **place))

    def _require_reachable_points(self, criterion: plan.Criterion, block: Node) -> None:
        if criterion.points is None or any(step.points_from for step in self.steps):
            return
        most = sum(step.points for step in self.steps if step.points > 0)
        least = sum(step.points for step in self.steps if step.points < 0)
        inside = [
            end for end in (criterion.points.low, criterion.points.high) if end is not None and least < end < most
        ]
        if least == most or not (inside or criterion.points.holds(least) or criterion.points.holds(most)):
            cause = f"the points stay between {least:g} and {most:g} until this block ends, so they cannot end it."
            raise Problems([block.at("until", "points").problem(cause, "change the bound, or the phases' `points`.")])


def _first_slots(trial: DrawnTrial) -> list[Slot]:
    return [slot for screen in trial.screens if not screen.is_repeat for slot in screen.phase.slots]


def _rows(items: list[Item]) -> tuple[int, ...]:
    """They are the same in blocks that give the items different attributes."""
    return tuple(item.row for item in items)


def _shared_attributes(items: list[Item]) -> dict[str, Attribute]:
    return {
        key: value
        for key, value in items[0].attributes.items()
        if all(key in item.attributes and item.attributes[key] == value for item in items)
    }
