"""Contrasts as a recipe writes them: `happy - angry`, `av - (neu + minus)/2`, `(happy - angry) x linear(bin)`."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

Side = Literal["both", "greater", "less"]
Factor = tuple[str, ...]
"""Names of which one must be true of a trial."""
LevelsOf = Callable[[str], dict[str, float]]
"""For an attribute, the name of each of its values in a contrast, and that value's place on a line."""

_TOKEN = re.compile(r'("[^"]*")|([()])|(?:(?<=[\s()"])|^)([-−–+x×]|and|or)(?=[\s("]|$)')
_SPELLINGS = {"−": "-", "–": "-", "×": "and", "x": "and"}
_NUMBER = r"\d+(?:\.\d+)?|\.\d+"
_TIMES = re.compile(rf"([-−]?(?:{_NUMBER}))\s*\*\s*(.*)")
_DIVIDED = re.compile(rf"(.*?)(\s*)/\s*({_NUMBER})")
_TRENDS = {"linear": 1, "quadratic": 2}
_MOST_CELLS = 64
_MOST_PARTS = 200
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Cell:
    """Trials whose mean is weighted and added."""

    weight: float
    factors: tuple[Factor, ...]
    """A trial belongs to the cell if, in every factor, one of the terms is true of it."""

    @property
    def name(self) -> str:
        return ", ".join(" or ".join(terms) for terms in self.factors)


@dataclass(frozen=True)
class Contrast:
    text: str
    cells: tuple[Cell, ...]
    side: Side = "both"
    family: str = ""

    @staticmethod
    def of(condition: str) -> "Contrast":
        """One condition against zero."""
        return Contrast(condition, (Cell(1, ((condition,),)),))

    @staticmethod
    def between(first: str, second: str) -> "Contrast":
        """One condition less another."""
        return Contrast(f"{first} - {second}", (Cell(1, ((first,),)), Cell(-1, ((second,),))))

    @property
    def terms(self) -> list[str]:
        return list(dict.fromkeys(term for cell in self.cells for terms in cell.factors for term in terms))


def _any_levels(attribute: str) -> dict[str, float]:
    """Stand-ins, for checking a contrast before there are trials."""
    return {f"{attribute}={place}": place for place in (1, 2, 3)}


def parse_contrast(text: str, levels_of: LevelsOf = _any_levels) -> Contrast:
    """Read a contrast. `or` binds first, then weights, then `and` and `x`, which mean the same, and `+` and `-` last.

    Raises
    ------
    ValueError
        If the text is no contrast, or its weights compare nothing.
    """
    reader = _Reader(_tokens(text), levels_of)
    try:
        cells = reader.whole()
    except ValueError as error:
        fix = 'write it like `happy - angry`, and put a name with brackets or such words in "quotes".'
        raise ValueError(f'the contrast "{text}" cannot be read: {error}. Fix: {fix}') from None
    for total in map(_total, [*reader.crossed_differences, cells]):
        is_a_mean = all(cell.weight > 0 for cell in cells) and abs(total - 1) < _ROUNDING
        if abs(total) > _ROUNDING and not is_a_mean:
            cause = f'the weights of the contrast "{text}" sum to {total:g} and not to 0, so it is no difference'
            raise ValueError(f"{cause}. Fix: give both sides the same weight, as in `a - (b + c)/2`.")
    return Contrast(text.strip(), tuple(cells))


def _total(cells: Sequence[Cell]) -> float:
    return sum(cell.weight for cell in cells)


def _weighted(cells: Sequence[Cell], weight: float) -> list[Cell]:
    return [replace(cell, weight=cell.weight * weight) for cell in cells]


_Token = tuple[str, str]
"""Its kind (`name`, `times`, `divided`, a bracket or an operator) and its text."""


def _tokens(text: str) -> list[_Token]:
    parts = _TOKEN.split(text)
    is_a_sum = sum(part in ("+", "-", "−", "–") for part in parts[3::4]) > 1
    tokens: list[_Token] = []
    for place, part in enumerate(parts):
        if not part or not part.strip():
            continue
        group = ("plain", "quoted", "bracket", "operator")[place % 4]
        follows_a_value = bool(tokens) and tokens[-1][0] in ("name", "divided", ")")
        if group == "bracket" or (group == "operator" and (follows_a_value or part != "x")):  # a name may be x
            tokens.append((_SPELLINGS.get(part, part), part))
        elif group == "quoted" and tokens and tokens[-1][1].endswith("="):
            tokens[-1] = ("name", tokens[-1][1] + part[1:-1])
        elif group == "quoted":
            tokens.append(("name", part[1:-1]))
        else:
            tokens += _name_and_weights(part.strip(), is_a_sum)
    return tokens


