"""Chance that repeats: orders and jitter that are the same on every computer, Python and numpy."""

from __future__ import annotations

import hashlib
import itertools
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple, TypeVar

import numpy as np

T = TypeVar("T")

_SWAPS_PER_TRIAL = 20
_REPAIRS_PER_TRIAL, _LEAST_REPAIRS = 50, 20_000


class SeededGenerator:
    """SplitMix64 (Steele, Lea and Flood 2014), since Python and numpy reserve the right to change their shuffles."""

    def __init__(self, seed: int, *purpose: str) -> None:
        """Each purpose has its own stream, so that editing one block leaves the others' orders alone."""
        digest = hashlib.sha256("\n".join((str(seed), *purpose)).encode("utf-8")).digest()
        self.state = int.from_bytes(digest[:8], "big")

    def below(self, bound: int) -> int:
        self.state = mixed = (self.state + 0x9E3779B97F4A7C15) % 2**64
        mixed = (mixed ^ mixed >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        mixed = (mixed ^ mixed >> 27) * 0x94D049BB133111EB % 2**64
        return (mixed ^ mixed >> 31) * bound >> 64

    def many_below(self, bound: int, count: int) -> list[int]:
        """What `count` calls of `below` would give, for a bound under 2**32."""
        mixed = np.uint64(self.state) + np.arange(1, count + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
        self.state = (self.state + count * 0x9E3779B97F4A7C15) % 2**64
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
            mixed = (mixed ^ (mixed >> np.uint64(shift))) * np.uint64(factor)
        high, low = (half * np.uint64(bound) for half in np.divmod(mixed, np.uint64(2**32)))
        return list(((high + (low >> np.uint64(32))) >> np.uint64(32)).tolist())

    def shuffled(self, values: Iterable[T]) -> list[T]:
        order = list(values)
        for last in range(len(order) - 1, 0, -1):
            other = self.below(last + 1)
            order[last], order[other] = order[other], order[last]
        return order

    def between(self, shortest: float, longest: float) -> float:
        """Seconds, uniformly, in steps of a millisecond."""
        return _later(shortest, self.below(_milliseconds(longest - shortest) + 1))


@lru_cache(maxsize=256)  # rounding to decimals is slow, and every step of a Plan asks
def _milliseconds(seconds: float) -> int:
    return int(round(1000 * seconds, 6))


@lru_cache(maxsize=4096)
def _later(seconds: float, milliseconds: int) -> float:
    return round(seconds + milliseconds / 1000, 9)


def longest_runs(names: Iterable[str]) -> dict[str, int]:
    longest: dict[str, int] = {}
    for name, run in itertools.groupby(names):
        longest[name] = max(longest.get(name, 0), len(list(run)))
    return longest


def least_max_run(counts: Mapping[str, int]) -> dict[str, int]:
    """The shortest limit on each condition's runs that some order keeps."""
    total = sum(counts.values())
    return {name: -(-count // (total - count + 1)) for name, count in counts.items()}


def shuffle_with_limits(names: list[str], max_run: Mapping[str, int], chance: SeededGenerator) -> list[str]:
    """A random order with no run over its limit. It never gives up on limits that `least_max_run` allows."""
    if not max_run:
        return chance.shuffled(names)
    order = _any_order(names, max_run, chance)
    # That order saves its hardest condition for the end. Swaps that keep the limits even it out.
    places = chance.many_below(len(order), 2 * _SWAPS_PER_TRIAL * len(order))
    for first, second in zip(places[::2], places[1::2], strict=True):
        if order[first] != order[second]:
            order[first], order[second] = order[second], order[first]
            if _too_long(order, first, max_run) or _too_long(order, second, max_run):
                order[first], order[second] = order[second], order[first]
    return order[::-1] if chance.below(2) else order


def _any_order(names: list[str], max_run: Mapping[str, int], chance: SeededGenerator) -> list[str]:
    pool, left = list(names), Counter(names)
    order: list[str] = []
    while pool:
        commonest = max(left, key=left.__getitem__)
        cannot_wait = left[commonest] > max_run.get(commonest, len(names)) * (len(pool) - left[commonest])
        order.append("")
        while True:
            index = chance.below(len(pool))
            order[-1] = pool[index]
            if cannot_wait and order[-1] == commonest:
                break
            if not cannot_wait and not _too_long(order, len(order) - 1, max_run):
                break
        left[pool.pop(index)] -= 1
    return order


def _too_long(order: list[str], index: int, max_run: Mapping[str, int]) -> bool:
    name, start, end = order[index], index, index + 1
    if name not in max_run:
        return False
    while start > 0 and order[start - 1] == name:
        start -= 1
    while end < len(order) and order[end] == name:
        end += 1
    return end - start > max_run[name]


class Column(NamedTuple):
    """One value for each trial, and the longest run that each value may have."""

    values: list[str]
    limits: Mapping[str, int]


def order_with_limits(columns: list[Column], chance: SeededGenerator | None) -> list[int] | None:
    """The places of the trials in a random order that keeps the limits of every column; None if none was found.

    The first column is kept whenever it can be. Swaps then mend the others. With no chance, the order is only checked.
    """
    values, limits = columns[0]
    if chance is None:
        return None if any(_excess(column, range(len(values))) for column in columns) else list(range(len(values)))
    if any(least > limits.get(name, least) for name, least in least_max_run(Counter(values)).items()):
        return None
    waiting: dict[str, list[int]] = {}
    for place in chance.shuffled(range(len(values))):
        waiting.setdefault(values[place], []).append(place)
    order = [waiting[value].pop() for value in shuffle_with_limits(values, limits, chance)]
    arranged = [Column([column.values[place] for place in order], column.limits) for column in columns]
    return order if _mend(order, arranged, chance) else None


def _mend(order: list[int], columns: list[Column], chance: SeededGenerator) -> bool:
    """Swaps a trial of a run that is too long with any other, unless that makes matters worse."""

    def swap(first: int, second: int) -> None:
        order[first], order[second] = order[second], order[first]
        for values, _ in columns:
            values[first], values[second] = values[second], values[first]

    reach = 1 + max(limit for column in columns for limit in (0, *column.limits.values()))
    tries = max(_LEAST_REPAIRS, _REPAIRS_PER_TRIAL * len(order))
    while faults := [
        at for at in range(len(order)) if any(_too_long(values, at, limits) for values, limits in columns)
    ]:
        if (tries := tries - max(len(faults), len(order) // _REPAIRS_PER_TRIAL)) < 0:
            return False
        for first in faults:
            second = chance.below(len(order))
            ends = {at for place in (first, second) for at in range(place, min(place + reach, len(order)))}
            before = sum(_excess(column, ends) for column in columns)
            swap(first, second)
            if sum(_excess(column, ends) for column in columns) > before:
                swap(first, second)
    return True


def _excess(column: Column, places: Iterable[int]) -> int:
    """How many of the trials at these places are one too many in their run."""
    values, limits = column
    count = 0
    for place in places:
        limit = limits.get(values[place], len(values))
        if place >= limit and len(set(values[place - limit : place + 1])) == 1:
            count += 1
    return count


def latin_row(count: int, number: int) -> list[int]:
    """The order for participant `number` (from 1) in a Williams design, which needs twice the rows for an odd count."""
    row = (number - 1) % (count * (1 + count % 2))
    order = [(row + (place + 1) // 2 * (1 if place % 2 else -1)) % count for place in range(count)]
    return order[::-1] if row >= count else order
