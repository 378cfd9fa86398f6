"""A paradigm and a seed to a Plan."""

from __future__ import annotations

import re
from collections.abc import Iterator

from mien.inputs.problems import Problems
from mien.inputs.tree import Node
from mien.paradigms.compiler.spacing import keep_apart
from mien.paradigms.compiler.steps import StepMaker
from mien.paradigms.compiler.timeline import Timeline
from mien.paradigms.language.codes import ANSWER_TAGS
from mien.paradigms.language.durations import BREAK_SECONDS
from mien.paradigms.language.paradigm import Counterbalanced, Entry, FilledPhase, Paradigm, TrialBlock
from mien.paradigms.language.schema import Break, Instructions
from mien.paradigms.plan import plan
from mien.paradigms.plan.ordering import SeededGenerator, latin_row
from mien.paradigms.plan.plan import BREAK, Plan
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
    timeline = Timeline(paradigm, group.scope, seed if paradigm.file.seed is None else paradigm.file.seed)
    entries = list(_for_participant(group.entries, participant, len(paradigm.groups)))
    for index, entry in enumerate(entries):
        if isinstance(entry, TrialBlock):
            later = entries[index + 1 :]
            goes_on = any(isinstance(other, TrialBlock) for other in later) and not isinstance(later[0], Break)
            timeline.add_block(entry, rest_at_end=goes_on)
        elif isinstance(entry, FilledPhase):
            timeline.add_alone(entry, SeededGenerator(timeline.seed, "alone", str(index)))
        elif isinstance(entry, Instructions):
            timeline.add_instructions(entry.instructions, entry.align)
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
        steps=tuple(keep_apart(timeline.steps, timeline.screens, SeededGenerator(timeline.seed, "apart"))),
        analysis=paradigm.analysis,
        rig=paradigm.rig,
        group=place + 1 if paradigm.file.groups else None,
        answer_codes={score: paradigm.codes[tag] for score, tag in ANSWER_TAGS.items()} if is_scored else {},
        staircases=timeline.staircases,
        decks=paradigm.file.decks,
        criteria=tuple(timeline.criteria),
        translation=paradigm.translation,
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
