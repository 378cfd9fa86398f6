"""The simulated participant: traits drawn from a seed, and what a stimulus makes them feel."""

import zlib
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mien.acquisition.simulation.anatomy import MUSCLES
from mien.paradigms.plan.plan import Plan, Rating, Trial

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


@lru_cache(maxsize=8)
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
    if isinstance(norm, int | float) and not isinstance(norm, bool) and 1 <= norm <= 9:
        felt = norm + taste.normal(0, 0.6)
    elif scale in ("dominance", "liking"):
        felt = NEUTRAL + 0.6 * (feeling(plan, trial, "valence", seed) - NEUTRAL) + taste.normal(0, 1.1)
    elif _is_rated(plan, trial, scale):
        felt = random_for(0, "norm", stimulus, scale).uniform(1.5, 8.5) + taste.normal(0, 0.6)
    else:
        felt = NEUTRAL
    return float(np.clip(felt, 1, 9))


def is_incongruent(plan: Plan, trial: Trial | None) -> bool:
    """Whether its condition or one of its attributes says that the stimulus pulls toward the wrong answer."""
    words = [trial.condition, *plan.attributes_of(trial).values()] if trial else []
    return any(isinstance(word, str) and word.casefold().startswith(("incongruent", "incompatible")) for word in words)


def _is_rated(plan: Plan, trial: Trial, scale: str) -> bool:
    steps = [plan.steps[index] for index in plan.trial_spans[trial.number]]
    return any(
        isinstance(asked, Rating) and asked.scale == scale for step in steps for asked in (step.end, *step.track)
    )
