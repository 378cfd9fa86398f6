"""A paradigm and a seed to a Plan."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator

from mien.inputs.problems import Problems
from mien.inputs.tree import Node
from mien.paradigms.compiler.dealing import Dealer
from mien.paradigms.compiler.steps import StepMaker
from mien.paradigms.language.codes import ANSWER_TAGS
from mien.paradigms.language.durations import BREAK_SECONDS, PAUSE_SECONDS, reading_seconds
from mien.paradigms.language.paradigm import Conditions, Counterbalanced, Entry, FilledPhase, Item, Paradigm, TrialBlock
from mien.paradigms.language.schema import Break, Instructions
from mien.paradigms.plan import plan
from mien.paradigms.plan.colors import ink_on
from mien.paradigms.plan.ordering import SeededGenerator, latin_row, order_with_limits, shuffle_with_limits
from mien.paradigms.plan.plan import ACCEPT, BREAK, INSTRUCTIONS, REST, Attribute, Plan
from mien.system.collector import uncollected

_NOBODY = ("", "demo")
"""Checks, previews and try-outs have no participant to number, and get the first group and counterbalanced order."""


@uncollected()
def compile_plan(paradigm: Paradigm, seed: int, participant: str = "") -> Plan:
    """The same paradigm, seed and participant always give the same Plan. A shared seed takes the place of `seed`."""
    place = 0
    if len(paradigm.groups) > 1:
        place = (_number(participant, paradigm.root.at("groups"), "groups are chosen") - 1) % len(paradigm.groups)
    group = paradigm.groups[place]
    timeline = _Timeline(paradigm, group.conditions, seed if paradigm.file.seed is None else paradigm.file.seed)
    entries = list(_for_participant(group.entries, participant, len(paradigm.groups)))
    for index, entry in enumerate(entries):
        if isinstance(entry, TrialBlock):
            later = entries[index + 1 :]
            goes_on = any(isinstance(other, TrialBlock) for other in later) and not isinstance(later[0], Break)
            timeline.add_block(entry, rest_at_end=goes_on)
        elif isinstance(entry, FilledPhase):
            timeline.add_alone(entry, SeededGenerator(timeline.seed, "alone", str(index)))
        elif isinstance(entry, Instructions):
            timeline.add_page(INSTRUCTIONS, entry.instructions, plan.Key(), reading_seconds(entry.instructions))
        else:
            ending = plan.Timed() if entry.duration else plan.Experimenter()
            timeline.add_page(BREAK, entry.text, ending, entry.duration or BREAK_SECONDS)
    used = {trial.condition for trial in timeline.trials}
    is_scored = any(step.is_scored for step in timeline.steps)
    return Plan(
        name=paradigm.name,
        description=paradigm.description,
        seed=timeline.seed,
        source=paradigm.source,
        conditions={name: attributes for name, attributes in timeline.shared.items() if name in used},
        trials=tuple(timeline.trials),
        steps=tuple(timeline.steps),
        analysis=paradigm.analysis,
        rig=paradigm.rig,
        group=place + 1 if paradigm.file.groups else None,
        answer_codes={score: paradigm.codes[tag] for score, tag in ANSWER_TAGS.items()} if is_scored else {},
        staircases=timeline.staircases,
    )


def plan_of_screens(screens: list[FilledPhase]) -> Plan:
    """Every screen that any seed could show, once each, for those who check Plans."""
    maker, steps = StepMaker(), list[plan.Step]()
    for screen in {id(screen.phase): screen for screen in screens}.values():
        drawn = {slot: slot[2].longest or 0.0 for slot in screen.phase.slots}
        steps.append(maker.step(screen, drawn, _ANY_CHANCE, index=len(steps)))
    hint = plan.AnalysisHint(phase="")
    return Plan(name="", seed=0, source="", conditions={}, trials=(), steps=tuple(steps), analysis=hint)


_ANY_CHANCE = SeededGenerator(0)


def _shared_attributes(items: list[Item]) -> dict[str, Attribute]:
    return {
        key: value
        for key, value in items[0].attributes.items()
        if all(key in item.attributes and item.attributes[key] == value for item in items)
    }


def _number(participant: str, node: Node, purpose: str) -> int:
    numbers = re.findall(r"\d{1,18}", "1" if participant in _NOBODY else participant)
    if not numbers:
        cause = f'{purpose} by the participant\'s number, and "{participant}" holds none.'
        raise Problems([node.problem(cause, "number the participants, as in P01, P02.")])
    return int(numbers[-1])


def _for_participant(
    entries: list[Entry], participant: str, groups: int
) -> Iterator[TrialBlock | FilledPhase | Instructions | Break]:
    for entry in entries:
        if not isinstance(entry, Counterbalanced):
            yield entry
        elif entry.runs:
            # The order follows the participant's place within their group, or each group would always get the same.
            place = (_number(participant, entry.node, "blocks are counterbalanced") - 1) // groups + 1
            yield from (entry.runs[index] for index in latin_row(len(entry.runs), place))


class _Timeline:
    def __init__(self, paradigm: Paradigm, conditions: Conditions, seed: int) -> None:
        self.seed = seed
        self.shared = {name: _shared_attributes(items) for name, items in conditions.items()}
        self.staircases = {name: staircase.planned() for name, staircase in paradigm.file.staircases.items()}
        self.trials: list[plan.Trial] = []
        self.steps: list[plan.Step] = []
        self._file, self._codes = paradigm.file, paradigm.codes
        self._maker = StepMaker(paradigm.file.background, paradigm.file.scales, paradigm.codes)
        # Practice uses up neither items nor times.
        self._decks: dict[tuple[tuple[Item, ...], bool], list[Item]] = defaultdict(list)
        self._dealers = {practice: Dealer(self.staircases) for practice in (False, True)}

    def add_block(self, run: TrialBlock, *, rest_at_end: bool) -> None:
        block, prompts = run.block, self._file.prompts
        if block.instructions:
            seconds = reading_seconds(block.instructions)
            self.add_page(INSTRUCTIONS, block.instructions, plan.Key(), seconds, run.names[0])
        decks = {name: self._decks[tuple(items), block.practice] for name, items in run.items.items()}
        listed = iter(run.listed * block.times)
        for name, part in zip(run.names, run.parts() * block.times, strict=True):
            items = [next(listed) for _ in part] if run.listed else self._draw_items(run, name, part, decks)
            self._add_trials(run, name, items)
            for screen in run.after:
                self.add_alone(screen, SeededGenerator(self.seed, "after", name, screen.phase.phase), name)
            if block.practice and block.accept:
                self.add_page(ACCEPT, prompts.practice, plan.Experimenter(repeatable=True), PAUSE_SECONDS, name)
            if block.rest is not None and (rest_at_end or name != run.names[-1]):
                if isinstance(block.rest, float):
                    self.add_page(REST, prompts.rest, plan.Timed(), block.rest, name)
                else:
                    self.add_page(REST, prompts.rest, plan.Key(), PAUSE_SECONDS, name)

    def add_alone(self, screen: FilledPhase, chance: SeededGenerator, block: str | None = None) -> None:
        [drawn] = self._dealers[False].deal([("", screen.phase.slots)], chance)
        self.steps.append(self._maker.step(screen, drawn, chance, index=len(self.steps), block=block))

    def add_page(self, phase: str, text: str, ending: plan.Ending, seconds: float, block: str | None = None) -> None:
        ink = ink_on(self._file.background)
        show = [plan.Text(text=text.strip(), color=ink)]
        if isinstance(ending, plan.Key) and (proceed := self._file.prompts.proceed):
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

    def _draw_items(self, run: TrialBlock, name: str, conditions: list[str], decks: Conditions) -> list[Item]:
        """In their order of showing. No item comes twice before all of its condition have come once."""
        order, chance = SeededGenerator(self.seed, "order", name), SeededGenerator(self.seed, "items", name)
        fixed = run.block.order == "fixed"
        items = []
        for condition in conditions if fixed else shuffle_with_limits(conditions, run.max_run, order):
            deck = decks[condition]
            if not deck:
                deck.extend(run.items[condition])
            items.append(deck.pop(0 if fixed else chance.below(len(deck))))
        if not run.attribute_runs:
            return items
        places = order_with_limits(run.limited_columns(items), None if fixed else order)
        if places is None:
            cause = f"no order of the block {name} was found that keeps max_run."
            raise Problems([run.node.at("max_run").problem(cause, "raise a limit, or balance the attribute's values.")])
        return [items[place] for place in places]

    def _add_trials(self, run: TrialBlock, name: str, items: list[Item]) -> None:
        practice, jitter = run.block.practice, SeededGenerator(self.seed, "jitter", name)
        slots = [(item.condition, [slot for one in run.screens[item] for slot in one.phase.slots]) for item in items]
        times = self._dealers[practice].deal(slots, SeededGenerator(self.seed, "times", name))
        beneath = self._maker.elements(run.beneath, {}) if run.beneath else ()
        for item, drawn in zip(items, times, strict=True):
            own = {key: value for key, value in item.attributes.items() if key not in self.shared[item.condition]}
            number = len(self.trials) + 1
            self.trials.append(
                plan.Trial(number=number, block=name, condition=item.condition, practice=practice, attributes=own)
            )
            for screen in run.screens[item]:
                index = len(self.steps)
                self.steps.append(
                    self._maker.step(screen, drawn, jitter, index=index, block=name, trial=number, beneath=beneath)
                )
