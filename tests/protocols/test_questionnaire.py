import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mien.app.cli.terminal_forms import ask
from mien.inputs.errors import InputError
from mien.protocols import messages as says
from mien.protocols.conductor import conduct
from mien.protocols.form_answers import parse_answers
from mien.protocols.loading import load_protocol
from mien.protocols.questionnaire import Questionnaire
from tests.protocols.visits import Experimenter, short_visit

PROTOCOL = """\
version: 1
name: asks
steps:
  - {step: consent, text: May we?}
  - step: questionnaire
    scale: {points: [No, A little, Much, Yes], first: 0}
    questions:
      - {id: calm, ask: Calm}
      - {id: tense, ask: Tense, optional: true}
      - {id: pain, ask: Pain, scale: {points: 7, ends: [None, Worst]}}
      - {id: remark, ask: Remark, type: text, optional: true}
    sums:
      - {id: stress, items: [calm, tense, pain], reversed: [calm]}
  - {step: signal_check, max_bad_channels: 4}
  - {step: paradigm, paradigm: boot-demo}
"""
TYPED = {"calm": "1", "tense": "yes", "pain": "7", "remark": ""}


def write(folder, old="", new=""):
    (folder / "asks.yaml").write_text(PROTOCOL.replace(old, new), encoding="utf-8")
    return folder / "asks.yaml"


@pytest.fixture
def step(tmp_path):
    return load_protocol(write(tmp_path)).steps[1]


def test_a_sum_counts_a_reversed_item_from_the_other_end_and_is_empty_without_an_item(step):
    assert parse_answers(step, TYPED) == {"calm": 1, "tense": 3, "pain": 7, "remark": None, "stress": 2 + 3 + 7}
    assert parse_answers(step, TYPED | {"tense": ""})["stress"] is None
    assert Questionnaire.model_validate_json(step.model_dump_json()) == step
    with pytest.raises(ValueError, match="from 0 to 3"):
        parse_answers(step, TYPED | {"calm": "4"})


@given(st.integers(-5, 5), st.integers(2, 11), st.data())
def test_an_item_and_its_reversal_add_up_to_the_two_ends(first, count, data):
    questions = [{"id": name, "ask": name} for name in "ab"]
    sums = [{"id": "both", "items": ["a", "b"], "reversed": ["b"]}]
    step = Questionnaire(scale={"points": count, "first": first}, questions=questions, sums=sums)
    typed = str(data.draw(st.integers(first, first + count - 1)))
    assert parse_answers(step, {"a": typed, "b": typed})["both"] == first + first + count - 1


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("items: [calm, tense", "items: [calm, tenze", "did you mean tense"),
        ("tense, pain]", "tense, remark]", "remark, which is no rating"),
        ("tense, pain]", "tense, tense]", "tense stands 2 times"),
        ("reversed: [calm]", "reversed: [remark]", "not among the items"),
        ("id: stress", "id: pain", "has the id of a question"),
        ("points: 7", "points: 12", "at most 11 points"),
        ("ask: Pain,", "ask: Pain, type: number,", "neither choices nor a type"),
        ("points: [No, A little, Much, Yes]", "points: [No]", "points"),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, old, new, words):
    with pytest.raises(InputError, match=rf"(?s)asks\.yaml, line \d+.*{words}") as refusal:
        load_protocol(write(tmp_path, old, new))
    assert str(refusal.value).count("Fix:") == 1


def converse(began, *lines):
    dialogue = ask(began)
    prompts = [next(dialogue)]
    with pytest.raises(StopIteration) as end:
        for line in lines:
            prompts.append(dialogue.send(line))
    return prompts, end.value.value


def test_a_terminal_goes_back_to_the_question_before_and_then_to_the_step_before(step):
    prompts, done = converse(says.StepBegan(1, step), "<", "3", "2", "<", "<", "1", "", "8", "7", "")
    assert prompts[0] == "Calm (0 No / 1 A little / 2 Much / 3 Yes)"
    assert done == says.Done(1, answers=TYPED | {"tense": "2"})
    assert converse(says.StepBegan(1, step, True, TYPED), "", "<", "<")[1] == says.Back(1)
    assert converse(says.StepBegan(1, step, True, TYPED), "", "-", "", "")[1].answers == TYPED | {"tense": ""}


class Script:
    """A frontend that answers each step with the next of its commands."""

    def __init__(self, *commands):
        self.commands, self.steps = list(commands), []

    def tell(self, update):
        if isinstance(update, says.StepBegan):
            self.steps.append(update)

    def listen(self, timeout):
        return [self.commands.pop(0)]


def test_consent_that_is_withdrawn_after_back_leaves_no_answer(tmp_path):
    protocol = write(tmp_path, "{step: signal_check, max_bad_channels: 4}", "{step: break, text: Wait}")
    agree, fill = says.Done(0, agreed=True), says.Done(1, answers=TYPED)
    script = Script(
        says.Back(0), agree, fill, says.Back(2), says.Back(2), fill, says.Back(2), says.Back(1), says.Done(0)
    )
    finished = conduct(says.NewVisit(str(protocol), "P1", tmp_path / "study"), script)
    indices = [began.index for began in script.steps]
    assert (finished.outcome, indices) == ("declined", [0, 1, 2, 1, 2, 1, 0])
    assert [path for path in (tmp_path / "study").rglob("*") if path.is_file()] == []


@pytest.mark.slow
def test_back_from_the_signal_check_corrects_an_answer_and_closes_a_camera_that_is_now_refused(tmp_path):
    with Experimenter(short_visit(tmp_path, write(tmp_path), rig="camera: {size: [160, 120]}\n")) as frontend:
        frontend.answer(agreed=True)
        frontend.answer(agreed=True)
        frontend.answer(answers=TYPED)
        frontend.wait_for(says.Picture)
        frontend.say(says.Back(3))
        assert frontend.wait_for(says.StepBegan).answers.items() >= {"calm": "1", "tense": "3"}.items()
        frontend.say(says.Back(2))
        assert frontend.answer(agreed=False).step == "filming"
        frontend.answer(answers=TYPED | {"calm": "3"})
        frontend.wait_for(says.Checks, lambda now: not now.blocking)
        assert "camera" not in frontend.parts()
    _, filming, form = (json.loads(path.read_bytes())["answers"] for path in sorted(tmp_path.glob("study/private/*")))
    assert (filming["agreed"], form["calm"], form["stress"]) == (False, 3, 10)
