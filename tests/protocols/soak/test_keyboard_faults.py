"""A keyboard that goes elsewhere, is leant on, or has another layout, through the real command."""

import shutil
import time

import pytest

from tests.protocols.soak.booth import NEEDS_A_BOOTH, Booth
from tests.protocols.soak.witness import F_KEY
from tests.protocols.visits import entries_of, wait_until

pytestmark = [pytest.mark.slow, NEEDS_A_BOOTH]

ROW_1_KEY = 10
NUMPAD_1_KEY = 87


def test_after_typing_in_the_terminal_and_after_another_window_the_keys_arrive_again(tmp_path):
    with Booth(tmp_path, trials=4, attended=True) as booth:
        booth.wait_for_cue(1)
        booth.take_focus()
        wait_until(lambda: "ALARM: The participant's window has lost the keyboard" in booth.said)
        booth.type("p")
        wait_until(lambda: "Paused. r resume" in booth.said)
        seen = len(booth.witness.cues)
        booth.type("r")
        booth.wait_for_cue(seen + 1, then_s=0.7)
        booth.take_focus()  # and nobody does anything about it
        outcome = booth.finish()
    assert outcome.valid and not outcome.wrongs
    assert any("no_keyboard" in (entry.detail or {}) for entry in entries_of(booth.session, "offset"))
    assert entries_of(booth.session, "answer")[-1].response == "f"


def test_a_held_key_answers_once(tmp_path):
    with Booth(tmp_path, trials=4, presses=False) as booth:
        booth.wait_for_cue(1, then_s=0.1)
        booth.desk.key(F_KEY, down=True)
        booth.wait_for_cue(4)
        time.sleep(0.3)
        booth.desk.key(F_KEY, down=False)
        booth.finish()
    assert [entry.response for entry in entries_of(booth.session, "answer") if entry.response] == ["f"]


@pytest.mark.skipif(not shutil.which("setxkbmap"), reason="needs setxkbmap")
@pytest.mark.parametrize(
    ("layout", "keys", "responses"), [("fr", [ROW_1_KEY, NUMPAD_1_KEY], ["1", "1"]), ("ru", [F_KEY], ["f"])]
)
def test_a_key_answers_on_any_layout(tmp_path, layout, keys, responses):
    with Booth(tmp_path, trials=3, presses=False, layout=layout) as booth:
        for cue, key in enumerate(keys, 1):
            booth.wait_for_cue(cue, then_s=0.1)
            booth.desk.key(key, down=True)
            booth.desk.key(key, down=False)
        booth.finish()
    assert [entry.response for entry in entries_of(booth.session, "answer") if entry.response] == responses
