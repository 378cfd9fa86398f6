"""The examples that draw from pools, give points or end at a criterion, each with what makes it faithful."""

from collections import Counter
from itertools import groupby, pairwise

import pytest
from PIL import Image

from mien.acquisition.simulation.flawless_run import FlawlessRun
from mien.paradigms.compiler.loading import load_plan
from mien.sessions.log import Entry
from mien.sessions.scores import points_given, score_of
from tests.paradigms.test_examples import FILES, column, example, longest_run, steps


def trials(plan):
    """Each as its attributes and its steps."""
    for trial in plan.trials:
        attributes = {"condition": trial.condition, "block": trial.block} | plan.attributes_of(trial)
        yield attributes, [plan.steps[index] for index in plan.trial_spans[trial.number]]


def onsets(log, *phases):
    return [entry for entry in log if entry.event == "onset" and entry.phase in phases]


@pytest.mark.parametrize(("participant", "first"), [("P01", "flower"), ("P02", "insect")])
def test_implicit_association(participant, first):
    plan = example(21, participant)
    assert list(Counter(trial.block for trial in plan.trials).values()) == [20, 20, 20, 40, 20, 20, 40]
    for attributes, (sort, mend, _) in trials(plan):
        is_swapped = attributes["block"].startswith(("swapped", "reversed"))
        condition = attributes["condition"]
        is_left = condition == "good" if attributes["kind"] == "attribute" else (condition == first) != is_swapped
        assert sort.correct == mend.end.keys == (("e",) if is_left else ("i",))
        assert condition in sort.beneath[0 if is_left else 1].text
    assert longest_run(column(plan, "kind", "reversed_b")) == 1


def test_emotional_blink(tmp_path):
    text = FILES[21].read_text(encoding="utf-8")
    for pool, count in (("landscapes", 40), ("negatives", 56), ("neutrals", 56)):
        text = text.replace(f"{pool}: [placeholder]", f"{pool}: {pool}*.png")
        for number in range(count):
            Image.new("L", (1, 1)).save(tmp_path / f"{pool}{number}.png")
    (tmp_path / "blink.yaml").write_text(text, encoding="utf-8")
    plan = load_plan(tmp_path / "blink.yaml", 1)
    places = Counter()
    for attributes, (_, *stream, report) in trials(plan):
        assert len({step.show[0].path for step in stream}) == len(stream) == 17
        assert {step.seconds for step in stream} == {0.1}
        [distractor] = [place for place, step in enumerate(stream, 1) if step.show[0].id.startswith("ne")]
        [target] = [place for place, step in enumerate(stream, 1) if step.show[0].rotate]
        assert attributes["condition"] == f"{stream[distractor - 1].show[0].id.split('s')[0]}_{target - distractor}"
        assert report.correct == {90: ("right",), 270: ("left",)}[stream[target - 1].show[0].rotate]
        places[distractor] += 1
    assert set(places) == {4, 6, 8} and min(places.values()) == 37
    assert len(set(column(plan, "distractor"))) == 112


@pytest.mark.parametrize("seed", range(4))
def test_threat_of_shock(seed):
    plan = example(23, f"P0{seed + 1}", seed)
    order = "".join(name for name, _ in groupby(column(plan, "condition")))
    assert order == ("UNPNPNU" if seed % 2 else "PNUNUNP")
    items = [entry for entry in FlawlessRun(plan, 1, 1.0, 0.0).log if entry.event == "item"]
    shocks = [entry for entry in items if entry.marker.startswith("shock")]
    probes = [entry for entry in items if entry.marker.startswith("probe")]
    assert Counter((entry.condition, entry.phase) for entry in shocks) == {("P", "cue"): 4, ("U", "gap"): 4}
    assert Counter(entry.phase for entry in probes) == {"cue": 21, "gap": 21}
    assert not [1 for shock in shocks for probe in probes if 0 <= probe.time - shock.time < 9.999]
    assert min(later.time - probe.time for probe, later in pairwise(probes)) > 9.999


