"""Whether a rig can fire what a paradigm asks for, with no trigger code on a stimulator's line."""

from __future__ import annotations

from mien.inputs.errors import InputError
from mien.inputs.names import listing
from mien.paradigms.plan.plan import Plan
from mien.rigs.loading import NO_RIG
from mien.rigs.schema import Rig


def unfired_outputs(plan: Plan, rig: Rig) -> tuple[str, ...]:
    """What to say when a paradigm with outputs is piloted on the rig `none`. Any other rig must have them."""
    if plan.outputs and rig.name == NO_RIG and not (rig.streams or rig.outputs):
        return (f"The rig {NO_RIG} fires nothing: {plan.name} runs without its {listing(plan.outputs)}.",)
    return ()


def check_outputs(plan: Plan, rig: Rig) -> None:
    """Raises InputError."""
    for name in plan.outputs:
        if name not in rig.outputs:
            has = f"has only {listing(rig.outputs)}" if rig.outputs else "has no outputs"
            raise InputError(
                f"The paradigm {plan.name} fires the output {name}, but the rig {rig.name} {has}.",
                fix=f"Name its line in the rig, as in `outputs: {{{name}: {{line: 8}}}}`, and give that rig "
                "with --rig. --rig none fires nothing.",
            )
    codes = {step.tag: step.code for step in plan.steps} | plan.marker_codes
    for name, output in rig.outputs.items():
        if rig.trigger is None or output.port_in(rig.trigger) is not rig.trigger:
            continue
        clashing = [f"{code} ({marker})" for marker, code in codes.items() if code & output.value]
        if clashing:
            raise InputError(
                f"In the paradigm {plan.name}, the trigger codes {listing(clashing, most=3)} would raise line "
                f"{output.line}, which fires the output {name}.",
                fix="Give the output a port of its own in the rig, or put it on line 8 and keep all codes under 128.",
            )
