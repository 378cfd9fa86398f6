"""What a row of phases must be for a run to follow it: each may read only the answers that come before it."""

from __future__ import annotations

from collections.abc import Iterator

from mien.inputs.problems import Problem
from mien.inputs.tree import Node
from mien.paradigms.language.paradigm import FilledPhase
from mien.paradigms.plan.plan import ANSWER_PHASE, BLOCK_VALUES, DECK, OWN_PHASES, POINTS, TRIAL_VALUES


def trial_problems(screens: list[FilledPhase], trial: Node, condition: str, scored_block: bool) -> Iterator[Problem]:
    if not screens:
        yield trial.problem(f"`when` leaves a trial of {condition} with no phase.", "let one phase always be shown.")
        return
    if screens[0].when:
        cause = "a trial's first phase cannot depend on answers, because its onset is what begins the trial."
        yield screens[0].node.at("when").problem(cause, "put a phase that is always shown before it.")
    is_asked = False
    is_scored = any(screen.phase.is_scored for screen in screens)
    for screen in screens:
        phase = screen.phase
        if not is_asked and (names := _reads(screen).intersection(TRIAL_VALUES)):
            cause = f"the phase {phase.phase} reads {min(names)}, but no phase before it asks for an answer."
            yield screen.node.problem(cause, "put it after a phase with keys, listen or a rating.")
        if not is_scored and (names := {times.staircase for *_, times in phase.slots if times.staircase}):
            cause = f"no answer in a trial of {condition} is scored, so it could not move the staircase {min(names)}."
            yield screen.node.problem(cause, "add `correct` to the phase that takes the answer.")
        yield from _unscored(screen, scored_block)
        yield from _series_as_alternatives(screen, screens)
        is_asked = is_asked or bool(phase.keys or phase.listen or phase.rating or phase.typed)


def outside_problems(screen: FilledPhase, scored_block: bool | None) -> Iterator[Problem]:
    """For a phase after a block or, where `scored_block` is None, among the blocks."""
    if any(name.startswith(DECK) for name in (*_reads(screen), str(screen.phase.points))):
        yield screen.node.problem("only a trial can take from a deck.", "move this phase into the trial.")
    elif names := _reads(screen).intersection(TRIAL_VALUES):
        yield screen.node.problem(f"{min(names)} belongs to a trial.", "after a block, use accuracy or mean_time.")
    elif scored_block is None and (names := _reads(screen).intersection(BLOCK_VALUES)):
        yield screen.node.problem(f"{min(names)} belongs to a block.", "move this phase under the block's `after:`.")
    else:
        yield from _unscored(screen, bool(scored_block))


def marker_problems(screens: list[FilledPhase]) -> Iterator[Problem]:
    """Two kinds of event under one name could not be told apart afterwards."""
    taken = {screen.phase.phase for screen in screens} | {*OWN_PHASES, ANSWER_PHASE}
    is_scored = any(screen.phase.is_scored for screen in screens)
    for screen in screens:
        for shown in screen.phase.show:
            if shown.marker in taken:
                cause = f"the marker {shown.marker} has the name of a phase, or of one of mien's own markers."
                fix = "give the output a `marker` of another name." if shown.output else "rename the marker."
                yield screen.node.at("show").problem(cause, fix)
        if is_scored and screen.phase.phase == ANSWER_PHASE and screen.condition in ("correct", "wrong"):
            yield screen.node.problem(f"answer/{screen.condition} is the marker of a key.", "rename the phase.")


def points_problems(screens: list[FilledPhase]) -> Iterator[Problem]:
    if not any(screen.phase.points for screen in screens):
        for node in dict.fromkeys(screen.node for screen in screens if POINTS in _reads(screen)):
            yield node.problem("this phase reads points, but no phase gives any.", "add `points: 10` to a phase.")


def _series_as_alternatives(screen: FilledPhase, screens: list[FilledPhase]) -> Iterator[Problem]:
    """A list that was shown entry by entry is meant to be typed whole, but as `correct` it accepts any one entry."""
    if screen.phase.typed is not True or len(screen.phase.correct or ()) < 2:
        return
    correct = screen.node.at("correct")
    if correct.text and any(other.node.at("for_each").text == correct.text for other in screens):
        cause = f"{correct.text} is a list, so typing any one of its entries would be correct."
        yield correct.problem(cause, "to ask for all in their order, write it as words, as in 3 9 1, without [ ].")


def _unscored(screen: FilledPhase, scored_block: bool) -> Iterator[Problem]:
    if not scored_block and (names := _reads(screen).intersection(BLOCK_VALUES)):
        cause = f"the phase {screen.phase.phase} reads {min(names)}, but no answer in its block is scored."
        yield screen.node.problem(cause, "add `correct` to the phase that takes the answer.")


def _reads(screen: FilledPhase) -> set[str]:
    return screen.phase.values_in_text | {rule.name for rule in screen.when}