def test_reversal_learning():
    plan = example(24)
    log = FlawlessRun(plan, 1, 1.0, 0.0).log
    answers = [entry for entry in log if entry.event == "answer" and entry.trial]
    better = []
    for _, stage in groupby(answers, lambda entry: entry.block):
        stage = list(stage)
        scores = "".join(entry.score[0] for entry in stage)
        assert scores.index("c" * 10) == len(scores) - 10
        better += {plan.steps[entry.step].show[plan.steps[entry.step].correct == ("right",)].color for entry in stage}
    assert better == ["#0000ff", "#ffd700"] * 2
    outcomes = [points_given(plan, entry) for entry in onsets(log, "after_hit", "after_miss")]
    assert onsets(log, "total")[-1].detail["values"]["points"] == sum(outcomes) and set(outcomes) == {1, -1}


def test_subsequent_memory():
    studied = []
    for participant in ("P01", "P02"):
        plan = example(25, participant)
        studied.append({step.show[0].text for step in steps(plan, "encode")})
        test = {step.show[0].text: step.correct for step in steps(plan, "recognise")}
        assert {word for word, key in test.items() if key == ("o",)} == studied[-1] and len(test) == 16
        items = Counter(tuple(trial.attributes.values()) for trial in plan.trials)
        assert {word for (word, _), count in items.items() if count == 2} == studied[-1], "its answers can be joined"
    assert studied[0].isdisjoint(studied[1])


def test_incentive_delay():
    plan = example(26)
    run = FlawlessRun(plan, 1, 1.0, 0.0)
    targets = [step for step in run.shown.values() if step.phase == "target"]
    assert all(step.listen.limit == step.show[0].schedule.seconds for step in targets)
    outcomes = [entry for entry in onsets(run.log, "won", "lost") if entry.block != "practice"]
    assert 0.55 < sum(entry.phase == "won" for entry in outcomes) / 144 < 0.75
    total = sum(points_given(plan, entry) for entry in outcomes)
    assert outcomes[-1].detail["values"]["points"] == pytest.approx(total)


def test_memory_scanning():
    places = Counter()
    for attributes, (_, *shown, _, probe, _) in trials(example(27)):
        digits = [step.show[0].text for step in shown]
        assert len(set(digits)) == len(digits) == attributes["size"]
        assert (probe.show[0].text in digits) == (probe.correct == ("y",))
        if attributes["condition"] == "old_6":
            places[digits.index(probe.show[0].text)] += 1
    assert places == dict.fromkeys(range(6), 4)


def test_periodic_faces():
    faces = [step for step in example(28).steps if step.block == "medium" and step.trial]
    assert {(step.end.count, step.show[0].schedule.flicker_hz, step.show[0].schedule.wave) for step in faces} == {
        (10, 6, "sine")
    }
    assert [step.show[0].intensities for step in faces] == [(), (), (), (), (0.6, 0.6)] * 72
    assert len({step.show[0].size for step in faces}) == 11


def test_digit_span(monkeypatch):
    plan = example(29)
    lists = ["".join(step.show[0].text for step in shown[:-1]) for _, shown in trials(plan)]
    assert list(map(len, lists)) == [length for length in range(3, 10) for _ in range(2)]
    assert {score_of(step, digits) for step, digits in zip(steps(plan, "recall"), lists, strict=True)} == {"correct"}

    def answer(plan, step, *_):
        """Wrong in the second list of four, the first of five, and both of six."""
        return Entry(
            "answer", 0, response="0" if step.trial in (4, 5, 7, 8) else lists[step.trial - 1], reaction_time=1
        )

    monkeypatch.setattr("mien.acquisition.simulation.flawless_run.simulated_answer", answer)
    assert onsets(FlawlessRun(plan, 1, 1.0, 0.0).log, "recall")[-1].trial == 8


def test_iowa_gambling():
    plan = example(30)
    log = FlawlessRun(plan, 1, 1.0, 0.0).log
    net = Counter()
    for entry in log:
        if entry.event == "onset":
            net[entry.trial] += points_given(plan, entry)
    choices = [entry for entry in log if entry.event == "answer" and entry.trial]
    for deck, outcome in zip("abcd", (-250, -250, 250, 250), strict=True):
        cards = [net[entry.trial] for entry in choices if entry.response == deck]
        assert {sum(cards[first : first + 10]) for first in range(len(cards) - 9)} == {outcome}
    assert onsets(log, "choice")[-1].detail["values"]["points"] == net.total() - net[100]
