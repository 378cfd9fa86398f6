"""Writes the preview: one HTML file that needs no network."""

import math
from collections.abc import Sequence
from pathlib import Path

import jinja2

from mien.inputs.errors import InputError
from mien.paradigms.norms.selection import Selection
from mien.paradigms.plan.plan import Plan
from mien.rigs.schema import Screen
from mien.stimuli.checks.media import check_media
from mien.stimuli.drawing import geometry
from mien.stimuli.preview import outline
from mien.stimuli.preview.capture import ASSUMED_PIXELS, capture
from mien.stimuli.preview.plane import planes_of
from mien.stimuli.window.requirements import require_psychopy
from mien.system.refusals import check_name
from mien.system.writing import write_file

_SIGNATURE = '<meta name="generator" content="mien preview">'
_MOST_SCREENS = 60  # of one phase


def write_preview(
    plan: Plan, selections: Sequence[Selection], screen: Screen, path: Path, cautions: Sequence[str] = ()
) -> list[str]:
    """Replaces an earlier preview, and no other file. Returns the warnings that stand on the page."""
    _refuse_to_replace(path)
    require_psychopy()
    check_media(plan)
    trials = outline.trials_of(plan)
    example = next((span for span in trials if not plan.trials[(span.steps[0].trial or 0) - 1].practice), None)
    example = example or next(iter(trials), None)
    screens = outline.screens_by_phase(plan)
    wanted = [step for steps in screens.values() for step in steps[:_MOST_SCREENS]] + (example.steps if example else [])
    looks = {outline.look_of(step): step for step in wanted}
    shots = dict(zip(looks, capture(list(looks.values()), screen, plan.words), strict=True))
    warnings = _warnings(plan, screen, [step.phase for look, step in looks.items() if shots[look].overflows])
    warnings = [*cautions, *warnings]
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, ""), autoescape=True, undefined=jinja2.StrictUndefined
    )
    page = templates.get_template("page.html").render(
        plan=plan,
        outline=outline,
        whole=outline.Span("", 0, list(plan.steps)),
        trials=trials,
        example=example,
        screens=screens,
        most_screens=_MOST_SCREENS,
        shots=shots,
        alike=outline.looks_of(plan),
        planes=planes_of(plan, selections),
        warnings=warnings,
        seconds_in_all=plan.seconds,  # once, since it sums every step
        ticks=_ticks(plan.seconds),
        colors={name: place for place, name in enumerate(plan.conditions)},
    )
    write_file(path, page)
    return warnings


def _refuse_to_replace(path: Path) -> None:
    check_name(path)
    if path.is_dir():
        raise InputError("This is a folder.", file=path, fix="Name a file in it, such as preview.html.")
    if path.exists():
        with path.open("rb") as file:
            if _SIGNATURE.encode() not in file.read(300):
                cause = "This file is not an earlier preview, and was left as it is."
                raise InputError(cause, file=path, fix="Choose another name with --out.")


def _warnings(plan: Plan, screen: Screen, overflowing: list[str]) -> list[str]:
    warnings = [f"Something in phase {phase} reaches beyond the screen." for phase in dict.fromkeys(overflowing)]
    if "px" in geometry.units_in(plan):
        warnings.append(f"Pixels are drawn for a screen {ASSUMED_PIXELS} pixels wide.")
    if plan.has_placeholders:
        warnings.append("Placeholders stand in for some stimuli. A real run refuses them.")
    if geometry.lacks_measures(plan, screen):
        width = screen.width_cm or geometry.ASSUMED_WIDTH_CM
        distance = screen.distance_cm or geometry.ASSUMED_DISTANCE_CM
        warnings.append(f"Sizes are drawn for a screen {width:g} cm wide at {distance:g} cm. Give --rig to see yours.")
    return warnings


def _ticks(seconds: float) -> range:
    stride = next((s for s in (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800) if seconds <= 10 * s), 3600)
    return range(0, math.ceil(0.97 * seconds), stride)
