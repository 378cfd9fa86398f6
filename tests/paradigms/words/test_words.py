import re

import pytest

from mien.inputs.documents import bundled_names, read_source
from mien.inputs.errors import InputError
from mien.paradigms.compiler.loading import load_plan
from mien.paradigms.language.values import KEY_NAMES
from mien.paradigms.plan.plan import Plan
from mien.paradigms.words.words import LIBRARY, english, load_language
from mien.protocols.messages import NewVisit
from mien.protocols.visit import Visit, plan_visit
from mien.sessions.log import step_entry
from mien.sessions.scores import Scoreboard, answer_entry

TASK = """\
version: 1
name: task
conditions: [only]
trial:
  - {phase: ask, keys: [left, right], correct: left, limit: 1 s}
  - {phase: told, duration: 1 s, show: [{text: "$answer; $response; $reaction_time; $accuracy"}]}
blocks: [{name: main, times: 2, rest: self_paced}]
"""


def write(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def shape(words):
    """Its keys, with the placeholders of each text."""
    if isinstance(words, dict):
        return {key: shape(value) for key, value in words.items()}
    if isinstance(words, list):
        return [shape(value) for value in words]
    assert words.strip()
    return sorted(re.findall(r"\{.*?\}", words))


def rest_page(plan):
    return [shown.text for step in plan.steps if step.phase == "rest" for shown in step.show]


@pytest.mark.parametrize("name", ["de", "nl", "fr", "es", "zh"])
def test_every_language_has_every_word_with_the_same_placeholders(name):
    assert set(bundled_names(LIBRARY)) == {"en", "de", "nl", "fr", "es", "zh"}
    assert shape(read_source(name, LIBRARY).root.at("words").data()) == shape(english().model_dump(mode="json"))
    language = load_language(name)
    assert "Model-translated" in language.description
    assert set(language.words.key_names) == {key for key in KEY_NAMES if not re.fullmatch(r"f\d+", key)}
    sentences = {key: text for key, text in english() if isinstance(text, str) and text.count(" ") > 1}
    assert [key for key, text in sentences.items() if getattr(language.words, key) == text] == []


@pytest.mark.parametrize(
    ("language", "ending", "response", "shown"),
    [
        ("de", "keys: [left, right]", "left", "richtig; links; 412 ms; 100\xa0%"),
        ("de", "keys: [left, right]", None, "verpasst; –; –; 0\xa0%"),
        ("de", "typed: true", "right", "falsch; right; 412 ms; 0\xa0%"),
        ("zh", "keys: [left, right]", "right", "错误; 右; 412 毫秒; 0%"),
        ("en", "keys: [left, right]", "left", "correct; left; 412 ms; 100%"),
    ],
)
def test_feedback_is_translated_and_what_is_logged_is_not(tmp_path, language, ending, response, shown):
    text = TASK.replace("keys: [left, right]", ending) + f"language: {language}\n"
    stored = load_plan(write(tmp_path, "task.yaml", text), 1).model_dump_json()
    plan = Plan.model_validate_json(stored)
    ask, told = plan.steps[:2]
    scores = Scoreboard(plan)
    scores.hear(step_entry("onset", 0.0, plan, ask))
    scores.hear(answer_entry(plan, ask, 0.0, 0.412, response))
    assert scores.fill(told).show[0].text == shown
    assert scores.values(told)["response"] == response
    assert scores.values(told)["answer"] in ("correct", "wrong", "missed")


def test_a_lab_corrects_a_word_and_a_paradigm_its_prompts(tmp_path):
    write(tmp_path, "du.yaml", "extends: de\nwords: {rest: Ruh dich aus., proceed: Drück die Leertaste.}\n")
    plan = load_plan(write(tmp_path, "task.yaml", TASK + "language: du.yaml\nprompts: {proceed: Los!}\n"), 1)
    assert (rest_page(plan), plan.words.missed) == (["Ruh dich aus.", "Los!"], "verpasst")


@pytest.mark.parametrize(
    ("language", "own", "said"),
    [
        ("german", "", r"(?s)line 8.*de, en, es, fr, nl, zh"),
        ("own.yaml", "extends: de\nwords:\n  at_most: Höchstens {zahl}.\n", r"(?s)own.yaml, line 3.*needs \{number\}"),
        ("own.yaml", "extends: de\nwords:\n  prosede: Weiter.\n", r"(?s)own.yaml, line 3.*proceed"),
        ("own.yaml", "version: 1\nname: pl\nwords: {proceed: Dalej.}\n", r"(?s)own.yaml.*closing"),
    ],
)
def test_a_mistake_in_a_language_is_refused_at_its_line(tmp_path, language, own, said):
    write(tmp_path, "own.yaml", own)
    with pytest.raises(InputError, match=said):
        load_plan(write(tmp_path, "task.yaml", TASK + f"language: {language}\n"), 1)


def test_tasks_and_the_consent_to_filming_inherit_the_protocols_language(tmp_path):
    write(tmp_path, "task.yaml", TASK)
    write(tmp_path, "dutch.yaml", TASK + "language: nl\n")
    rig = write(tmp_path, "rig.yaml", "version: 1\nname: desk\nstreams: []\ncamera: {}\n")
    steps = "[{step: consent, text: Ja, answered_by: experimenter}, {step: paradigm, paradigm: task.yaml}, "
    steps += "{step: paradigm, paradigm: dutch.yaml}]"
    protocol = write(tmp_path, "visit.yaml", f"version: 1\nname: v\nlanguage: de\nclosing: Tschüss\nsteps: {steps}\n")
    planned = plan_visit(NewVisit(str(protocol), "P1", tmp_path, str(rig)))
    visit = Visit.model_validate_json(planned.model_dump_json())
    consent, filming = visit.protocol.steps[:2]
    assert (consent.answered_by, filming.answered_by) == ("experimenter", "participant")
    assert (filming.text.split()[:2], visit.words.closing) == (["Wir", "möchten"], "Tschüss")
    rests = [rest_page(task.plan)[0] for task in visit.tasks.values()]
    assert rests == ["Ruhen Sie sich einen Moment aus.", "Rust even uit."]
