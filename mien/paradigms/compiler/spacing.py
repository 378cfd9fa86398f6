"""`apart`: moves the items that start at random times until each keeps its distance, across phases and trials too.

All items are first put as early as their distances allow, which shows whether they fit. Each is then moved many times
to a random time that keeps the distances (Metropolis sampling), so that every allowed arrangement is about as likely.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, field

from mien.inputs.durations import format_duration
from mien.inputs.problems import Problems
from mien.paradigms.language.paradigm import FilledPhase
from mien.paradigms.language.shown import Shown
from mien.paradigms.plan.ordering import SeededGenerator
from mien.paradigms.plan.plan import Criterion, Step

_SWEEPS = 60
_MOST_PERMUTED = 6  # items of one phase; more are tried in one order only
_ROUNDING_S = 1e-9


class NoRoom(Problems):
    """The distances do not fit this order of the trials."""


@dataclass(eq=False)
class _Event:
    """Items of one step that start together. Times are seconds since the step's onset."""

    step: int
    spans: tuple[tuple[float, float], ...]
    apart: float
    dealt: float
    places: list[int]
    """Of its items in the step's `show`."""
    time: float = 0.0
    neighbours: list[_Event] = field(default_factory=list)


@dataclass(frozen=True)
class _Clock:
    """The least time between items, whatever the participant answers."""

    starts: list[float]
    """Of each step, and of the end, if every step that a key can end or `when` can leave out takes no time."""
    lengths: list[float]
    """Of each step, when it is shown."""
    steps: list[Step]
    skippable: dict[int, range]
    """By step, the later ones that its block's criterion can leave out."""

    @classmethod
    def of(cls, steps: list[Step], lengths: list[float], skippable: dict[int, range]) -> _Clock:
        certain = [0.0 if step.when else length for step, length in zip(steps, lengths, strict=True)]
        return cls([0.0, *itertools.accumulate(certain)], lengths, steps, skippable)

    def between(self, first: int, second: int) -> float:
        """From the end of one step to the start of a later one."""
        seconds = self.starts[second] - self.starts[first + 1]
        skipped = self.skippable.get(first)
        if not skipped or second < skipped.start or (second in skipped and self.steps[second].trial):
            return seconds  # a trial of the block comes only after all before it
        return seconds - (self.starts[min(second, skipped.stop)] - self.starts[skipped.start])

    def gap(self, first: _Event, second: _Event) -> float:
        if first.step == second.step:
            return abs(second.time - first.time)
        if first.step > second.step:
            return self.gap(second, first)
        rest_of_step = max(0.0, self.lengths[first.step] - first.time)
        return rest_of_step + self.between(first.step, second.step) + second.time


def keep_apart(
    steps: list[Step], screens: dict[int, FilledPhase], criteria: list[Criterion], chance: SeededGenerator
) -> list[Step]:
    """`screens` holds, by index, what each step was made from, but for mien's own pages."""
    if not any(screen.phase.has_distances for screen in screens.values()):
        return steps
    events = [event for index, screen in screens.items() for event in _events_in(steps[index], screen)]
    least = [_least_seconds(step, screens.get(step.index)) for step in steps]
    skippable = _skippable(steps, criteria)
    tightest = _Clock.of(steps, least, skippable)  # so that whether they fit does not depend on the jitter
    _link_neighbours(events, tightest)
    _put_earliest(events, tightest, screens)
    planned = [step.seconds if seconds else 0.0 for step, seconds in zip(steps, least, strict=True)]
    _scatter(events, _Clock.of(steps, planned, skippable), chance)
    spaced = list(steps)
    for event in events:
        spaced[event.step] = _moved(spaced[event.step], event)
    return spaced


def _skippable(steps: list[Step], criteria: list[Criterion]) -> dict[int, range]:
    last_of_trial = {step.trial: step.index for step in steps if step.trial}
    skippable = {}
    for criterion in criteria:
        of_blocks = [step for step in steps if step.block in criterion.blocks]
        for step in of_blocks:
            last_certain = last_of_trial[step.trial] if step.trial else step.index
            skippable[step.index] = range(last_certain + 1, of_blocks[-1].index + 1)
    return skippable


