"""The simulated participant: traits drawn from a seed, what a stimulus makes them feel, and their answers."""

import zlib
from dataclasses import dataclass

import numpy as np

from mien.acquisition.simulation.anatomy import MUSCLES
from mien.paradigms.log import Entry, step_entry
from mien.paradigms.plan import Experimenter, Key, Plan, Rating, Step, Trial

NEUTRAL = 5.0
_NORM_WORDS = {
    **dict.fromkeys(("high", "positive", "excited"), 7.5),
    **dict.fromkeys(("low", "negative", "calm"), 2.5),
    "neutral": NEUTRAL,
}


def random_for(seed: int, *topic: object) -> np.random.Generator:
    """Numbers that depend on the seed and the topic alone, in whichever process asks."""
    return np.random.default_rng([seed % 2**64, zlib.crc32(repr(topic).encode())])


@dataclass(frozen=True)
class Person:
    reaction_time: float
    strength: dict[str, float]
    """By muscle, around 1."""
    asymmetry: float
    """The logarithm of how much stronger the right of the face is than the middle."""
    alpha_hz: float
    rhythm_strength: float
    reactivity: float
    """How far rhythms and the body follow emotion, around 1."""
    blinks_per_second: float
    heart_hz: float
    breath_hz: float


def draw_person(seed: int) -> Person:
    random = random_for(seed, "person")
    return Person(
        reaction_time=random.uniform(0.2, 0.3),
        strength={muscle: random.lognormal(0, 0.2) for muscle in MUSCLES},
        asymmetry=random.normal(0, 0.15),
        alpha_hz=random.uniform(9.2, 11),
        rhythm_strength=random.lognormal(0, 0.2),
        reactivity=random.lognormal(0, 0.2),
        blinks_per_second=random.uniform(0.12, 0.3),
        heart_hz=random.uniform(60, 80) / 60,
        breath_hz=random.uniform(12, 17) / 60,
    )


def feeling(plan: Plan, trial: Trial | None, scale: str, seed: int) -> float:
    """From 1 to 9: the stimulus's norm and this person's own taste. Signals and ratings both follow it."""
    if trial is None:
        return NEUTRAL
    stimulus = trial.condition, sorted(trial.attributes.items())
    norm = plan.attributes_of(trial).get(scale)
    norm = _NORM_WORDS.get(norm.casefold()) if isinstance(norm, str) else norm
    taste = random_for(seed, "taste", stimulus, scale)
    if isinstance(norm, int | float) and not isinstance(norm, bool):
        felt = norm + taste.normal(0, 0.6)
    elif scale in ("dominance", "liking"):
        felt = NEUTRAL + 0.6 * (feeling(plan, trial, "valence", seed) - NEUTRAL) + taste.normal(0, 1.1)
    elif any(isinstance(step.end, Rating) and step.end.scale == scale for step in plan.steps):
        felt = random_for(0, "norm", stimulus, scale).uniform(1.5, 8.5) + taste.normal(0, 0.6)
    else:
        felt = NEUTRAL
    return float(np.clip(felt, 1, 9))


def simulated_answer(plan: Plan, step: Step, seed: int) -> Entry | None:
    """What the participant does in a step that waits for a person. The entry's `time` is left at 0."""
    random = random_for(seed, "answer", step.index)
    end, delay = step.end, random.uniform(0.35, 0.9)
    if isinstance(end, Key | Rating) and end.limit is not None:
        delay = min(delay, 0.7 * end.limit)
    answer: dict[str, object]
    if isinstance(end, Key):
        answer = {"response": end.keys[random.integers(len(end.keys))] if end.keys else "space"}
    elif isinstance(end, Rating):
        rating = feeling(plan, plan.trial_of(step), end.scale, seed) + random.normal(0, 0.5)
        answer = {"scale": end.scale, "rating": round(float(np.clip(rating, 1, 9)), 2 if end.continuous else 0)}
    elif isinstance(end, Experimenter):
        answer = {"response": "continue"}
    else:
        return None
    return step_entry("answer", 0.0, plan, step, reaction_time=round(delay, 3), **answer)
