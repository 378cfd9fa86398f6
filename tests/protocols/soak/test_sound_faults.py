"""A sound server that fails in mid-run, through the real command."""

import subprocess

import pytest

from tests.protocols.soak.booth import NEEDS_A_BOOTH, Booth
from tests.protocols.visits import wait_until

pytestmark = [pytest.mark.slow, NEEDS_A_BOOTH]


def test_trials_that_a_frozen_sound_server_silenced_are_repeated(tmp_path):
    with Booth(tmp_path, trials=3) as booth:
        booth.wait_for_cue(1, then_s=0.7)
        booth.freeze_sound(3.5)
        outcome = booth.finish()
    assert outcome.valid and not outcome.wrongs
    assert any("the sound" in cause for cause in outcome.invalid)
    assert any("was not heard whole and on time" in fault for fault in outcome.witnessed)
    assert "because a sound failed" in outcome.said


def test_without_its_sink_the_run_pauses_and_goes_on_when_it_is_back(tmp_path):
    with Booth(tmp_path, trials=3) as booth:

        def pactl(*words):
            subprocess.run(["pactl", *words], env=booth.environment, check=True, stdout=subprocess.DEVNULL)

        booth.wait_for_cue(1, then_s=0.7)
        pactl("unload-module", "module-null-sink")
        wait_until(lambda: "ALARM: The sound output default has stopped" in booth.said)
        wait_until(lambda: "paused until the fault is mended" in booth.said)
        pactl("load-module", "module-null-sink", "sink_name=booth", "norewinds=1")
        booth.witness.listen_again()
        outcome = booth.finish()
    assert outcome.valid and not outcome.wrongs and outcome.status == 1
    assert any("the sound" in cause for cause in outcome.invalid)
