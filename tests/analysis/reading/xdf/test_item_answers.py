"""The columns that blocks, pools, points and items give the events, from simulated sessions."""

import json

import pandas as pd
import pytest

from mien.acquisition.simulation.session import simulate_session
from mien.analysis import load_session
from mien.rigs.loading import load_rig
from tests.paradigms.author import Author
from tests.release1.frozen import mien

WORDS = "{old: [%s], new: [{word: yak, key: n}, {word: zoo, key: n}]}" % ", ".join(  # noqa: UP031
    f"{{word: w{number}, key: y}}" for number in range(40)
)
STUDY = "{name: study, conditions: [old], split: 2, trial: [{phase: learn, duration: 100 ms, show: {text: $word}}]}"
TEST = "[{phase: test, keys: [y, n], correct: $key, show: {text: $word}}]"


@pytest.fixture
def author(tmp_path):
    return Author(tmp_path)


def simulated(plan, path, seed=2):
    simulate_session(plan, load_rig("two-channel"), path, seed=seed, effect=1.0)
    return path


def assert_joined(events):
    study, test = (events[events["phase"] == phase].set_index("word") for phase in ("learn", "test"))
    assert study["answer_in_test"].to_dict() == test["answer"].drop(["yak", "zoo"]).to_dict()
    assert study["reaction_time_in_test"].equals(test["reaction_time"][study.index])
    assert set(study["answer_in_test"]) == {"correct", "wrong"} and study["answer"].isna().all()


def test_a_trial_has_the_answer_that_its_item_got_in_another_block_and_so_has_the_export(author, tmp_path):
    plan = author.plan(conditions=WORDS, trial=TEST, blocks=f"[{STUDY}, {{name: test, with: {{delay: short}}}}]")
    path = simulated(plan, tmp_path / "sub-01_task-memory.xdf")
    events = load_session(path).events
    assert_joined(events)
    assert set(events["delay"][events["block"] == "test"]) == {"short"}
    mien("export", path, "--bids", tmp_path / "bids")
    [table] = (tmp_path / "bids").rglob("*_events.tsv")
    assert {"answer_in_test", "delay"} <= set(pd.read_csv(table, sep="\t"))
    assert "same item" in json.loads(table.with_suffix(".json").read_text())["answer_in_test"]["Description"]


def test_a_block_that_shows_an_item_twice_has_no_one_answer_for_it(author, tmp_path):
    plan = author.plan(conditions=WORDS, trial=TEST, blocks=f"[{STUDY}, {{name: test, times: 2}}]")
    assert "answer_in_test" not in load_session(simulated(plan, tmp_path / "twice.xdf")).events


def test_each_drawn_word_says_whether_it_was_typed_in_its_own_list(author, tmp_path):
    plan = author.plan(
        pools="{words: [a, b, c, d, e, f, g, h]}",
        conditions="[list]",
        trial="[{phase: word, duration: 200 ms, times: 8, show: [{text: $words}, {disc: true, marker: dot}],"
        " points: 1}, {phase: recall, typed: list}]",
        blocks="[{each: 3}]",
    )
    events = load_session(simulated(plan, tmp_path / "lists.xdf")).events
    words = events[events["phase"] == "word"]
    recalled = words[words["typed_in_recall"] == "yes"].groupby("trial")["words"].agg(set)
    typed = words.groupby("trial")["response"].first().str.split("; ").map(set)
    assert recalled.tolist() == typed.tolist() and len(set(map(frozenset, typed))) == 3
    assert words.groupby("trial")[["points", "total_points"]].first().to_numpy().tolist() == [[8, 8], [8, 16], [8, 24]]
    assert events["parent_phase"][events["phase"] == "dot"].tolist() == ["word"] * 24


