"""What newcomers type, and what `mien check` tells them."""

import pytest

from mien.analysis.recipes.schema import load_recipe
from mien.app.authoring.checking import check
from mien.paradigms.compiler.loading import load_plan
from mien.protocols.loading import load_protocol

BOOT = "extends: boot-demo\n"
RIG = "streams:\n  - name: amp\n"
VISIT = "steps:\n  - {step: paradigm, paradigm: boot-demo}\n"


@pytest.fixture
def written(tmp_path):
    def write(text):
        (tmp_path / "a.yaml").write_text(f"version: 1\nname: a\n{text}", encoding="utf-8")
        return str(tmp_path / "a.yaml")

    return write


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (BOOT + "trial: [{name: go, duration: 1 s}]\nanalysis: null", "name: did you mean phase?"),
        (BOOT + "trial: {PP: {show: [{image: a.png}]}}", "image: did you mean picture?"),
        (BOOT + "trial: {PP: {text: Hello}}", "put it under `show:`."),
        (BOOT + "trial: {PP: {show: [{text: $wrod}]}}", "has no attribute wrod"),
        (BOOT + "trial: {PP: {background: [1, 0, 0]}}", "a list is not a colour"),
        (BOOT + "trial: {PP: {keys: [space]}}", "`duration: null` removes it"),
        (BOOT + "blocks: [{trials: 20}]", "trials: did you mean each?"),
        (BOOT + "blocks: [{each: 1}, break]", "`break: TEXT`"),
        ("extends: boot.yaml", "write boot alone"),
        (RIG + "    channels: Fp1, Fp2", "[Fp1, Fp2]"),
        (RIG + "    channels: 32", "list the names"),
        (RIG + "    rate: 512 Hz", "without its unit"),
        (RIG + "screen: {size: 1920x1080}", "write [1920, 1080]."),
        (RIG + "camera: true", "keys from: source, size, rate."),
        (RIG + "   rate: 512", "its indentation fits no line above"),
        ("streams: [BioSemi]", "write {name: BioSemi}."),
        (VISIT + "  - signal_check", "write {step: signal_check}."),
        (VISIT + "  - paradigm: boot", "step is missing"),
        (VISIT + "  - step: survey", 'step cannot be "survey"'),
    ],
)
def test_one_mistake_gets_one_message_with_its_fix(written, text, words):
    [problem] = check(written(text)).problems
    assert words in str(problem)


def test_a_recipe_with_many_mistakes_is_not_taken_for_a_protocol(written):
    assert check(written("steps: [{band_pass: {lo: 1, high: 20 Hz}}, svn]")).kind == "recipe"


@pytest.mark.parametrize("span", ["500-700 ms", "500 to 700 ms", "0,5 – 0,7 s", "500 ms-0.7 s"])
def test_jitter_as_papers_write_it(written, span):
    def times(text):
        return [step.seconds for step in load_plan(written(f"{BOOT}trial: {{PP: {{duration: {text}}}}}"), 1).steps]

    assert times(span) == times("500 ms to 700 ms")


def test_extends_changes_one_option_of_a_step(written):
    steps = load_recipe(written("extends: boot\nsteps: {band_pass: {low: 8}}")).steps
    assert steps[2].options == load_recipe("boot").steps[2].options | {"low": 8}


def test_extends_changes_how_a_phase_ends(written):
    plan = load_plan(written(BOOT + "trial: {PP: {duration: null, keys: [f]}}"), 1)
    assert {step.end.keys for step in plan.steps if step.phase == "PP"} == {("f",)}


def test_extends_changes_a_protocols_steps_by_kind_or_title(written):
    changes = "{Consent: {Text: Ours}, paradigm: {paradigm: heger}, Head measures: {questions: {hair: null}}}"
    consent, _, about, head, *_, task, _ = load_protocol(written(f"extends: boot-visit\nSteps: {changes}")).steps
    assert (consent.text, task.paradigm) == ("Ours", "heger")
    assert (about.questions[-1].id, head.questions[-1].id) == ("conditions", "cap")


def test_extends_finds_a_condition_in_another_letter_case(written):
    conditions = load_plan(written(BOOT + "conditions: {Smile: {Action Units: [6]}}"), 1).conditions
    assert (len(conditions), conditions["smile"]) == (4, {"action_units": (6,)})
