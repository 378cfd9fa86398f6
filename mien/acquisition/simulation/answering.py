"""How the simulated participant answers: mostly right, in plausible times, and now and then not at all."""

import math
from collections.abc import Callable
from itertools import takewhile

import numpy as np

from mien.acquisition.simulation.participant import NEUTRAL, draw_person, feeling, is_incongruent, random_for
from mien.paradigms.language.values import ANY_KEY
from mien.paradigms.plan.plan import Experimenter, Key, Plan, Rating, Step, Text, Timed
from mien.sessions.log import Entry
from mien.sessions.scores import LINE_SEPARATOR

_MISSES, _ERRORS, _CONFLICT_ERRORS, _FAILURES_TO_WITHHOLD = 0.03, 0.05, 0.1, 0.3
_DECIDING_S, _CONFLICT_S, _STOPPING_S = 0.2, 0.07, 0.22
_UNHURRIED_S = 0.8  # under a shorter limit the participant speeds up
_RECALLED = 0.5
_MISTYPED = 0.15
_UNKNOWN_WORD = "?"
_NO_PRESS = Entry("answer", 0.0)


def simulated_answer(plan: Plan, step: Step, seed: int, effect: float = 1.0) -> Entry | None:
    """The response or rating, and its reaction time. It has neither for no press, and is None if nothing is asked."""
    random = random_for(seed, "answer", step.index)
    end, keys, delay = step.end, step.asked_keys, random.uniform(0.35, 0.9)
    if keys and keys.typed:
        return _typed_answer(plan, step, keys, random)
    if keys and (step.is_scored or (keys.limit is not None and step.trial)):
        return _speeded_answer(plan, step, keys, seed, effect)
    if isinstance(end, Key | Rating) and end.limit is not None:
        delay = min(delay, 0.7 * end.limit)
    if isinstance(end, Rating):
        felt = np.clip(feeling(plan, plan.trial_of(step), end.scale, seed) + random.normal(0, 0.5), 1, 9)
        rating = round(_on_scale(float(felt), end), 2 if end.continuous else 0)
        return Entry("answer", 0.0, rating=rating, reaction_time=round(delay, 3))
    if isinstance(end, Key | Experimenter):
        response = _one_of(end.keys, random) if isinstance(end, Key) else "continue"
        return Entry("answer", 0.0, response=response, reaction_time=round(delay, 3))
    return None


def simulated_pointer(plan: Plan, step: Step, seed: int) -> Callable[[float], list[float]]:
    """By the seconds since the onset: the tracked ratings, which drift from the middle toward what is felt."""
    feelings = [feeling(plan, plan.trial_of(step), scale.scale, seed) for scale in step.track]
    phases = random_for(seed, "pointer", step.index).uniform(0, 2 * math.pi, len(step.track)).tolist()

    def ratings(elapsed: float) -> list[float]:
        settled = 1 - math.exp(-max(0.0, elapsed - 0.8) / 2)
        shifts = [
            felt - NEUTRAL + 0.5 * math.sin(0.6 * elapsed + at) for felt, at in zip(feelings, phases, strict=True)
        ]
        on_nine = [min(9.0, max(1.0, NEUTRAL + settled * shift)) for shift in shifts]
        return [_on_scale(value, scale) for value, scale in zip(on_nine, step.track, strict=True)]

    return ratings


def _speeded_answer(plan: Plan, step: Step, keys: Key, seed: int, effect: float) -> Entry:
    """Phases of a trial that wait in turn for the same keys share one press, which falls in one of them."""
    trial = [plan.steps[index] for index in plan.trial_spans[step.trial]] if step.trial else []
    chain = [other for other in trial if other.asked_keys and other.asked_keys.keys == keys.keys]
    if step.is_scored or any(other.is_scored or not _limit(other) for other in chain):
        chain = [step]
    random = random_for(seed, "press", chain[0].index)
    conflict = effect if is_incongruent(plan, plan.trial_of(step)) else 0.0
    seconds = draw_person(seed).reaction_time + _DECIDING_S * random.lognormal(0, 0.35) + _CONFLICT_S * conflict
    if len(chain) == 1 and keys.limit and not keys.limit_from:
        seconds *= min(1.0, keys.limit / _UNHURRIED_S)
    seconds -= sum(_limit(other) for other in chain if other.index < step.index)
    may_pass = step.listen is not None or keys.limit is not None
    if seconds <= 0 or (may_pass and random.random() < _MISSES):
        return _NO_PRESS
    response = _one_of(step.correct or keys.keys, random)
    if step.correct == ():
        signal = _stop_signal(step)
        withholds = random.random() > _FAILURES_TO_WITHHOLD if signal is None else seconds > signal + _STOPPING_S
        if withholds:
            return _NO_PRESS
    elif step.correct and random.random() < _ERRORS + _CONFLICT_ERRORS * conflict:
        wrong = tuple(key for key in keys.keys if key not in step.correct)
        response = _one_of(wrong, random) if wrong else response
    return Entry("answer", 0.0, response=response, reaction_time=round(seconds, 3))


def _typed_answer(plan: Plan, step: Step, asked: Key, random: np.random.Generator) -> Entry:
    """Mostly the right word or, for a list, about half of the words that were shown since the last such list."""
    words = [_UNKNOWN_WORD]
    if asked.typed == "list":
        earlier = takewhile(lambda other: other.phase != step.phase, reversed(plan.steps[: step.index]))
        analysed = [other for other in earlier if other.phase == plan.analysis.phase]
        shown = [text.text for other in analysed for text in other.show if isinstance(text, Text)]
        words = [word for word in dict.fromkeys(shown) if random.random() < _RECALLED] or words
    elif step.correct and random.random() > _MISTYPED:
        words = [step.correct[0]]
    seconds = min(random.uniform(1.5, 3.0), 0.9 * (asked.limit or math.inf))
    return Entry("answer", 0.0, response=LINE_SEPARATOR.join(words), reaction_time=round(seconds, 3))


def _stop_signal(step: Step) -> float | None:
    """When something appears that calls off a press already under way."""
    times = [
        shown.schedule.at for shown in step.show if shown.schedule and (shown.schedule.at or shown.schedule.at_from)
    ]
    if isinstance(step.end, Timed) and step.end.seconds_from:
        times.append(step.seconds)
    return min(times, default=None)


def _limit(step: Step) -> float:
    return (step.asked_keys and step.asked_keys.limit) or 0.0


def _one_of(keys: tuple[str, ...], random: np.random.Generator) -> str:
    key = keys[random.integers(len(keys))] if keys else ANY_KEY
    return "space" if key == ANY_KEY else key


def _on_scale(felt: float, scale: Rating) -> float:
    return scale.lowest + (felt - 1) / 8 * (scale.highest - scale.lowest)
