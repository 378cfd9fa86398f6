"""`when`: which of its entries the compiler can settle, and the rules that are left to the run."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

from mien.inputs.durations import parse_duration
from mien.inputs.names import parse_number, same_name, suggest
from mien.inputs.problems import Problem, split_fix
from mien.inputs.tree import Node
from mien.paradigms.language.times import ends_of
from mien.paradigms.language.values import NO_KEY, comparable, parse_key
from mien.paradigms.plan.plan import DECK, POINTS, Interval, Rule

if TYPE_CHECKING:  # reading a recording needs `meets`, but not the models of a paradigm
    from mien.paradigms.language.paradigm import Item, Scope

SCORES = ("correct", "wrong", "missed")


@dataclass(frozen=True)
class When:
    of_attributes: tuple[Rule, ...] = ()
    practice: bool | None = None
    of_the_run: tuple[Rule, ...] = ()

    def admits(self, item: Item | None) -> bool:
        return all(meets(rule, item.text_of(rule.name) if item else "") for rule in self.of_attributes)


def meets(rule: Rule, value: str | float | None) -> bool:
    """`none` stands for no value: an empty cell, or no key."""
    if isinstance(value, str) and value:
        return comparable(value) in rule.words or _lies_within(_as_number(value), rule)
    return NO_KEY in rule.words if value is None or value == "" else _lies_within(float(value), rule)


def _lies_within(number: float | None, rule: Rule) -> bool:
    return number is not None and any(interval.holds(round(number, 9)) for interval in rule.intervals)


def read_when(node: Node, scope: Scope, problems: list[Problem]) -> When:
    if not isinstance(node.value, dict):
        problems.append(node.problem("when must be names with values.", "write, say, {answer: [wrong, missed]}."))
        return When()
    of_attributes, of_the_run, practice = [], [], None
    for name, entry in node.value.items():
        texts = [child.text for child in entry.children()] if isinstance(entry.value, list) else [entry.text]
        try:
            if not texts or not all(texts):
                raise ValueError("it has no value. Fix: give one or a list of them; `none` stands for an empty cell.")
            is_about_absence = scope.attribute(name) and [text.casefold() for text in texts] == [NO_KEY]
            if not is_about_absence and (unseen := scope.why_unseen(name)):
                problems.append(entry.problem(*unseen))
            elif key := scope.attribute(name):
                of_attributes.append(_attribute_rule(key, texts, scope))
            elif same_name(name, ["practice"]):
                practice = _truth(entry)
            elif key := scope.value_of_the_run(name):
                of_the_run.append(_run_rule(key, texts))
            else:
                known = [*scope.attributes, "practice", *scope.values_of_the_run]
                raise ValueError(f"no attribute or answer has this name. Fix: {suggest(name, known)}")
        except ValueError as error:
            cause, fix = split_fix(str(error))
            problems.append(entry.problem(f"when {name}: {cause}", fix))
    return When(tuple(of_attributes), practice, tuple(of_the_run))


def _truth(node: Node) -> bool:
    if not (word := same_name(node.text, ("true", "yes", "false", "no"))):
        raise ValueError("it must be true or false. Fix: write one of the two.")
    return word in ("true", "yes")


def _attribute_rule(name: str, texts: list[str], scope: Scope) -> Rule:
    present = scope.values_of(name)
    words = [comparable(text) for text in texts if comparable(text) in (*present, NO_KEY)]
    intervals = []
    for text in texts:
        if comparable(text) in words:
            continue
        if not (interval := parse_interval(text, _quantity)):
            fix = suggest(text, filter(None, present))
            if name == "answer" and text in SCORES:
                fix = "your conditions have an attribute called answer, so write answer_score for the score."
            raise ValueError(f"no item has {text} as its {name}. Fix: {fix}")
        intervals.append(interval)
    return Rule(name=name, words=tuple(words), intervals=_joined(intervals))


def _run_rule(name: str, texts: list[str]) -> Rule:
    if name == "answer":
        for text in texts:
            if not same_name(text, SCORES):
                raise ValueError(f'an answer is never "{text}". Fix: {suggest(text, SCORES)}')
        return Rule(name=name, words=tuple(text.casefold() for text in texts))
    parse = {"accuracy": parse_share, "response": parse_number, POINTS: parse_number}.get(name, parse_duration)
    if name.startswith(DECK):
        parse = parse_number
    words, intervals = [], []
    for text in texts:
        if same_name(text, [NO_KEY]):
            words.append(NO_KEY)
        elif interval := parse_interval(text, parse):
            intervals.append(interval)
        elif name == "response" and _as_number(text) is None:
            words.append(parse_key(text))
        else:
            intervals.append(Interval(low=parse(text), high=parse(text), closed=True))
    return Rule(name=name, words=tuple(words), intervals=_joined(intervals))


def parse_interval(text: str, parse: Callable[[str], float]) -> Interval | None:
    """None if the text is no comparison."""
    if match := re.fullmatch(r"(?i)over\s+(.+?)\s+and\s+under\s+(.+)", text):
        return Interval(low=parse(match[1]), high=parse(match[2]))
    if match := re.fullmatch(r"(?i)(over|under)\s+(.+)", text):
        bound = parse(match[2])
        return Interval(low=bound) if match[1].lower() == "over" else Interval(high=bound)
    if re.match(r"[<>]", text):
        raise ValueError(f'"{text}" is not a value. Fix: write over or under, as in `over 90%`.')
    ends = ends_of(text)
    if len(ends) == 2 and all(_as_number(end) is not None for end in ends):
        low, high = sorted(map(parse, ends))
        return Interval(low=low, high=high, closed=True)
    return None


def _joined(intervals: list[Interval]) -> tuple[Interval, ...]:
    """A list is met by any of its values. But `[over 80%, under 90%]` would always be, and can only mean between."""
    lows = [interval.low for interval in intervals if interval.high is None and interval.low is not None]
    highs = [interval.high for interval in intervals if interval.low is None and interval.high is not None]
    if len(intervals) == 2 and lows and highs and lows[0] < highs[0]:
        return (Interval(low=lows[0], high=highs[0]),)
    return tuple(intervals)


def parse_share(text: str) -> float:
    number = parse_number(text.removesuffix("%"))
    share = round(number / 100, 9) if text.endswith("%") else number
    if not 0 <= share <= 1:
        raise ValueError(f"{text} is not between 0% and 100%. Fix: write, for instance, over 90%.")
    return share


def _quantity(text: str) -> float:
    """A plain number, a share or a time."""
    if text.endswith("%"):
        return round(parse_number(text.removesuffix("%")) / 100, 9)
    return parse_duration(text) if text[-1:].isalpha() else parse_number(text)


def _as_number(text: str) -> float | None:
    with suppress(ValueError):
        return _quantity(text)
    return None
