import json
import sys
from collections import Counter

import pytest

from mien.protocols import messages as says
from mien.sessions.folder import read_state
from tests.protocols.visits import Experimenter, entries_of, short_visit, streams_of

PROTOCOL = """\
version: 1
name: whole
steps:
  - step: questionnaire
    questions: [{id: sleep, ask: Sleep, type: number}, {id: remark, ask: Remark}]
  - {step: consent, text: May we?}
  - {step: signal_check, max_bad_channels: 4}
  - {step: paradigm, paradigm: practised.yaml}
  - {step: debriefing, text: Goodbye.}
"""
PRACTISED = """\
version: 1
extends: short.yaml
blocks:
  - {name: training, each: 1, practice: true}
  - {name: main, each: 3}
"""
ANSWERS = {"sleep": "7,5", "remark": "secret <b>"}


@pytest.fixture
def request_(tmp_path):
    (tmp_path / "whole.yaml").write_text(PROTOCOL, encoding="utf-8")
    (tmp_path / "practised.yaml").write_text(PRACTISED, encoding="utf-8")
    return short_visit(tmp_path, tmp_path / "whole.yaml", rig="camera: {size: [160, 120]}\n")


def test_a_whole_visit_with_filming_refused(request_, display):
    with Experimenter(request_) as frontend:
        frontend.answer(answers=ANSWERS)
        frontend.answer(agreed=True)
        assert frontend.answer(agreed=False).step == "filming"  # the protocol has none, but the rig has a camera

        check = frontend.answer()  # too early: there is no signal yet
        frontend.wait_for(says.Checks, lambda now: not now.blocking)
        frontend.say(says.TryTrigger())
        frontend.wait_for(says.Checks, lambda now: any("test marker arrived" in each.text for each in now.checks))
        assert [update.step for update in frontend.heard if isinstance(update, says.StepBegan)][-1] == check
        frontend.say(says.Done(3))

        assert frontend.wait_for(says.Progress, lambda now: now.state == "waiting").repeatable
        assert not any("camera" in name for name in frontend.parts())
        frontend.say(says.RepeatPractice())
        frontend.wait_for(says.Progress, lambda now: now.state == "running")
        frontend.wait_for(says.Progress, lambda now: now.state == "waiting")
        frontend.say(says.Continue())
        frontend.wait_for(says.Progress, lambda now: now.trial and now.trial >= 4)
        frontend.say(says.Pause())
        frontend.wait_for(says.Progress, lambda now: now.state == "paused")
        frontend.say(says.MarkBad(3, reason="sneezed"))
        frontend.say(says.Note("=1+1 <b>"))
        frontend.say(says.Resume())
        frontend.answer()
        finished = frontend.wait_for(says.Finished)

    session, (run,) = finished.session, finished.runs
    invalid = entries_of(session, "invalid")
    assert (finished.outcome, run.trials_done, run.summary.problems) == ("completed", 6, ())
    assert run.invalid_attempts == len(invalid)
    shown = [entry.trial for entry in entries_of(session, "onset") if entry.phase == "cue"]
    assert list(dict.fromkeys(shown)) == list(range(1, 9))
    # A busy computer may spoil further showings, each of which is repeated.
    assert Counter(shown) - Counter(entry.trial for entry in invalid) == Counter([1, 2, *range(1, 9)])
    assert [(entry.trial, entry.text) for entry in invalid if entry.detail["fault"] == "marked"] == [(3, "sneezed")]
    assert "=1+1 <b>" in [entry.text for entry in entries_of(session, "note")]
    assert "mien-camera" not in streams_of(run.summary.path)
    assert not any(isinstance(update, says.Picture) for update in frontend.heard)
    assert read_state(session).finished

    stored = request_.study / "private" / "sub-P01_ses-1_step-1.json"
    assert json.loads(stored.read_text(encoding="utf-8"))["answers"] == {"sleep": 7.5, "remark": "secret <b>"}
    assert sys.platform == "win32" or stored.stat().st_mode & 0o777 == 0o600
    assert not any(b"secret" in path.read_bytes() for path in session.iterdir())


def test_refused_consent_keeps_nothing(request_):
    with Experimenter(request_) as frontend:
        frontend.answer(answers=ANSWERS)
        frontend.answer(agreed=False)
        finished = frontend.wait_for(says.Finished)
    assert (finished.outcome, finished.session) == ("declined", None)
    assert [path for path in request_.study.rglob("*") if path.is_file()] == []