def _least_seconds(step: Step, screen: FilledPhase | None) -> float:
    if screen is None:
        return step.seconds if step.end.kind == "time" else 0.0
    duration = screen.phase.duration  # `frames` count for nothing, since they are shorter on a faster display
    return (duration.shortest or 0.0) if duration else 0.0


def _events_in(step: Step, screen: FilledPhase) -> list[_Event]:
    events: dict[object, _Event] = {}
    for place, shown in enumerate(screen.phase.show):
        schedule = step.show[place].schedule
        apart = screen.phase.distance_of(shown)
        if not (apart or shown.output or (shown.at and shown.at.spans)):
            continue
        key = place if apart else shown.at  # without a distance, items with the same `at` start together
        event = _Event(step.index, _spans_of(shown), apart, schedule.at if schedule else 0.0, [])
        events.setdefault(key, event).places.append(place)
    return list(events.values())


def _spans_of(shown: Shown) -> tuple[tuple[float, float], ...]:
    return shown.at.spans if shown.at and shown.at.spans else ((0.0, 0.0),)


def _link_neighbours(events: list[_Event], clock: _Clock) -> None:
    reach = max(event.apart for event in events)
    for place, event in enumerate(events):
        for later in itertools.islice(events, place + 1, None):
            is_near = clock.between(event.step, later.step) < reach
            if not is_near and later.step not in clock.skippable.get(event.step, ()):
                break
            if is_near and (event.apart or later.apart):
                event.neighbours.append(later)
                later.neighbours.append(event)


def _put_earliest(events: list[_Event], clock: _Clock, screens: dict[int, FilledPhase]) -> None:
    for index, group in itertools.groupby(events, lambda event: event.step):
        together = sorted(group, key=lambda event: (max(high for _, high in event.spans), min(event.spans)))
        orders = itertools.permutations(together) if len(together) <= _MOST_PERMUTED else [tuple(together)]
        distinct = {tuple((event.spans, event.apart) for event in order): order for order in orders}
        best = min(distinct.values(), key=lambda order: _place_in_turn(order, clock))
        if math.isinf(_place_in_turn(best, clock)):
            raise _does_not_fit(together, screens[index])


def _place_in_turn(order: tuple[_Event, ...], clock: _Clock) -> float:
    """Returns when the next step's items would be clear of these; infinity if one of them finds no room."""
    for place, event in enumerate(order):
        event.time = 0.0
        needed = 0.0
        for other in event.neighbours:
            distance = max(event.apart, other.apart)
            if other.step < event.step:
                needed = max(needed, distance - clock.gap(other, event))
            elif other in order[:place]:
                needed = max(needed, other.time + distance)
        room = [max(low, needed) for low, high in event.spans if high >= needed - _ROUNDING_S]
        if not room:
            return math.inf
        event.time = round(min(room), 9)
    return max(event.time + event.apart for event in order)


def _does_not_fit(events: list[_Event], screen: FilledPhase) -> NoRoom:
    distance = max(other.apart for event in events for other in (event, *event.neighbours))
    cause = f"the items of the phase {screen.phase.phase} cannot always start {format_duration(distance)} apart"
    cause += " from each other and from the timed items before them."
    fix = "widen their `at`, lengthen the phases, or shorten `apart`."
    return NoRoom([screen.node.at("show").problem(cause, fix)])


def _scatter(events: list[_Event], clock: _Clock, chance: SeededGenerator) -> None:
    movable = [event for event in events if event.neighbours]
    for _ in range(_SWEEPS):
        for event in movable:
            span = event.spans[chance.below(len(event.spans))]
            _try_time(event, chance.between(*span), clock)
    for event in events * 2:  # the times that were dealt evenly are kept wherever they fit
        _try_time(event, event.dealt, clock)


def _try_time(event: _Event, time: float, clock: _Clock) -> None:
    before = event.time
    event.time = time
    if any(clock.gap(event, other) < max(event.apart, other.apart) - _ROUNDING_S for other in event.neighbours):
        event.time = before


def _moved(step: Step, event: _Event) -> Step:
    show = list(step.show)
    for place in event.places:
        schedule = show[place].schedule
        if schedule and not schedule.at_from:
            show[place] = show[place].model_copy(update={"schedule": schedule.model_copy(update={"at": event.time})})
    return step.model_copy(update={"show": tuple(show)})
