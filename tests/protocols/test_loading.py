import pytest

from mien.inputs.documents import bundled_names
from mien.inputs.errors import InputError
from mien.paradigms.compiler.loading import load_plan
from mien.protocols.form_answers import parse_answer, simulated_text
from mien.protocols.loading import LIBRARY, load_protocol, load_runnable
from mien.protocols.messages import NewVisit
from mien.protocols.questionnaire import Question, Questionnaire
from mien.protocols.visit import plan_visit, read_visit, save_visit, task_names


@pytest.mark.parametrize("name", bundled_names(LIBRARY))
def test_a_bundled_protocol_is_a_whole_visit_that_can_be_stored(name, tmp_path):
    visit = plan_visit(NewVisit(name, "P01", tmp_path, simulate=True))
    kinds = {step.step for step in visit.protocol.steps}
    assert kinds >= {"consent", "questionnaire", "checklist", "signal_check", "paradigm", "debriefing"}
    assert ("filming" in kinds) == bool(visit.rig.camera)
    for step in visit.protocol.steps:
        for question in step.questions if isinstance(step, Questionnaire) else ():
            assert parse_answer(question, simulated_text(question)) is not None
    save_visit(tmp_path, visit)
    assert read_visit(tmp_path) == visit


def test_a_real_run_refuses_placeholders(tmp_path):
    with pytest.raises(InputError, match="placeholders"):
        plan_visit(NewVisit("oude-bos", "P01", tmp_path))


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ("- {step: paradigm, paradigm: bot}", r"(?s)line 4.*did you mean boot"),
        ("- {step: break, text: Tea}", "no step runs a paradigm"),
        ("- {step: paradigm, paradigm: boot}\n- {step: consent, text: Late}", "before consent"),
        ("- {step: consent, text: A}\n- {step: paradigm, paradigm: boot}\n- {step: consent, text: B}", "before con"),
    ],
)
def test_a_wrong_protocol_is_explained(tmp_path, steps, message):
    (tmp_path / "p.yaml").write_text(f"version: 1\nname: p\nsteps:\n{steps}\n", encoding="utf-8")
    with pytest.raises(InputError, match=message):
        load_protocol(tmp_path / "p.yaml")


def test_a_misspelt_name_is_matched_among_protocols_too():
    with pytest.raises(InputError, match="did you mean boot-visit"):
        load_runnable("boot-vsit")


def test_task_names_are_safe_and_distinct():
    plan = load_plan("boot-demo", 1)
    plans = [plan.model_copy(update={"name": name}) for name in ("../Émotion_1", "emotion 1", "表情")]
    assert task_names(plans) == ["Emotion-1", "emotion-1-2", "task"]


@pytest.mark.parametrize(("typed", "message"), [("", "Please answer"), ("nan", "a number"), ("25", "at most 24")])
def test_a_wrong_answer_is_explained(typed, message):
    with pytest.raises(ValueError, match=message):
        parse_answer(Question(id="sleep", ask="Sleep", type="number", max=24), typed)
