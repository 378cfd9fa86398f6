"""Simulated sessions in which the signal says nothing of the labels, unless an `effect` is asked for.

They are short and narrow, so that hundreds can be scored: what makes a design hard is its dependence, not its size.
"""

import numpy as np
import pandas as pd
from scipy import signal, stats

from mien.analysis.base.arrays import SignalInfo
from mien.analysis.evaluation.cross_validation import average, cross_validate
from mien.analysis.evaluation.dataset import Dataset
from mien.analysis.jobs.runner import Runner
from mien.analysis.models import metrics
from mien.analysis.recipes.schema import load_recipe
from mien.analysis.trials.trials import RecordingSummary, join, make_trials
from tests.analysis import planted

TRIALS, CHANNELS, SAMPLES, RATE = 120, 8, 32, 64
LAYOUT = SignalInfo(RATE, planted.CHANNELS, ("eeg",) * CHANNELS)
POWER, RIDGE = ["log_variance", "standardize", "logistic"], ["log_variance", "standardize", "ridge_regression"]
LDA = ["log_variance", "pairwise_lda"]
HIGH_LOW = {"of": "valence", "kind": "high_low", "threshold": "median"}
NUMBER = {"of": "valence", "kind": "regression"}


def wander(random, memory, *shape):
    """An AR(1) series of variance 1 along the first axis."""
    steps = random.normal(size=(TRIALS + 100, *shape)) * np.sqrt(1 - memory**2)
    return signal.lfilter([1], [1, -memory], steps, axis=0)[100:]


def session(random, valence, effect=0.0, gains=0.0, waves=0.0, name="day", who="", **columns):
    """`effect` makes the first channel louder with the valence. `gains` are logarithms: (trials, channels)."""
    data = random.normal(size=(TRIALS, CHANNELS, SAMPLES)) * np.exp(np.zeros((TRIALS, CHANNELS)) + gains)[..., None]
    data[:, 0] *= np.exp(effect * stats.zscore(valence))[:, None]
    onsets = 2.0 * np.arange(TRIALS)
    table = {"condition": "task", "valence": np.asarray(valence, float), "onset": onsets, "offset": onsets + 0.5}
    return make_trials(1e-5 * (data + waves), pd.DataFrame(table | columns), LAYOUT, RecordingSummary(name, "", who))


def halves(random, count):
    return random.permutation(np.arange(count) % 2)


def independent(random, effect):
    return session(random, halves(random, TRIALS), effect)


def drifting(random, effect, valence=None, **columns):
    valence = wander(random, 0.8) if valence is None else valence
    return session(random, valence, effect, 0.15 * wander(random, 0.9, CHANNELS), **columns)


def in_runs(random, effect, length=20, **columns):
    return drifting(random, effect, (np.arange(TRIALS) // length + random.integers(2)) % 2, **columns)


def blocks_of_one_class(random, effect):
    return drifting(random, effect, halves(random, 20).repeat(6), block=np.arange(TRIALS) // 6)


def pictures(random, effect, world=None, rated=0.0, **columns):
    """12 pictures, each once in each of 10 blocks. `world` draws each one's wave, gains and valence."""
    world = np.random.default_rng(random.integers(2**32) if world is None else world)
    waves, gains = world.normal(0, 0.3, (12, CHANNELS, SAMPLES)), world.normal(0, 0.15, (12, CHANNELS))
    valence, shown = halves(world, 12), np.concatenate([random.permutation(12) for _ in range(10)])
    columns |= {"condition": [f"picture {number}" for number in shown], "block": np.arange(TRIALS) // 12}
    ratings = valence[shown] + rated * random.normal(size=TRIALS)
    return session(random, ratings, effect, gains[shown], waves[shown], **columns)


def two_days(make, same_pictures=False, **options):
    def both(random, effect):
        shared = {"world": random.integers(2**32)} if same_pictures else {}
        days = [make(random, effect, name=f"day {day}", is_test=day == 2, **shared, **options) for day in (1, 2)]
        return join(days)

    return both


def three_people(random, effect):
    world = random.integers(2**32)
    return [pictures(random, effect, world, who=name) for name in "abc"]


def design(make, steps=None, labels=HIGH_LOW, **evaluation):
    steps = steps or (LDA if evaluation.get("refit") is False else POWER)  # whichever is quicker
    return make, planted.recipe(steps, {"refit": None, "permutations": 39} | evaluation, labels=labels)


def rated_pictures(random, effect):
    return pictures(random, effect, rated=0.4)


def drifting_blocks(random, effect):
    return drifting(random, effect, block=np.arange(TRIALS) // 20)


AUTO = load_recipe("auto").steps
CLASSES = {"of": "valence"}
DESIGNS = {
    "independent trials": design(independent, labels=CLASSES),
    "independent trials, two folds, no refitting": design(independent, labels=CLASSES, refit=False, folds=2),
    "12 pictures, 10 times each": design(pictures, labels=CLASSES),
    "12 pictures, no refitting": design(pictures, labels=CLASSES, refit=False),
    "12 pictures, auto": design(pictures, AUTO, CLASSES, folds=4),
    "12 pictures, their ratings by regression": design(rated_pictures, RIDGE, NUMBER, refit=False),
    "12 pictures, the same on a test day": design(two_days(pictures, same_pictures=True), LDA, labels=CLASSES),
    "12 pictures, the same for three people": design(three_people, labels=CLASSES, folds=4, refit=False),
    "a wandering rating, split at its median": design(drifting),
    "a wandering rating, no refitting": design(drifting, refit=False),
    "a wandering rating, blocks held out": design(drifting_blocks),
    "a wandering rating, by regression": design(drifting, RIDGE, NUMBER),
    "a wandering rating, by regression, no refitting": design(drifting, RIDGE, NUMBER, refit=False),
    "a wandering rating, by regression on a test day": design(two_days(drifting), RIDGE, NUMBER),
    "runs of 20": design(in_runs, labels=CLASSES),
    "runs of 20 on a test day": design(two_days(in_runs), LDA, labels=CLASSES),
    "runs of 20, auto": design(in_runs, AUTO, CLASSES),
    "runs of 20 on a test day, auto": design(two_days(in_runs), AUTO, CLASSES),
    "blocks of one class": design(blocks_of_one_class, labels=CLASSES),
}


def evaluated(name, seed, effect=0.0):
    """What `analyze` computes for its headline, without the report."""
    make, recipe = DESIGNS[name]
    made = make(np.random.default_rng(seed), effect)
    recipe = recipe.model_copy(update={"evaluation": recipe.evaluation.model_copy(update={"seed": seed})})
    people = made if isinstance(made, list) else [made]
    datasets = [Dataset.from_trials(trials, recipe, Runner()) for trials in people]
    parts = [cross_validate(one.model(), one.trials, one.folds, one.runner, recipe.evaluation) for one in datasets]
    return average(parts)


def outcome(name, seed):
    """Whether p is at most 0.05, and whether the interval holds what guessing gives."""
    scored = evaluated(name, seed)
    return scored.p_value <= 0.05, scored.interval[0] <= scored.guessing <= scored.interval[1]


def mean_of_people(people, seed):
    """Whether the interval holds the population's mean, where accuracies are 75% give or take 10 points."""
    random = np.random.default_rng(seed)
    scores = random.binomial(TRIALS, random.beta(13.3, 13.3 / 3, people)) / TRIALS
    low, high = metrics.interval_of_mean(scores, people * TRIALS, regression=False)
    return low <= 0.75 <= high
