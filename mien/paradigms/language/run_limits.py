"""Whether a block can keep its `max_run`."""

from __future__ import annotations

from collections import Counter

from mien.inputs.problems import Problem
from mien.paradigms.language.paradigm import TrialBlock
from mien.paradigms.plan.ordering import Column, least_max_run, longest_runs


def run_problem(run: TrialBlock) -> Problem | None:
    """Where the seed chooses which items a block gets, only the compiler can tell whether their attributes allow it."""
    if not (run.max_run or run.attribute_runs):
        return None
    listed = iter(run.listed)
    is_settled = all(
        len({item.text_of(name) for item in items}) == 1 for name in run.attribute_runs for items in run.items.values()
    )
    for part in run.parts():
        if run.listed:
            columns = run.limited_columns([next(listed) for _ in part])
        elif is_settled:
            columns = run.limited_columns([run.items[condition][0] for condition in part])
        else:
            columns = [Column(part, run.max_run)]
        for values, limits in columns:
            needed = least_max_run(Counter(values)) if run.block.order == "shuffled" else longest_runs(values)
            for name, least in needed.items():
                if least > limits.get(name, least):
                    cause = f"max_run cannot be kept: {name} is {values.count(name)} of a block's {len(part)} trials."
                    fix = f"raise its max_run to {least}, or change the {'order' if run.listed else 'counts'}."
                    return run.node.at("max_run").problem(cause, fix)
    return None
