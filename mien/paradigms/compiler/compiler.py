"""A paradigm and a seed to a Plan."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import suppress

from mien.inputs.problems import Problems
from mien.inputs.tree import Node
from mien.paradigms.compiler.spacing import NoRoom, keep_apart
from mien.paradigms.compiler.steps import StepMaker
from mien.paradigms.compiler.timeline import Timeline
from mien.paradigms.language.codes import ANSWER_TAGS
from mien.paradigms.language.durations import BREAK_SECONDS
from mien.paradigms.language.paradigm import Counterbalanced, Entry, FilledPhase, Paradigm, TrialBlock, screens_in
from mien.paradigms.language.schema import Break, Instructions
from mien.paradigms.plan import plan
from mien.paradigms.plan.ordering import SeededGenerator, latin_row
from mien.paradigms.plan.plan import BREAK, Plan
from mien.system.collector import uncollected

_NOBODY = ("", "demo")
"""Checks, previews and try-outs have no participant to number, and get the first group and counterbalanced order."""
_ORDERS_CHECKED = 20
_ORDERS_DRAWN = 10


@uncollected()
def compile_plan(paradigm: Paradigm, seed: int, participant: str = "") -> Plan:
    """The same paradigm, seed and participant always give the same Plan. A shared seed takes the place of `seed`.

    An order that leaves no room for `apart` is drawn again. The last resort is one that `check_orders` tries.
    """
    seed = seed if paradigm.file.seed is None else paradigm.file.seed
    order_seed = seed
    redraws = SeededGenerator(seed, "redraw")
    for _ in range(_ORDERS_DRAWN):
        with suppress(NoRoom):
            return _compile(paradigm, seed, order_seed, participant)
        order_seed = redraws.below(2**32)
    rotation = _rotation(paradigm)
    number = _number(participant, paradigm.root, "blocks are counterbalanced") if rotation > 1 else 1
    return _compile(paradigm, seed, (number - 1) % rotation, participant)


@uncollected()
def check_orders(paradigm: Paradigm) -> None:
    """Refuses distances that do not fit many orders, among them one of each group and counterbalanced order."""
    if not any(screen.phase.has_distances for group in paradigm.groups for screen in screens_in(group.entries)):
        return
    shared_seed = paradigm.file.seed
    least = _ORDERS_CHECKED * len(paradigm.groups) if shared_seed is None else 1
    for place in range(max(least, _rotation(paradigm))):
        seed = place if shared_seed is None else shared_seed
        _compile(paradigm, seed, seed, str(place + 1))


def _rotation(paradigm: Paradigm) -> int:
    """A number of participants after which the groups and the counterbalanced orders begin again."""
    entries = [entry for group in paradigm.groups for entry in group.entries]
    counts = [len(entry.runs) for entry in entries if isinstance(entry, Counterbalanced) and entry.runs]
    return len(paradigm.groups) * math.lcm(*(2 * count if count % 2 else count for count in counts))


def _compile(paradigm: Paradigm, seed: int, order_seed: int, participant: str) -> Plan:
    place = 0
    if len(paradigm.groups) > 1:
        place = (_number(participant, paradigm.root.at("groups"), "groups are chosen") - 1) % len(paradigm.groups)
    group = paradigm.groups[place]
    timeline = Timeline(paradigm, group.scope, order_seed)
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
    steps = keep_apart(timeline.steps, timeline.screens, timeline.criteria, SeededGenerator(order_seed, "apart"))
    used = {trial.condition for trial in timeline.trials}
    is_scored = any(step.is_scored for step in timeline.steps)
    return Plan(
        name=paradigm.name,
        description=paradigm.description,
        seed=seed,
        source=paradigm.source,
        conditions={name: attributes for name, attributes in timeline.shared.items() if name in used},
        trials=tuple(timeline.trials),
        steps=tuple(steps),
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
