"""Bold and lists in instructions, as Markdown in which every other sign and every line break stays what it is.

Instructions speak of keys and symbols, as in "press * or _" and "- means a loss", which Markdown would swallow.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import groupby

_BOLD = re.compile(r"(?<![*0-9])\*\*([^\s*](?:[^*]*[^\s*])?)\*\*(?!\*)")
_ITEM = re.compile(r"(?P<mark>[-*]|\d{1,3}\.) +(?P<text>\S.*)")
_AMOUNT = re.compile(r"[$€£¥]?\d")
_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
_FIXED_SPACE = "\N{NO-BREAK SPACE}"
_LINE_BREAK = "\N{LINE SEPARATOR}"
# Markdown overlooks ** between a letter and a bracket or a quote, which is the usual case in Chinese.
_JOINER = "\N{WORD JOINER}"


@dataclass(frozen=True)
class Formatted:
    markdown: str
    has_bold: bool
    has_list: bool


@dataclass
class _Line:
    typed: str
    mark: str = ""
    """Such as `-` or `2.`, if it may be a list's item."""
    item: str = ""
    """What follows the mark, with the indented lines under it."""

    @property
    def kind(self) -> str:
        return "." if self.mark.endswith(".") else self.mark


def format_instructions(text: str) -> Formatted:
    paragraphs = []
    has_list = False
    for _, group in groupby(_lines(text), lambda line: line.kind):
        lines = list(group)
        if _is_list(lines):
            has_list = True
            paragraphs.append("\n".join(f"{line.mark} {_inline(line.item)}" for line in lines))
        else:
            paragraphs += [_paragraph(typed) for line in lines for typed in line.typed.split("\n")]
    has_bold = any(_JOINER in paragraph for paragraph in paragraphs)
    return Formatted("\n\n".join(paragraphs), has_bold, has_list)


def _lines(text: str) -> list[_Line]:
    lines: list[_Line] = []
    for typed in text.splitlines():
        if lines and lines[-1].mark and typed.startswith(" ") and typed.strip():
            lines[-1].typed += f"\n{typed}"
            lines[-1].item += _LINE_BREAK + typed.strip()
        elif match := _ITEM.fullmatch(typed):
            lines.append(_Line(typed, match["mark"], match["text"]))
        else:
            lines.append(_Line(typed))
    return lines


def _is_list(lines: list[_Line]) -> bool:
    """One dash alone, or dashes before amounts, may be minus signs. Markdown would renumber all but 1, 2, 3."""
    if len(lines) < 2 or not lines[0].mark:
        return False
    if lines[0].kind == ".":
        return [line.mark for line in lines] == [f"{number + 1}." for number in range(len(lines))]
    return not all(_AMOUNT.match(line.item) for line in lines)


def _paragraph(typed: str) -> str:
    words = typed.lstrip()
    indent = _FIXED_SPACE * (len(typed) - len(words))
    return indent + _inline(words) or _FIXED_SPACE


def _inline(text: str) -> str:
    parts = [_PUNCTUATION.sub(r"\\\g<0>", part) for part in _BOLD.split(text)]
    parts[1::2] = [f"**{_JOINER}{part}{_JOINER}**" for part in parts[1::2]]
    return "".join(parts)
