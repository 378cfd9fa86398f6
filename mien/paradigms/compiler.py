"""A paradigm and a seed to a Plan."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from mien.inputs.problems import Problems
from mien.paradigms import plan
from mien.paradigms.colors import ink_on
from mien.paradigms.durations import BREAK_SECONDS, PAUSE_SECONDS, reading_seconds, timing_of
from mien.paradigms.ordering import Chance, latin_row, shuffle_with_limits
from mien.paradigms.paradigm import (
    ACCEPT,
    BREAK,
    INSTRUCTIONS,
    REST,
    Counterbalanced,
    Entry,
    Item,
    Paradigm,
    Screen,
    TrialBlock,
)
from mien.paradigms.phases import Phase
from mien.paradigms.plan import Attribute, Plan
from mien.paradigms.schema import Break, Instructions

_NOBODY = ("", "demo")
"""Checks, previews and try-outs have no participant to number, and get the first counterbalanced order."""


def compile_plan(paradigm: Paradigm, seed: int, participant: str = "") -> Plan:
    """The same paradigm, seed and participant always give the same Plan. A shared seed takes the place of `seed`."""
    shared = {name: _shared_attributes(items) for name, items in paradigm.conditions.items()}
    timeline = _Timeline(paradigm, seed if paradigm.file.seed is None else paradigm.file.seed, shared)
    entries = list(_for_participant(paradigm.entries, participant))
    for index, entry in enumerate(entries):
        if isinstance(entry, TrialBlock):
            later = entries[index + 1 :]
            goes_on = any(isinstance(other, TrialBlock) for other in later) and not isinstance(later[0], Break)
            timeline.add_run(entry, rest_at_end=goes_on)
        elif isinstance(entry, Screen):
            timeline.add_screen(entry, Chance(timeline.seed, "alone", str(index)))
        elif isinstance(entry, Instructions):
            timeline.add_page(INSTRUCTIONS, entry.instructions, plan.Key(), reading_seconds(entry.instructions))
        else:
            ending = plan.Timed() if entry.duration else plan.Experimenter()
            timeline.add_page(BREAK, entry.text, ending, entry.duration or BREAK_SECONDS)
    used = {trial.condition for trial in timeline.trials}
    return Plan(
        name=paradigm.name,
        description=paradigm.description,
        seed=timeline.seed,
        source=paradigm.source,
        conditions={name: attributes for name, attributes in shared.items() if name in used},
        trials=tuple(timeline.trials),
        steps=tuple(timeline.steps),
        analysis=paradigm.analysis,
        rig=paradigm.rig,
    )


def plan_of_screens(screens: list[Screen]) -> Plan:
    """Every screen that any seed could show, once each, for those who check Plans."""
    steps = tuple(_step(screen.phase, index, Chance(0), code=1) for index, screen in enumerate(screens))
    hint = plan.AnalysisHint(phase="")
    return Plan(name="", seed=0, source="", conditions={}, trials=(), steps=steps, analysis=hint)


def _step(
    phase: Phase, index: int, chance: Chance, code: int, background: str = "#000000", trial: plan.Trial | None = None
) -> plan.Step:
    ending, seconds = timing_of(phase, chance)
    background = phase.background or background
    ink = ink_on(background)
    return plan.Step(
        index=index,
        phase=phase.phase,
        tag=f"{phase.phase}/{trial.condition}" if trial else phase.phase,
        code=code,
        block=trial.block if trial else None,
        trial=trial.number if trial else None,
        show=tuple(shown.element(ink) for shown in phase.show),
        background=background,
        end=ending,
        seconds=seconds,
    )


def _shared_attributes(items: list[Item]) -> dict[str, Attribute]:
    return {
        key: value
        for key, value in items[0].attributes.items()
        if all(key in item.attributes and item.attributes[key] == value for item in items)
    }


def _for_participant(entries: list[Entry], participant: str) -> Iterator[TrialBlock | Screen | Instructions | Break]:
    for entry in entries:
        if not isinstance(entry, Counterbalanced):
            yield entry
            continue
        numbers = re.findall(r"\d{1,18}", "1" if participant in _NOBODY else participant)
        if not numbers:
            cause = f'blocks are counterbalanced by the participant\'s number, and "{participant}" holds none.'
            raise Problems([entry.node.problem(cause, "number the participants, as in P01, P02.")])
        yield from (entry.runs[index] for index in latin_row(len(entry.runs), int(numbers[-1])))


@dataclass
class _Timeline:
    paradigm: Paradigm
    seed: int
    shared: dict[str, dict[str, Attribute]]
    trials: list[plan.Trial] = field(default_factory=list)
    steps: list[plan.Step] = field(default_factory=list)
    decks: dict[tuple[tuple[Item, ...], bool], list[Item]] = field(default_factory=dict)

    def add_run(self, run: TrialBlock, *, rest_at_end: bool) -> None:
        block, prompts = run.block, self.paradigm.file.prompts
        if block.instructions:
            seconds = reading_seconds(block.instructions)
            self.add_page(INSTRUCTIONS, block.instructions, plan.Key(), seconds, run.names[0])
        for name, part in zip(run.names, run.parts() * block.times, strict=True):
            self.add_trials(run, name, part)
            if block.practice and block.accept:
                self.add_page(ACCEPT, prompts.practice, plan.Experimenter(repeatable=True), PAUSE_SECONDS, name)
            if block.rest is not None and (rest_at_end or name != run.names[-1]):
                if isinstance(block.rest, float):
                    self.add_page(REST, prompts.rest, plan.Timed(), block.rest, name)
                else:
                    self.add_page(REST, prompts.rest, plan.Key(), PAUSE_SECONDS, name)

    def add_trials(self, run: TrialBlock, name: str, conditions: list[str]) -> None:
        order, items, jitter = (Chance(self.seed, purpose, name) for purpose in ("order", "items", "jitter"))
        fixed = run.block.order == "fixed"
        for condition in conditions if fixed else shuffle_with_limits(conditions, run.max_run, order):
            item = self.draw(run.items[condition], run.block.practice, None if fixed else items)
            own = {key: value for key, value in item.attributes.items() if key not in self.shared[condition]}
            number = len(self.trials) + 1
            trial = plan.Trial(
                number=number, block=name, condition=condition, practice=run.block.practice, attributes=own
            )
            self.trials.append(trial)
            for screen in run.screens[item]:
                self.add_screen(screen, jitter, trial)

    def draw(self, items: list[Item], practice: bool, chance: Chance | None) -> Item:
        """No item comes twice before all of its condition have come once. Practice draws from a deck of its own."""
        deck = self.decks.setdefault((tuple(items), practice), [])
        if not deck:
            deck.extend(items)
        return deck.pop(chance.below(len(deck)) if chance else 0)

    def add_screen(self, screen: Screen, chance: Chance, trial: plan.Trial | None = None) -> None:
        code = screen.phase.code or self.paradigm.codes[screen.phase.phase, screen.condition]
        self.steps.append(_step(screen.phase, len(self.steps), chance, code, self.paradigm.file.background, trial))

    def add_page(self, phase: str, text: str, ending: plan.Ending, seconds: float, block: str | None = None) -> None:
        background = self.paradigm.file.background
        ink = ink_on(background)
        show = [plan.Text(text=text.strip(), color=ink)]
        if isinstance(ending, plan.Key) and (proceed := self.paradigm.file.prompts.proceed):
            show.append(plan.Text(text=proceed, color=ink, size=plan.Length(value=0.03), y=plan.Length(value=-0.42)))
        step = plan.Step(
            index=len(self.steps),
            phase=phase,
            tag=phase,
            code=self.paradigm.codes[phase, None],
            block=block,
            show=tuple(show),
            background=background,
            end=ending,
            seconds=seconds,
        )
        self.steps.append(step)
