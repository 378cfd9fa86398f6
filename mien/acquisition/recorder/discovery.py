"""Find streams by name, and word what is wrong when there is none, or more than one."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Sequence

from pylsl import StreamInfo

from mien.inputs.errors import explain

_NOT_SEEN = (
    "Start the program that streams it. If that runs on another computer, put both on the same network "
    "and let LSL through their firewalls."
)


def describe(found: StreamInfo) -> str:
    rate = f"{found.nominal_srate():g} Hz" if found.nominal_srate() else "irregular"
    source = f", id {found.source_id()}" if found.source_id() else ""
    return f"'{found.name()}' ({found.type()}, {found.channel_count()} ch, {rate}, on {found.hostname()}{source})"


def none_found() -> str:
    return explain("No LSL stream was found.", fix=_NOT_SEEN)


def missing(name: str, visible: Sequence[StreamInfo]) -> str:
    cause = f"The stream '{name}' was not found."
    if not visible:
        return explain(f"{cause} No LSL stream is visible.", fix=_NOT_SEEN)
    others = {found.name().lower(): found.name() for found in visible if found.name() != name}
    close = difflib.get_close_matches(name.lower(), others, n=1, cutoff=0.75)
    fix = f"Did you mean '{others[close[0]]}'? If not: {_NOT_SEEN}" if close else _NOT_SEEN
    return explain(f"{cause} These are visible:{_listed(visible)}", fix=fix)


def ambiguous(name: str, matches: Sequence[StreamInfo]) -> str:
    relation = "are called" if all(found.name() == name for found in matches) else "fit"
    return explain(
        f"{len(matches)} streams {relation} '{name}':{_listed(matches)}",
        fix="Close all but one, or give the right one's `source_id` or `stream_type` in the rig. "
        "`mien record` without --stream records them all.",
    )


def unreachable(name: str, fault: str = "") -> str:
    if fault:
        fix = "Update pylsl with `python -m pip install --upgrade pylsl`, and restart the stream's program."
        return explain(f"The stream '{name}' cannot be read ({fault}).", fix=fix)
    return explain(
        f"The stream '{name}' is visible but cannot be opened.",
        fix="Restart its program, and let TCP ports 16572 to 16604 through the firewall of its computer.",
    )


def silent(name: str) -> str:
    return explain(
        f"The stream '{name}' is there but sends no samples.",
        fix="Switch the amplifier on, and start the acquisition in its program.",
    )


def unaligned(name: str, problem: str | None) -> str:
    return explain(
        f"The stream '{name}' {problem or 'is not stamped with a known clock'}. No marker would match its samples.",
        fix="Let its program stamp with LSL's clock. `mien record` records the stream as it is.",
    )


def _listed(streams: Iterable[StreamInfo]) -> str:
    return "".join(f"\n    {line}" for line in sorted(map(describe, streams)))
