"""A block's `until`, as the rule that a run follows. What no participant could meet is refused."""

from __future__ import annotations

import math
from collections.abc import Callable

from mien.inputs.durations import format_duration
from mien.inputs.names import parse_number
from mien.inputs.problems import Problem, split_fix
from mien.inputs.tree import Node
from mien.paradigms.language.paradigm import FilledPhase, TrialBlock
from mien.paradigms.language.phases import USUAL_REFRESH_HZ
from mien.paradigms.language.rules import parse_interval, parse_share
from mien.paradigms.plan.plan import Criterion, Interval

USUAL_LAST = 10
"""Trials over which accuracy is judged in a block that is not repeated, unless it says otherwise."""


def read_criterion(run: TrialBlock, problems: list[Problem]) -> Criterion | None:
    until = run.block.until
    if until is None:
        return None
    node = run.node.at("until")
    last = until.last
    if until.accuracy and last is None and len(run.names) == 1:
        last = USUAL_LAST
    before = len(problems)
    criterion = Criterion(
        blocks=tuple(run.names),
        correct_in_a_row=until.correct_in_a_row,
        wrong_in_a_row=until.wrong_in_a_row,
        accuracy=_bound(until.accuracy, parse_share, node.at("accuracy"), problems),
        last=last,
        seconds=until.time,
        points=_bound(until.points, parse_number, node.at("points"), problems),
    )
    if len(problems) > before:
        return None
    if criterion.accuracy and not any(criterion.accuracy.holds(share) for share in _shares(last or len(run.sequence))):
        cause = f"the accuracy can never be {until.accuracy}."
        problems.append(node.at("accuracy").problem(cause, "write, for instance, over 80%."))
    scored = _scored_trials(run)
    needs = {"correct_in_a_row": until.correct_in_a_row, "wrong_in_a_row": until.wrong_in_a_row, "accuracy": last}
    is_only_time = not (until.accuracy or until.points or any(needs.values()))
    if until.time and is_only_time and (longest := _longest_seconds(run)) < until.time:
        cause = f"the block's trials take at most {format_duration(longest)}, so it would end before its time."
        problems.append(node.at("time").problem(cause, "raise `each` or `times`."))
    if not scored and (until.accuracy or any(needs.values())):
        cause = "no answer in this block is scored, so `until` could never be met."
        problems.append(node.problem(cause, "add `correct` to the phase that takes the answer."))
        return None
    for key, needed in needs.items():
        if needed and needed > scored:
            cause = f"{key} needs {needed} scored trials, and the block has at most {scored}."
            fix = "raise `each` or `times`" + (", or judge fewer, as in `last: 4`." if key == "accuracy" else ".")
            problems.append(node.at(key).problem(cause, fix))
    return criterion


def _bound(text: str | None, parse: Callable[[str], float], node: Node, problems: list[Problem]) -> Interval | None:
    """A plain number means that much or more."""
    if text is None:
        return None
    try:
        return parse_interval(text, parse) or Interval(low=parse(text), closed=True)
    except ValueError as error:
        cause, fix = split_fix(str(error))
        problems.append(node.problem(f"until: {cause}", fix or "write over or under, and a number."))
        return None


def _shares(trials: int) -> list[float]:
    return [round(correct / trials, 9) for correct in range(trials + 1)]


def _longest_seconds(run: TrialBlock) -> float:
    by_condition = {
        name: max(sum(map(_longest_showing, run.screens[item])) for item in items) for name, items in run.items.items()
    }
    return round(run.block.times * sum(by_condition[condition] for condition in run.sequence), 6)


def _longest_showing(screen: FilledPhase) -> float:
    """With its repeats. Infinite where the file sets no bound."""
    phase = screen.phase
    times = phase.duration or (None if phase.listen else phase.limit)
    seconds = phase.frames / USUAL_REFRESH_HZ if phase.frames else times.longest if times else None
    return math.inf if seconds is None or screen.template else seconds * screen.times


def _scored_trials(run: TrialBlock) -> int:
    scored = {item.condition for item, screens in run.screens.items() if any(each.phase.is_scored for each in screens)}
    return run.block.times * sum(condition in scored for condition in run.sequence)
