"""What was done in a recording that mien made, as plain data for the methods."""

from typing import Any

from mien.paradigms.plan.plan import Plan, Step


def describe_plan(plan: Plan) -> dict[str, Any]:
    """The counts of trials, blocks and media files, and for each phase of a trial what it shows and how it ends."""
    trials = [trial for trial in plan.trials if not trial.practice]
    numbers = {trial.number for trial in trials}
    phases: dict[str, list[Step]] = {}
    for step in plan.steps:
        if step.trial in numbers:
            phases.setdefault(step.phase, []).append(step)
    shown = [element for steps in phases.values() for step in steps for element in step.show]
    media = {(element.kind, path) for element in shown if (path := getattr(element, "path", None))}
    kinds = [kind for kind, _ in media]
    return {
        "paradigm": plan.name,
        "trials": len(trials),
        "practice": len(plan.trials) - len(trials),
        "blocks": len({trial.block for trial in trials}),
        "conditions": list(dict.fromkeys(sorted(trial.condition for trial in trials))),
        "media": {kind: kinds.count(kind) for kind in sorted(set(kinds))},
        "phases": {name: _describe_phase(steps) for name, steps in phases.items()},
    }


def _describe_phase(steps: list[Step]) -> dict[str, Any]:
    ending = steps[0].end
    varies = any(getattr(step.end, "seconds_from", None) for step in steps)
    return {
        "shows": sorted({element.kind for step in steps for element in step.show}),
        "ends": "staircase" if varies else ending.kind,
        "seconds": [min(step.seconds for step in steps), max(step.seconds for step in steps)],
        "limit": getattr(ending, "limit", None),
        "scale": getattr(ending, "scale", ""),
    }