@pytest.mark.slow
def test_a_contrast_sorts_encoding_by_the_later_answer_and_probes_by_their_parent_phase(author, tmp_path):
    probes = "{tone: 500 Hz, for: 40 ms, at: 100 ms, marker: %s}"
    learn = f"{{phase: learn, duration: 1 s, show: [{{text: $word}}, {probes % 'early'}]}}"
    study = (
        f"{{name: study, conditions: [old], trial: [{learn}, {{phase: gap, duration: 1 s, show: {probes % 'late'}}}]}}"
    )
    plan = author.plan(conditions=WORDS, trial=TEST, blocks=f"[{study}, {{name: test}}]")
    paths = [simulated(plan, tmp_path / f"sub-0{seed}_task-memory.xdf", seed) for seed in (2, 3, 4)]
    forgotten = load_session(paths[0]).events.query("phase == 'test' and condition == 'old' and answer == 'wrong'")
    for phase, contrast, count in (
        ("learn", "answer_in_test=correct - answer_in_test=wrong", 40),
        (["early", "late"], "parent_phase=learn - parent_phase=gap", 80),
    ):
        recipe = {"version": 1, "name": "own", "contrasts": [contrast]}
        recipe |= {"epochs": {"phase": phase, "window": ["0 s", "500 ms"]}}
        recipe |= {"measures": {"wave": {"mean": ["Fpz"], "window": ["100 ms", "300 ms"]}}}
        (tmp_path / "own.yaml").write_text(json.dumps(recipe))
        mien("analyze", *paths, "--recipe", tmp_path / "own.yaml", "--out", tmp_path / str(count))
        trials = pd.read_csv(tmp_path / str(count) / "trials.csv")
        assert len(trials) == 3 * count
        trials = trials[:count]
        assert set(trials["word"][trials["answer_in_test"] == "wrong"]) == set(forgotten["word"])


@pytest.mark.parametrize("task", [None, "learning"])
def test_answers_join_across_tasks_even_if_only_one_is_loaded(author, tmp_path, task):
    session = tmp_path / "sub-01" / "ses-01"
    session.mkdir(parents=True)
    for name, blocks in (("learning", f"[{STUDY}]"), ("recognition", "[{name: test}]")):
        plan = author.plan(conditions=WORDS, trial=TEST, blocks=blocks)
        simulated(plan, session / f"sub-01_ses-01_task-{name}_run-1.xdf")
    study = load_session(session, task=task).events.query("phase == 'learn'").set_index("word")
    test = load_session(session, task="recognition").events.query("phase == 'test'").set_index("word")
    assert study["answer_in_test"].to_dict() == test["answer"].drop(["yak", "zoo"]).to_dict()


def test_words_that_two_blocks_draw_from_one_pool_are_joined(author, tmp_path):
    plan = author.plan(
        pools="{words: [a, b, c, d, e, f]}",
        conditions="[old]",
        trial="[{phase: test, keys: [y, n], correct: y, show: {text: $words}}]",
        blocks="[{each: 6, trial: [{phase: learn, frames: 6, show: {text: $words}}]}, {name: test, each: 6}]",
    )
    events = load_session(simulated(plan, tmp_path / "pool.xdf")).events
    study, test = (events[events["phase"] == phase].set_index("words") for phase in ("learn", "test"))
    assert study["reaction_time_in_test"].to_dict() == test["reaction_time"].to_dict()


def test_in_self_paced_reading_each_word_has_its_own_time_and_the_question_s_score(author, tmp_path):
    plan = author.plan(
        conditions="{long: {sentence: The old man the boat}, short: {sentence: Go}}",
        trial="[{phase: word, for_each: $sentence, keys: [space], show: {text: $sentence}},"
        " {phase: question, keys: [y, n], correct: y}]",
    )
    session = load_session(simulated(plan, tmp_path / "reading.xdf"))
    words = session.events.query("phase == 'word'")
    times = session.answers.query("phase == 'word'")["reaction_time"].tolist()
    assert words["reaction_time"].tolist() == words["reaction_time_word"].tolist() == times
    assert len(set(times)) == 6
    scores = session.answers.query("phase == 'question'").set_index("trial")["answer"]
    assert words["answer"].tolist() == scores[words["trial"]].tolist()
