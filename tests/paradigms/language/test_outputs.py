"""The item that fires one of the rig's outputs."""

import pytest

from mien.app.authoring.checking import check
from mien.paradigms.plan.plan import Plan
from mien.stimuli.preview.outline import details_of

CONDITIONS = "{threat: {line: shock}, safe: {line: }}"


def trial(item):
    return f"[{{phase: cue, duration: 8 s, show: [cross, {item}]}}]"


def test_an_output_has_times_and_a_marker_and_an_empty_attribute_takes_it_away(author):
    plan = author.plan(conditions=CONDITIONS, trial=trial("{output: $line, at: 7.5 s, for: 100 ms}"))
    steps = {step.tag: step for step in plan.steps}
    pulse = steps["cue/threat"].show[1]
    assert (pulse.name, pulse.schedule.at, pulse.schedule.seconds) == ("shock", 7.5, 0.1)
    assert plan.marker_codes == {"shock/threat": pulse.schedule.code}
    assert len(steps["cue/safe"].show) == 1
    assert plan.outputs == ["shock"]
    assert Plan.model_validate_json(plan.model_dump_json()) == plan
    assert details_of([steps["cue/threat"]]) == ["output shock, at 7.5 s, for 0.1 s, marker shock"]
    assert "output shock up to 1 times" in check(str(author.folder / "test.yaml")).describe()


@pytest.mark.parametrize(
    ("item", "words"),
    [
        ("{output: shock}", "needs a name and a length"),
        ("{output: shock, for: 1 s, marker: }", "needs a name and a length"),
        ("{output: shock, at: 7.95 s, for: 100 ms}", "after the phase's end"),
        ("{output: shock, for: 1 s, flicker: 10 Hz}", "has no flicker"),
        ("{output: cue, for: 1 s}", "a `marker` of another name"),
    ],
)
def test_a_pulse_that_is_not_bounded_or_not_recorded_is_refused(author, item, words):
    problem = author.problem(trial=trial(item))
    assert words in problem
    assert "line 4" in problem
