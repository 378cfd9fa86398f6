"""Finds, before a session, whatever in its Plan could not be shown or played."""

from pathlib import Path

from mien.inputs.errors import InputError, explain
from mien.paradigms.plan import Media, Plan
from mien.rigs.schema import Screen
from mien.stimuli.geometry import is_measured, uses_degrees


def check_media(plan: Plan, screen: Screen | None = None) -> None:
    paths = {shown.path for step in plan.steps for shown in step.show if isinstance(shown, Media) and shown.path}
    problems = [
        explain("There is no such file.", file=path, fix="Restore it, or correct its path in the paradigm.")
        for path in sorted(paths)
        if not Path(path).is_file()
    ]
    if screen and not is_measured(screen) and any(map(uses_degrees, plan.steps)):
        cause = "Sizes in degrees need the screen's width and distance."
        problems.append(explain(cause, file=plan.name, fix="Set screen.width_cm and screen.distance_cm in the rig."))
    if problems:
        raise InputError("\n".join(problems))
