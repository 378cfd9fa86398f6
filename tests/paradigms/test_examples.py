"""Published kinds of task, each with a test of what makes its file faithful."""

from collections import Counter
from functools import cache
from itertools import groupby, pairwise
from pathlib import Path

import pytest

from mien.acquisition.simulation.flawless_run import FlawlessRun
from mien.paradigms.compiler.cautions import cautions
from mien.paradigms.compiler.loading import load_paradigm, load_plan
from mien.paradigms.plan.flicker import frames_in_cycle
from mien.paradigms.plan.plan import Frames, Key, MediaEnd, Timed
from mien.sessions.scores import Scoreboard

FOLDER = Path(__file__).parents[2] / "examples" / "paradigms"
FILES = sorted(FOLDER.glob("*.yaml"))


@cache
def example(number, participant="P01", seed=1):
    return load_plan(FILES[number - 1], seed, participant)


def steps(plan, phase):
    return [step for step in plan.steps if step.phase == phase and not plan.trial_of(step).practice]


def lengths(plan, phase):
    seconds = [step.seconds for step in steps(plan, phase)]
    return min(seconds), max(seconds)


def column(plan, name, block=""):
    trials = [trial for trial in plan.trials if not trial.practice and trial.block.startswith(block)]
    return [({"condition": trial.condition} | plan.attributes_of(trial))[name] for trial in trials]


def longest_run(values):
    return max(len(list(run)) for _, run in groupby(values))


def assert_keeps_its_pace(plan, shown, seconds, gap, gaps):
    """Keys count from the stimulus, many of them in the gap after it, and no key moves an onset."""
    assert lengths(plan, shown) == (seconds, seconds)
    assert gaps[0] <= lengths(plan, gap)[0] <= gaps[0] + 0.02 and gaps[1] - 0.02 <= lengths(plan, gap)[1] <= gaps[1]
    log = FlawlessRun(plan, 1, 1.0, 0.0).log
    onsets = {entry.step: entry.time for entry in log if entry.event == "onset"}
    for step in steps(plan, shown):
        following = plan.steps[step.index + 1]
        assert onsets[following.index] - onsets[step.index] == pytest.approx(seconds)
        assert following.end == Timed()
    pressed = [entry for entry in log if entry.marker and entry.phase == shown]
    assert all(entry.reaction_time == pytest.approx(entry.time - onsets[entry.step]) for entry in pressed)
    assert any(entry.reaction_time > seconds for entry in pressed)
    assert {"answer/correct"} <= {entry.marker for entry in pressed} <= {"answer/correct", "answer/wrong"}


def test_there_are_thirty_short_files_with_nothing_to_warn_of():
    assert [int(path.name[:2]) for path in FILES] == list(range(1, 31))
    for path in FILES:
        assert len(path.read_text(encoding="utf-8").splitlines()) <= 32
        assert cautions(load_paradigm(path)) == []


def test_n170():
    plan = example(1)
    assert list(Counter(column(plan, "condition")).values()) == [80] * 4
    assert_keeps_its_pace(plan, "picture", 0.3, "fixation", (1.1, 1.3))
    keys = [{step.tag: step.correct for step in steps(example(1, who), "picture")} for who in ("P01", "P02")]
    assert [(own["picture/face"], own["picture/scrambled_car"]) for own in keys] == [(("f",), ("j",)), (("j",), ("f",))]


def test_mmn():
    plan = example(2)
    order = column(plan, "condition")
    assert (len(order), order.count("deviant"), set(order[:15])) == (1000, 200, {"standard"})
    assert ("deviant", "deviant") not in pairwise(order)
    volumes = {step.tag: step.show[0].volume for step in steps(plan, "tone")}
    assert volumes == pytest.approx({"tone/standard": 1, "tone/deviant": 10 ** (-10 / 20)})
    assert (lengths(plan, "tone"), lengths(plan, "gap")) == ((0.1, 0.1), (0.45, 0.55))
    ((film,),) = {step.beneath for step in plan.steps if step.trial}
    assert (film.kind, film.volume) == ("film", 0)


def test_n2pc():
    plan = example(3)
    assert_keeps_its_pace(plan, "array", 0.5, "fixation", (0.9, 1.1))
    assert column(plan, "colour") == ["pink"] * 160 + ["blue"] * 160 == column(example(3, "P02"), "colour")[::-1]
    assert [step.correct for step in steps(plan, "array")] == [(gap,) for gap in column(plan, "gap")]


