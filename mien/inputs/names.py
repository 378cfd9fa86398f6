"""Names and numbers as people spell them."""

from __future__ import annotations

import difflib
import math
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

NUMBER = r"[-+−]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?"


@lru_cache(maxsize=4096)
def fold(name: str) -> str:
    """A name without its letter case, spaces, hyphens and underscores."""
    return re.sub(r"[\s_\-\u200b\ufeff]+", "", unicodedata.normalize("NFKC", name).casefold())


def same_name(name: str, known: Iterable[str]) -> str | None:
    """The known name that is this one, or differs from it in case and spacing alone."""
    names = list(known)
    return name if name in names else next((other for other in names if fold(other) == fold(name)), None)


def closest(name: str, known: Iterable[str]) -> str | None:
    folded = {fold(other): other for other in known}
    matches = difflib.get_close_matches(fold(name), folded, n=1, cutoff=0.7)
    return folded[matches[0]] if matches else None


def suggest(name: str, known: Iterable[str]) -> str:
    """A fix for a name that is not among the known ones."""
    names = list(known)
    if match := closest(name, names):
        return f"did you mean {match}?"
    return f"use one of: {listing(names, most=24)}." if names else "remove it."


def listing(names: Iterable[object], most: int = 8) -> str:
    texts = [str(name) for name in names]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")


def with_decimal_point(text: str) -> str:
    """Undo what a spreadsheet with decimal commas does to a cell such as the id 2345.1."""
    is_decimal = "," in text and re.fullmatch(r"-?\d+,\d+", text) and not is_ambiguous(text)
    return text.replace(",", ".") if is_decimal else text


def is_ambiguous(text: str) -> bool:
    """Whether its comma could as well stand for thousands."""
    return re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", text) is not None


def parse_number(text: str, *, decimal_comma: bool = False) -> float:
    """Read `1.5` or `1,5`. `1,500` could be either, and is a ValueError unless commas are known to be decimal."""
    text = text.strip().replace("−", "-")
    if not re.fullmatch(NUMBER, text) or not math.isfinite(number := float(text.replace(",", "."))):
        raise ValueError(f'"{text}" is not a number.')
    if not decimal_comma and is_ambiguous(text):
        raise ValueError(f'"{text}" is ambiguous. Fix: write {text.replace(",", "")} or {number:g}.')
    return number
