"""Seeded slips of the hand in a file that uses pools, repeats, criteria, points, looks and distances."""

import json
import re
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st
from jsonschema import Draft7Validator
from ruamel.yaml import YAML

from mien.acquisition.simulation.flawless_run import FlawlessRun
from mien.app.authoring.creating import create
from mien.inputs.errors import InputError
from mien.paradigms.compiler.loading import load_plan
from mien.paradigms.plan.plan import Plan

EVERY_KEY = """version: 1
name: slips
pools:
  pairs: [{word: sun, ink: yellow}, {word: sea, ink: blue}]
  lags: [1, 2]
  levels: [0.2, 80%]
decks: {risky: [100, -250]}
conditions:
  one: {target: $pairs, sentence: to be, turn: 90}
trial:
  - {phase: cue, duration: 4 s, apart: 1 s, show: [{tone: 500 Hz, at: 0 s to 2 s}, {output: shock, for: 100 ms, at: 3 s}]}
  - {phase: filler, frames: 6, times: $lags, show: {face: {12: $levels}, rotate: $turn, mirror: true, opacity: 0.5}}
  - {phase: word, duration: 1 s, for_each: $sentence, show: {text: $sentence, flicker: 6 Hz, wave: sine}}
  - {phase: recall, typed: true, correct: $target, show: {text: $side, color: "${pairs.ink}"}}
  - {phase: win, when: {answer: correct}, duration: 1 s, points: $risky, show: {text: $points}}
  - {phase: cost, duration: 1 s, points: -1}
blocks:
  - {name: main, with: {side: left}, each: 3, until: {correct_in_a_row: 2, accuracy: over 80%, last: 2, points: over 9, time: 9 s}}
"""  # noqa: E501
WORDS = re.split(r"([\s,:{}\[\]]+)", EVERY_KEY)
PLACES = range(0, len(WORDS), 2)
SLIPS = ["", "null", "[]", "{}", "0", "-1", "true", "1e99", ".nan", "$x", "$$", "[[1]]", "{a: b}", "*.png", "a.csv"]


@settings(max_examples=120)
@given(st.dictionaries(st.sampled_from(PLACES), st.sampled_from(SLIPS + WORDS[::2]), min_size=1, max_size=2))
def test_any_slip_gives_a_message_or_a_plan_that_can_be_stored_and_run(tireless_author, slips):
    path = tireless_author.folder / "slip.yaml"
    path.write_text("".join(slips.get(index, word) for index, word in enumerate(WORDS)), encoding="utf-8")
    try:
        plan = load_plan(path, 1)
    except InputError as error:
        assert "slip.yaml, line " in str(error)
        return
    assert Plan.model_validate_json(plan.model_dump_json()).steps == plan.steps
    assert FlawlessRun(plan, 1, 1.0, 0.0).log[-1].time > 0


@given(st.integers(1, 9), st.lists(st.integers(0, 5), min_size=1, max_size=3), st.integers(0))
def test_whatever_the_sizes_a_pool_is_gone_through_whole_before_it_begins_again(tireless_author, size, counts, seed):
    plan = tireless_author.plan(
        seed,
        pools=json.dumps({"things": list(range(size)), "counts": counts}),
        trial="[{phase: go, frames: 1, show: {text: $things}}, {phase: more, frames: 1, show: {text: $things},"
        " times: $counts}]",
        blocks="[{each: 2, times: 2}]",
    )
    shown = [step.show[0].text for step in plan.steps]
    passes = [shown[start : start + size] for start in range(0, len(shown), size)]
    assert all(len(set(drawn)) == len(drawn) for drawn in passes)


def test_an_editor_accepts_the_file_without_slips_and_every_example(tmp_path):
    (tmp_path / "whole.yaml").write_text(EVERY_KEY, encoding="utf-8")
    assert len(load_plan(tmp_path / "whole.yaml", 1).trials) == 3
    editor = Draft7Validator(json.loads(create("paradigm", tmp_path / "new")[1].read_bytes()))
    for file in (EVERY_KEY, *sorted((Path(__file__).parents[3] / "examples" / "paradigms").glob("*.yaml"))):
        editor.validate(YAML(typ="safe", pure=True).load(file))
