"""Values that only a run knows, such as `$accuracy`, on their way through the validation of a phase.

A hole is its name between two of Unicode's noncharacters, which no text holds.
"""

import re

_HOLE = re.compile("\ufdd0([^\ufdd0\ufdd1]*)\ufdd1")


def mark_run_time(name: str) -> str:
    return f"\ufdd0{name}\ufdd1"


def run_time_name(text: str) -> str | None:
    """The name, if the text is one hole and nothing else."""
    match = _HOLE.fullmatch(text)
    return match[1] if match else None


def parts_of(text: str) -> tuple[str, ...]:
    """Words and names in turn; nothing for a text with no hole."""
    parts = _HOLE.split(text)
    return tuple(parts) if len(parts) > 1 else ()
