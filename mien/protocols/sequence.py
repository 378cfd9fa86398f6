"""Which steps of a Plan are still to be shown."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from mien.paradigms.plan.plan import INSTRUCTIONS, Experimenter, Plan, Step
from mien.sessions.log import Attempt


def settled_trials(found: Sequence[Attempt]) -> set[int]:
    """Trials that need no further showing: valid, or given up by the experimenter."""
    given_up = {
        attempt.trial
        for attempt in found
        for entry in attempt.entries
        if entry.event == "invalid" and (entry.detail or {}).get("given_up")
    }
    return given_up | {attempt.trial for attempt in found if attempt.valid}


def remaining_steps(plan: Plan, settled: Collection[int]) -> list[Step]:
    """Every unsettled trial in its planned order, with the screens that come after the last settled one."""
    reached = max((step.index for step in plan.steps if step.trial in settled), default=-1)
    return [step for step in plan.steps if (step.index > reached if step.trial is None else step.trial not in settled)]


def steps_of(plan: Plan, trials: Collection[int]) -> list[Step]:
    return [step for step in plan.steps if step.trial in trials]


def practice_before(plan: Plan, gate: Step) -> list[Step]:
    """The practice trials that `gate` asks about, the phases that follow their block, and the gate again."""
    if criterion := plan.criterion_of.get(gate.block):
        of_blocks = [step for step in plan.steps[: gate.index + 1] if step.block in criterion.blocks]
        return [step for step in of_blocks if step.phase != INSTRUCTIONS]
    trials = set()
    for step in reversed(plan.steps[: gate.index]):
        trial = plan.trial_of(step)
        if (trial and not trial.practice) or (isinstance(step.end, Experimenter) and step.end.repeatable):
            break
        if trial:
            trials.add(trial.number)
    shown = steps_of(plan, trials)
    after = plan.steps[shown[-1].index + 1 : gate.index] if shown else ()
    return [*shown, *after, gate]
