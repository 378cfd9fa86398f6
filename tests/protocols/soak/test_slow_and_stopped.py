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


def test_a_stop_of_all_processes_or_of_the_window_repeats_its_trial_and_blames_no_device(tmp_path):
    with Booth(tmp_path, trials=4) as booth:
        booth.wait_for_cue(1, then_s=0.1)
        booth.stop("all", 12)  # the disk is blamed after 10 s
        booth.wait_for_cue(len(booth.witness.cues) + 2, then_s=0.1)
        said_of_all = booth.said
        booth.stop("presenter", 1.5, until_said="the participant's window is standing still")
        outcome = booth.finish()
    assert outcome.valid and not outcome.wrongs
    assert any("the computer stood still for 1" in cause for cause in outcome.invalid)
    assert any("a screen stayed for 1" in fault for fault in outcome.witnessed)
    assert len(outcome.invalid) >= 2
    assert "disk" not in said_of_all and "frozen" not in said_of_all
    assert "Check the device" not in outcome.said
