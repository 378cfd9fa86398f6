"""Contrasts as a recipe writes them: `happy - angry`, `(happy - angry) x (upright - inverted)`."""

import re
from dataclasses import dataclass
from typing import Annotated

from pydantic import AfterValidator

_TOKEN = re.compile(r'("[^"]*")|([()])|(?:(?<=[\s)"])|^)([-−–x×]|and|or)(?=[\s("]|$)')
_SPELLINGS = {"−": "-", "–": "-", "×": "and", "x": "and"}
_MOST_CELLS, _MOST_PARTS = 64, 200


@dataclass(frozen=True)
class Cell:
    """Trials whose mean is added or subtracted."""

    weight: int
    factors: tuple[tuple[str, ...], ...]
    """A trial belongs to the cell if, in every factor, one of the terms is true of it."""

    @property
    def name(self) -> str:
        return ", ".join(" or ".join(terms) for terms in self.factors)


@dataclass(frozen=True)
class Contrast:
    text: str
    cells: tuple[Cell, ...]

    @staticmethod
    def of(condition: str) -> "Contrast":
        """One condition against zero."""
        return Contrast(condition, (Cell(1, ((condition,),)),))

    @staticmethod
    def between(one: str, other: str) -> "Contrast":
        """One condition less another."""
        return Contrast(f"{one} - {other}", (Cell(1, ((one,),)), Cell(-1, ((other,),))))

    @property
    def terms(self) -> list[str]:
        return list(dict.fromkeys(term for cell in self.cells for terms in cell.factors for term in terms))


def parse_contrast(text: str) -> Contrast:
    """Read a contrast. `or` binds first, then `and` and `x`, which mean the same, and `-` last.

    Raises
    ------
    ValueError
        If the text is no contrast.
    """
    tokens = _tokens(text)
    try:
        if len(tokens) > _MOST_PARTS:
            raise ValueError("it is too long")
        cells = _difference(tokens)
        if tokens:
            raise ValueError(f"{tokens[0][1]} stands in the wrong place")
    except ValueError as error:
        fix = 'write it like `happy - angry`, and put a name with brackets or such words in "quotes".'
        raise ValueError(f'the contrast "{text}" cannot be read: {error}. Fix: {fix}') from None
    return Contrast(text.strip(), tuple(cells))


ContrastText = Annotated[str, AfterValidator(lambda text: parse_contrast(text).text)]

_Tokens = list[tuple[str, str]]


def _tokens(text: str) -> _Tokens:
    """Each as its kind (`name`, a bracket or an operator) and its text."""
    tokens: _Tokens = []
    for at, part in enumerate(_TOKEN.split(text)):
        if not part or not part.strip():
            continue
        follows_a_value = bool(tokens) and tokens[-1][0] in ("name", ")")
        if at % 4 == 2 or (at % 4 == 3 and (follows_a_value or part != "x")):  # a condition may be called x
            tokens.append((_SPELLINGS.get(part, part), part))
        elif at % 4 == 1 and tokens and tokens[-1][1].endswith("="):
            tokens[-1] = ("name", tokens[-1][1] + part[1:-1])
        else:
            tokens.append(("name", part[1:-1] if at % 4 == 1 else part.strip()))
    return tokens


def _take(tokens: _Tokens, kind: str) -> bool:
    if tokens and tokens[0][0] == kind:
        del tokens[0]
        return True
    return False


def _difference(tokens: _Tokens) -> list[Cell]:
    cells = _product(tokens)
    while _take(tokens, "-"):
        cells += [Cell(-cell.weight, cell.factors) for cell in _product(tokens)]
    return cells


def _product(tokens: _Tokens) -> list[Cell]:
    cells = _factor(tokens)
    while _take(tokens, "and"):
        others = _factor(tokens)
        cells = [Cell(one.weight * other.weight, one.factors + other.factors) for other in others for one in cells]
        if len(cells) > _MOST_CELLS:
            raise ValueError(f"it has over {_MOST_CELLS} cells")
    return cells


def _factor(tokens: _Tokens) -> list[Cell]:
    if _take(tokens, "("):
        cells = _difference(tokens)
        if not _take(tokens, ")"):
            raise ValueError("a bracket is not closed")
        return cells
    terms = [_name(tokens)]
    while _take(tokens, "or"):
        terms.append(_name(tokens))
    return [Cell(1, (tuple(terms),))]


def _name(tokens: _Tokens) -> str:
    if not tokens or tokens[0][0] != "name":
        raise ValueError("a name is missing")
    return tokens.pop(0)[1]
