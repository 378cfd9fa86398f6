"""A visit in plain words, the same in the terminal and in the launcher."""

from __future__ import annotations

import re

from mien.protocols.messages import RunReport
from mien.rigs.schema import Rig


def minutes(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 90 else f"{seconds / 60:.0f} min"


def describe_rig(rig: Rig, *, simulated: bool = False) -> str:
    if simulated:
        return "A rehearsal: the participant and all signals are simulated, and no port is opened."
    trigger = f"triggers on {rig.trigger.port}" if rig.trigger else "no trigger port"
    streams = ", ".join(stream.title for stream in rig.streams) or "answers and times, with no amplifier"
    if rig.outputs:
        trigger += f"; fires {', '.join(rig.outputs)}"
    return f"Records {streams}; {trigger}; {'a camera' if rig.camera else 'no camera'}."


def unfilled_blanks(text: str) -> str:
    """A warning if a consent text is still a template."""
    blanks = ", ".join(dict.fromkeys(re.findall(r"\[[^\W\d][^\]\n]*\]", text)))
    return blanks and f"This text is still a template: fill in {blanks} in your own copy of the protocol."


def describe_trials(run: RunReport) -> str:
    spoiled = f"; showings marked invalid: {run.invalid_attempts}" if run.invalid_attempts else ""
    return f"{run.trials_done} of {run.trials} trials recorded{spoiled}."


def describe_alignment(run: RunReport) -> dict[str, str]:
    """How the signal lines up with the markers."""
    clocks = {"Clock": " ".join(run.summary.clock_notes)} if run.summary.clock_notes else {}
    return (run.pulses.describe() if run.pulses else {}) | clocks


def describe_faults(run: RunReport) -> str:
    """What only reading the file back could show, to be said while the participant still wears the cap."""
    return " ".join([f"{run.summary.path.name} has faults.", *run.summary.faults]) if run.summary.faults else ""


def run_warnings(run: RunReport) -> list[str]:
    """What an experimenter should know before the participant leaves, apart from the recorder's own problems."""
    warnings = [*run.rig_problems, *(run.pulses.warnings if run.pulses else ())]
    warnings += run.spoiled
    warnings += run.timing.warnings if run.timing else []
    if bad := [f"{name} ({fault}, {share:.0%} of the time)" for name, (fault, share) in run.bad_channels.items()]:
        warnings.append(f"Poor channels: {', '.join(bad)}.")
    if run.film and run.film[1]:
        warnings.append(f"The camera dropped frames: {run.film[1]} ({run.film[1] / sum(run.film):.1%}).")
    return warnings