def test_n400():
    plan = example(4)
    assert_keeps_its_pace(plan, "target", 0.2, "gap", (1.4, 1.6))
    pairs = list(zip(column(plan, "target"), column(plan, "condition"), strict=True))
    first, second = dict(pairs[:60]), dict(pairs[60:])
    assert len(first) == 60
    assert all({first[word], second[word]} == {"related", "unrelated"} for word in first)


def test_p3():
    plan = example(5)
    assert_keeps_its_pace(plan, "letter", 0.2, "gap", (1.2, 1.4))
    for sought in "ABCDE":
        letters = column(plan, "letter", sought.lower())
        assert Counter(letters) == dict.fromkeys("ABCDE", 8)
        assert [key == "f" for key in column(plan, "key", sought.lower())] == [letter == sought for letter in letters]


def test_flanker():
    plan = example(6)
    assert_keeps_its_pace(plan, "arrows", 0.2, "gap", (1.2, 1.4))
    assert list(Counter(trial.block for trial in plan.trials if not trial.practice).values()) == [40] * 10
    assert plan.analysis.phase == "answer"
    log = FlawlessRun(plan, 1, 1.0, 0.0).log
    advice = [entry for entry in log if entry.event == "onset" and entry.phase in ("faster", "good", "careful")]
    assert [entry.block for entry in advice] == [f"main_{number}" for number in range(1, 11)]
    for page in advice:
        right = sum(entry.score == "correct" for entry in log if entry.block == page.block)
        assert page.phase == ("faster" if right > 36 else "good" if right >= 32 else "careful")
    assert len({page.phase for page in advice}) > 1


def test_mimicry_of_dynamic_faces():
    plan = example(7)
    assert lengths(plan, "cross") == lengths(plan, "face") == (1.52, 1.52)
    kinds = {step.tag.rpartition("_")[2]: [shown.kind for shown in step.show] for step in steps(plan, "face")}
    assert kinds == {"moving": ["film"], "still": ["picture"]}
    assert not any(step.asked_keys for step in plan.steps)


def test_masked_faces():
    plans = [example(8, f"P0{number}") for number in (1, 2, 3, 4)]
    faces = [{step.show[0].action_units for step in steps(plan, "target")} for plan in plans]
    assert faces == [{(6, 12)}, {()}, {(4, 7, 23)}, {(6, 12)}]
    assert [(step.end, step.seconds) for step in plans[0].steps[1:3]] == [(Frames(count=2), 2 / 60), (Timed(), 5)]
    assert [len(plan.trials) for plan in plans] == [6] * 4


def test_startle():
    plan = example(9)
    assert lengths(plan, "picture") == (6, 6)
    probes = [shown.schedule for step in steps(plan, "picture") for shown in step.show if shown.kind == "noise"]
    wanted = {(f"probe/{name}", at, 0.05): 3 for name in plan.conditions for at in (3, 4, 5)}
    assert Counter((probe.tag, probe.at, probe.seconds) for probe in probes) == wanted
    markers = Counter(entry.marker.partition("/")[0] for entry in FlawlessRun(plan, 1, 1.0, 0.0).log if entry.marker)
    assert markers == {"probe": 27, "gap_probe": 9}


def test_fear_conditioning():
    for seed in range(10):
        plan = example(10, seed=seed)
        assert all(
            longest_run(column(plan, "cs", block)) <= 2 for block in ("habituation", "acquisition", "extinction")
        )
    shocks = [(step.block, step.tag, step.show[1].schedule) for step in steps(plan, "cs") if len(step.show) > 1]
    assert {(block, tag, us.at + us.seconds) for block, tag, us in shocks} == {("acquisition", "cs/plus_paired", 8)}
    assert len(shocks) == 0.75 * column(plan, "cs", "acquisition").count("plus")
    colours = [{step.tag: step.show[0].color for step in steps(example(10, who), "cs")} for who in ("P1", "P2")]
    assert colours[0]["cs/minus"] == colours[1]["cs/plus_paired"] != colours[1]["cs/minus"]


def test_emotional_stroop():
    plan = example(11)
    assert (
        column(plan, "condition") == ["threat"] * 40 + ["neutral"] * 40 == column(example(11, "P02"), "condition")[::-1]
    )
    assert len({(step.show[0].color, step.correct) for step in steps(plan, "word")}) == 4
    assert {step.end for step in steps(plan, "word")} == {Key(keys=("d", "f", "j", "k"))}
    assert longest_run(column(plan, "ink", "threat_1")) == longest_run(column(plan, "word", "threat_1")) == 1


def test_dot_probe():
    plan = example(12)
    for faces, probe in zip(steps(plan, "faces"), steps(plan, "probe"), strict=True):
        assert (probe.show[0].x == faces.show[0].x) == (probe.tag == "probe/congruent")
        assert probe.correct == {":": ("f",), "..": ("j",)}[probe.show[0].text]
    assert lengths(plan, "faces") == (0.5, 0.5)