def _name_and_weights(text: str, is_a_sum: bool) -> list[_Token]:
    """In a plain difference `face/2` is a name, as MNE writes them. In a longer sum it is half of `face`."""
    before, after = [], []
    if times := _TIMES.fullmatch(text):
        before = [("times", times[1].replace("−", "-"))]
        text = times[2]
    divided = _DIVIDED.fullmatch(text)
    if divided and (is_a_sum or divided[2] or not divided[1]):
        after = [("divided", divided[3])]
        text = divided[1]
    name = [("name", text)] if text else []
    return [*before, *name, *after]


class _Reader:
    """Recursive descent: each method takes its tokens from the front, and returns their cells."""

    def __init__(self, tokens: list[_Token], levels_of: LevelsOf) -> None:
        self._tokens = tokens
        self._levels_of = levels_of
        self.crossed_differences: list[list[Cell]] = []
        """Each must sum to 0 by itself: in a product, the other side's 0 would hide that it does not."""

    def whole(self) -> list[Cell]:
        if len(self._tokens) > _MOST_PARTS:
            raise ValueError("it is too long")
        cells = self._sum()
        if self._tokens:
            raise ValueError(f"{self._tokens[0][1]} stands in the wrong place")
        cells = [cell for cell in cells if abs(cell.weight) > _ROUNDING]
        if not cells:
            raise ValueError("every weight is 0")
        return cells

    def _take(self, *kinds: str) -> str | None:
        if self._tokens and self._tokens[0][0] in kinds:
            return self._tokens.pop(0)[1]
        return None

    def _sum(self) -> list[Cell]:
        cells = _weighted(self._product(), -1) if self._take("-") else self._product()
        while sign := self._take("-", "+"):
            cells += _weighted(self._product(), 1 if sign == "+" else -1)
        return cells

    def _product(self) -> list[Cell]:
        cells = self._scaled()
        while self._take("and"):
            others = self._scaled()
            self.crossed_differences += [side for side in (cells, others) if any(cell.weight < 0 for cell in side[1:])]
            cells = [
                Cell(cell.weight * other.weight, cell.factors + other.factors) for other in others for cell in cells
            ]
            if len(cells) > _MOST_CELLS:
                raise ValueError(f"it has over {_MOST_CELLS} cells")
        return cells

    def _scaled(self) -> list[Cell]:
        times = float(self._take("times") or 1)
        cells = self._factor()
        divisor = float(self._take("divided") or 1)
        if not divisor:
            raise ValueError("it divides by 0")
        return _weighted(cells, times / divisor)

    def _factor(self) -> list[Cell]:
        if self._take("("):
            cells = self._sum()
            self._close()
            return cells
        terms = [self._name()]
        if terms[0] in _TRENDS and self._take("("):
            return self._trend(terms[0])
        while self._take("or"):
            terms.append(self._name())
        return [Cell(1, (tuple(terms),))]

    def _trend(self, shape: str) -> list[Cell]:
        """Over an attribute's values, or over the names that are listed."""
        names = [name.strip() for name in self._name().split(",")]
        self._close()
        places: dict[str, float] = {name: place for place, name in enumerate(names)}
        if len(names) == 1:
            places = self._levels_of(names[0])
        degree = _TRENDS[shape]
        if len(places) <= degree:
            raise ValueError(f"a {shape} trend needs {degree + 1} levels or more")
        weights = _trend_weights(list(places.values()), degree)
        return [Cell(weight, ((name,),)) for name, weight in zip(places, weights, strict=True)]

    def _close(self) -> None:
        if not self._take(")"):
            raise ValueError("a bracket is not closed")

    def _name(self) -> str:
        name = self._take("name")
        if name is None:
            raise ValueError("a name is missing")
        return name


def _trend_weights(places: Sequence[float], degree: int) -> list[float]:
    """Those whose sum over the levels' means is the highest coefficient of the polynomial that fits them best."""
    import numpy as np  # checking a recipe without trends needs none

    centred = np.array(places, float) - np.mean(places)
    return [float(weight) for weight in np.linalg.pinv(np.vander(centred, degree + 1))[0].round(14)]
