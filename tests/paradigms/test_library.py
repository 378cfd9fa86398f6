import hashlib
from collections import Counter

import pytest

from mien.inputs.documents import bundled_names
from mien.paradigms.compiler.loading import LIBRARY, load_plan
from mien.paradigms.plan.plan import Experimenter, Key, Media, Plan, Rating


def first_trial(plan):
    return [
        (step.phase, step.seconds if step.end.kind == "time" else step.end) for step in plan.steps if step.trial == 1
    ]


def blocks(plan):
    counts = {}
    for trial in plan.trials:
        counts.setdefault(trial.block, Counter())[trial.condition] += 1
    return list(counts.values())


def test_boot():
    plan = load_plan("boot", 1)
    classes = {"neutral": (), "angry": (4,), "smile": (12,), "angry_pout": (4, 15, 17)}
    assert first_trial(plan) == [("PP", 2), ("SSP", 1), ("BP", 1), ("AEP", 1.5)]
    assert blocks(plan) == [dict.fromkeys(classes, 3)] + [dict.fromkeys(classes, 10)] * 8
    assert {(step.tag, step.show[0].action_units) for step in plan.steps if step.phase == "SSP"} == {
        (f"SSP/{name}", units) for name, units in classes.items()
    }
    between = [step.end for step in plan.steps if step.trial is None]
    assert between == [Key(), Experimenter(repeatable=True), *[Key()] * 3, Experimenter(), *[Key()] * 3]


def test_the_demo_is_boot_in_under_a_minute():
    plan = load_plan("boot-demo", 1)
    assert blocks(plan) == [dict.fromkeys(load_plan("boot", 1).conditions, 2)] * 4
    assert all(step.end.kind == "time" for step in plan.steps)
    assert plan.seconds < 60


def test_heger():
    plan = load_plan("heger", 1)
    others = ["smile", "sad", "surprise", "angry", "speak", "blink", "left", "right"]
    assert blocks(plan) == [{"neutral": 30} | dict.fromkeys(others, 20)]
    assert first_trial(plan) == [("cue", Key()), ("action", 2), ("pause", 4)]
    assert [plan.conditions[name]["action_units"] for name in ("surprise", "angry")] == [(1, 2), (4,)]


def test_oude_bos_has_three_balanced_blocks_and_no_stimulus_twice():
    plan = load_plan("oude-bos", 1)
    practice, *main = blocks(plan)
    assert practice == {"picture_neutral": 1, "sound_neutral": 1, "both_neutral": 1}
    assert [sorted(block.values()) for block in main] == [[1] * 12] * 3
    assert [end for _, end in first_trial(plan)] == [5, 5, 5, Rating(scale="valence"), Rating(scale="arousal")]
    media = [shown for step in plan.steps for shown in step.show if isinstance(shown, Media)]
    assert Counter(shown.kind for shown in set(media)) == {"picture": 26, "sound": 26}
    assert len(media) == 52


def test_the_original_is_585_unbroken_seconds_in_one_order_for_everyone():
    plan = load_plan("oude-bos-original", 1)
    assert (len(plan.trials), plan.seconds, {step.end.kind for step in plan.steps}) == (39, 585, {"time"})
    assert plan == load_plan("oude-bos-original", 2, "P02")


def test_deap():
    plan = load_plan("deap", 1)
    ratings = [Rating(scale=scale, continuous=True) for scale in ("valence", "arousal", "dominance", "liking")]
    assert [end for _, end in first_trial(plan)] == [5, 60, 3, *ratings]
    assert (plan.steps[1].tag, plan.steps[1].seconds) == ("baseline", 120)
    assert len({step.show[0].id for step in plan.steps if step.phase == "film"}) == len(plan.trials) == 40
    assert plan.has_placeholders


@pytest.mark.parametrize("name", bundled_names(LIBRARY))
def test_each_tag_has_a_code_of_its_own_and_the_plan_survives_json(name):
    plan = load_plan(name, 3)
    pairs = {(step.tag, step.code) for step in plan.steps}
    assert len(pairs) == len(dict(pairs)) == len({code for _, code in pairs if 1 <= code <= 255})
    assert Plan.model_validate_json(plan.model_dump_json()) == plan


@pytest.mark.parametrize(
    ("name", "digest"), [("boot", "04c08910cccc"), ("oude-bos", "39dfe80cc3ca"), ("deap", "2423f1d23a4d")]
)
def test_a_seed_keeps_its_order_for_ever(name, digest):
    order = " ".join(f"{trial.condition}:{trial.attributes.get('id')}" for trial in load_plan(name, 7).trials)
    assert hashlib.sha256(order.encode()).hexdigest()[:12] == digest