def test_doors():
    plan = example(13)
    assert Counter(column(plan, "condition")) == {"gain": 30, "loss": 30}
    assert {step.end.keys for step in plan.steps if step.trial and step.asked_keys} == {("mouse_left", "mouse_right")}
    assert not any(step.reads or step.is_scored for step in plan.steps), "the outcome does not depend on the choice"


def test_films_with_continuous_rating():
    plan = example(14)
    assert {step.end for step in steps(plan, "film")} == {MediaEnd()}
    assert (len({step.show[0].id for step in steps(plan, "film")}), lengths(plan, "blue")) == (8, (120, 120))
    assert {tuple(scale.scale for scale in step.track) for step in plan.steps if step.trial} == {("valence", "arousal")}


def test_reappraisal():
    plan = example(15)
    log = FlawlessRun(plan, 1, 1.0, 0.0).log
    onsets = {entry.step: entry.time for entry in log if entry.event == "onset"}
    assert [onsets[step.index + 1] - onsets[step.index] for step in steps(plan, "rate")] == pytest.approx([4] * 90)
    ratings = [entry.rating for entry in log if entry.scale == "negative"]
    assert len(ratings) == 90 and set(ratings) <= {1, 2, 3, 4}


def test_sart():
    plan = example(16)
    assert Counter(column(plan, "digit")) == dict.fromkeys(range(1, 10), 25)
    assert_keeps_its_pace(plan, "digit", 0.25, "mask", (0.9, 0.9))
    assert {step.show[0].text for step in steps(plan, "digit") if step.correct == ()} == {"3"}


def test_stop_signal():
    plan = example(17)
    assert Counter(column(plan, "condition")) == {"go": 192, "stop": 64}
    log = FlawlessRun(plan, 1, 1.0, 0.0).log
    stops = [entry for entry in log if entry.phase == "arrow" and entry.condition == "stop"]
    delays = [entry.detail["values"]["delay"] for entry in stops if entry.event == "onset"]
    stopped = [entry.score == "correct" for entry in stops if entry.event == "answer"]
    assert delays[0] == 0.25
    for (delay, following), success in zip(pairwise(delays), stopped, strict=False):
        assert following == pytest.approx(max(0.05, delay + (0.05 if success else -0.05)))
    assert 0.4 < sum(stopped) / len(stopped) < 0.6
    assert {entry.block for entry in log if entry.phase in ("wrong", "slow", "failed")} == {"practice"}
    page = Scoreboard(plan, log).fill(next(step for step in plan.steps if step.phase == "feedback"))
    right = [entry for entry in log if entry.block == "main_1" and entry.score == "correct"]
    times = [entry.reaction_time for entry in right if entry.response]
    assert page.show[0].text == f"{len(right) / 64:.0%} right, in {1000 * sum(times) / len(times):.0f} ms on average."


def test_two_back():
    plan = example(18)
    letters = column(plan, "letter")
    repeats = [place > 1 and letter == letters[place - 2] for place, letter in enumerate(letters)]
    assert [name == "target" for name in column(plan, "condition")] == repeats
    assert sum(repeats) / len(repeats) == 0.3
    assert example(18, seed=2).trials == plan.trials
    assert_keeps_its_pace(plan, "letter", 0.5, "blank", (2.5, 2.5))


def test_ssvep():
    plan = example(19)
    (patches,) = {step.show for step in steps(plan, "flicker")}
    assert [frames_in_cycle(patch.schedule.flicker_hz, 59.94) for patch in patches] == [11, 9, 7, 5]
    assert {(step.show[1].x, step.show[1].y) for step in steps(plan, "cue")} == {(one.x, one.y) for one in patches}
    assert (lengths(plan, "flicker"), plan.marker_codes) == ((4, 4), {})


def test_motor_imagery():
    plan = example(20)
    wait, imagine = steps(plan, "wait")[0], steps(plan, "imagine")[0]
    assert (wait.show[1].schedule.at, wait.seconds, imagine.show[1].schedule.seconds, imagine.seconds) == (2, 3, 1, 5)
    for step in steps(plan, "imagine"):
        bars = [(shown.following.stream, shown.following.toward) for shown in step.show if shown.kind == "bar"]
        assert bars == ([("mien-decisions", plan.trial_of(step).condition)] if "feedback" in step.block else [])
    assert (len(column(plan, "condition", "training")), len(column(plan, "condition", "feedback"))) == (100, 60)
