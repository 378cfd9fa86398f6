"""A keyboard that goes elsewhere, is leant on, or has another layout, through the real command."""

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


def test_a_held_key_answers_once_and_with_its_latin_letter_on_a_russian_layout(tmp_path):
    with Booth(tmp_path, trials=4, presses=False, layout="ru") as booth:
        booth.wait_for_cue(1, then_s=0.1)
        booth.desk.key(F_KEY, down=True)
        booth.wait_for_cue(4)
        time.sleep(0.3)
        booth.desk.key(F_KEY, down=False)
        booth.finish()
    assert [entry.response for entry in entries_of(booth.session, "answer") if entry.response] == ["f"]


def test_digits_answer_from_azertys_top_row_and_from_the_numpad(tmp_path):
    with Booth(tmp_path, trials=4, presses=False, layout="fr") as booth:
        for cue, key in ((1, ROW_1_KEY), (3, NUMPAD_1_KEY)):  # a press that comes late has the next trial to itself
            booth.wait_for_cue(cue, then_s=0.1)
            booth.desk.key(key, down=True)
            booth.desk.key(key, down=False)
        booth.finish()
    assert [entry.response for entry in entries_of(booth.session, "answer") if entry.response] == ["1", "1"]
