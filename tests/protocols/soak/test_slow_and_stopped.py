"""An amplifier that falls behind and a computer that stands still, through the real command."""

import pytest

from tests.protocols.soak.booth import NEEDS_A_BOOTH, Booth

pytestmark = [pytest.mark.slow, NEEDS_A_BOOTH]


def test_the_run_waits_for_an_amplifier_at_60_percent_and_says_that_it_is_late(tmp_path):
    with Booth(tmp_path, trials=10) as booth:
        booth.wait_for_cue(1)
        booth.misbehave("eeg", "slow", 1000)
        outcome = booth.finish()
    assert outcome.valid and not outcome.wrongs
    assert "-eeg' is late" in outcome.said
    assert "away from the clock" not in outcome.said


def test_a_screen_that_stayed_while_all_processes_were_stopped_is_repeated(tmp_path):
    with Booth(tmp_path, trials=3) as booth:
        booth.wait_for_cue(2, then_s=0.1)
        booth.stop("all", 12)  # the disk is blamed after 10 s
        outcome = booth.finish()
    assert outcome.valid and not outcome.wrongs
    assert any("the computer stood still for 1" in cause for cause in outcome.invalid)
    assert any("a screen stayed for 1" in fault for fault in outcome.witnessed)
    assert "disk" not in outcome.said and "frozen" not in outcome.said


def test_a_window_that_stands_still_is_named_and_no_device_is_blamed(tmp_path):
    with Booth(tmp_path, trials=2) as booth:
        booth.wait_for_cue(1, then_s=0.1)
        booth.stop("presenter", 3.5)
        outcome = booth.finish()
    assert outcome.valid and outcome.invalid and not outcome.wrongs
    assert any("screen" in fault for fault in outcome.witnessed), outcome.witnessed
    assert "the participant's window is standing still" in outcome.said
    assert "Check the device" not in outcome.said
