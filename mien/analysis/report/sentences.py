"""Wording that all parts of a report share."""

from collections import defaultdict
from collections.abc import Iterable

from mien.inputs.names import listing


def p_text(p: float | None) -> str:
    if p is None:
        return "not tested"
    if p < 0.001:
        return "p < 0.001"
    return f"p = {p:.3f}" if p < 0.1 else f"p = {p:.2f}"


def count(number: int, noun: str) -> str:
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"


def each_once(warnings: Iterable[tuple[str, Iterable[str]]]) -> list[str]:
    """From the name of each recording or participant and its warnings: every warning once, with whom it is about."""
    applies_to: dict[str, list[str]] = defaultdict(list)
    for name, texts in warnings:
        for text in filter(None, texts):
            applies_to[text].append(name)
    return [f"{listing(names)}: {text}" for text, names in applies_to.items()]
