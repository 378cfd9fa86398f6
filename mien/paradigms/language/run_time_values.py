"""Values that only a run knows, such as `$accuracy`, on their way through the validation of a phase.

A hole is its name between two of Unicode's noncharacters, which no text holds.
"""

import re
from collections.abc import Callable

from mien.paradigms.plan.plan import DECK, POINTS
from mien.paradigms.words.words import Words, fill_in

Value = str | float | None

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


def filled_text(parts: tuple[str, ...], value_of: Callable[[str], Value], words: Words) -> str:
    """A text with each of its values as the participant reads it."""
    pieces = list(parts)
    pieces[1::2] = [_in_words(name, value_of(name), words) for name in parts[1::2]]
    return "".join(pieces)


def _in_words(name: str, value: Value, words: Words) -> str:
    if value is None or value == "":
        return "–"
    if isinstance(value, str) and name == "answer":
        return {"correct": words.correct, "wrong": words.wrong, "missed": words.missed}[value]
    if isinstance(value, str):
        return value
    if name == POINTS or name.startswith(DECK):
        return words.number(value, ".0f" if value == round(value) else ".2f")
    if name == "accuracy":
        return fill_in(words.percent, number=f"{100 * value:.0f}")
    return fill_in(words.milliseconds, number=f"{1000 * value:.0f}")
