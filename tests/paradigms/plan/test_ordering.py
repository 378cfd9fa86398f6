import itertools
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mien.paradigms.plan.ordering import SeededGenerator, latin_row, least_max_run, shuffle_with_limits


def keeps(order, limits):
    return all(len(list(run)) <= limits.get(name, len(order)) for name, run in itertools.groupby(order))


def test_the_generator_is_splitmix64():
    chance = SeededGenerator(0)
    chance.state = 1234567
    assert [chance.below(2**64) for _ in range(2)] == [6457827717110365317, 3203168211198807973]


@given(st.text("abc", min_size=1, max_size=6), st.dictionaries(st.sampled_from("abc"), st.integers(1, 3)))
def test_limits_are_refused_exactly_when_no_order_keeps_them(names, limits):
    allowed = all(least <= limits.get(name, least) for name, least in least_max_run(Counter(names)).items())
    assert allowed == any(keeps(order, limits) for order in itertools.permutations(names))


@given(st.dictionaries(st.sampled_from("abcde"), st.integers(1, 40), min_size=1), st.integers(0, 1), st.integers(0))
def test_the_tightest_limits_are_kept(counts, slack, seed):
    limits = {name: least + slack for name, least in least_max_run(counts).items()}
    order = shuffle_with_limits(list(Counter(counts).elements()), limits, SeededGenerator(seed))
    assert Counter(order) == counts
    assert keeps(order, limits)


@pytest.mark.parametrize(("names", "limits"), [("abcd", {}), ("aaaaabb", {"b": 1}), ("aaabbb", {"a": 2, "b": 2})])
def test_every_allowed_order_is_about_as_likely(names, limits):
    allowed = {order for order in itertools.permutations(names) if keeps(order, limits)}
    drawn = Counter(
        tuple(shuffle_with_limits(list(names), limits, SeededGenerator(n))) for n in range(80 * len(allowed))
    )
    assert set(drawn) == allowed
    assert 50 < min(drawn.values()) <= max(drawn.values()) < 115


@pytest.mark.parametrize("count", range(2, 8))
def test_counterbalancing_evens_out_places_and_neighbours(count):
    turns = 1 + count % 2
    rows = [latin_row(count, number) for number in range(1, count * turns + 1)]
    places = Counter(place for row in rows for place in enumerate(row))
    neighbours = Counter(pair for row in rows for pair in itertools.pairwise(row))
    assert list(places.values()) == [turns] * count**2
    assert list(neighbours.values()) == [turns] * (count * (count - 1))


@given(st.integers(0), st.integers(1, 2**32 - 1))
def test_many_numbers_at_once_are_those_of_one_at_a_time(seed, bound):
    one, many = SeededGenerator(seed), SeededGenerator(seed)
    assert [*many.many_below(bound, 9), many.below(bound)] == [one.below(bound) for _ in range(10)]
