import os
import time
from pathlib import Path

import numpy as np
import pytest
from pylsl import StreamInlet, local_clock, resolve_byprop

from mien.acquisition.lsl.markers import MarkerOutlet
from mien.acquisition.simulation.amplifier import PlanPosition, SimulatedAmplifier
from mien.rigs.loading import load_rig
from mien.rigs.schema import Rig
from tests.acquisition.simulation.plans import EXPRESSIONS, make_plan
from tests.acquisition.waiting import wait_for


class Listener:
    def __init__(self, source_id):
        self._inlet = StreamInlet(resolve_byprop("source_id", source_id, timeout=30)[0], recover=False, as_numpy=True)
        self.labels = self._inlet.info().get_channel_labels()
        self._inlet.open_stream()
        self.times, self._samples = np.empty(0), np.empty((0, len(self.labels)))

    def until(self, moment):
        """The samples so far, by label."""

        def reached():
            samples, times = self._inlet.pull_chunk()
            self.times, self._samples = np.append(self.times, times), np.vstack([self._samples, samples])
            return len(self.times) and self.times[-1] > moment

        wait_for(reached)
        return dict(zip(self.labels, self._samples.T, strict=True))


def test_the_participant_answers_the_markers_on_every_stream_of_the_rig():
    plan = make_plan(EXPRESSIONS, 1, act=0.8)
    face = {"name": "face", "rate": 1000, "type": "emg", "channels": ["corrugator", "zygomaticus"]}
    rig = Rig(
        version=1, name="two", streams=[{"name": "scalp", "channels": ["Cz", {"name": "S", "type": "stim"}]}, face]
    )
    with SimulatedAmplifier(rig, plan, marker_source="cues", source_prefix="sim", seed=2) as amplifier:
        scalp, muscles = Listener("sim-1"), Listener("sim-2")
        markers = MarkerOutlet("cues")
        wait_for(markers._outlet.have_consumers)
        cue = local_clock() + 0.6
        markers.push("unknown", cue)
        markers.push("act/smile", cue)
        channels, status = muscles.until(cue + 0.9), scalp.until(cue + 0.9)["S"]
    before, during = muscles.times < cue, muscles.times > cue + 0.4
    gain = {name: values[during].std() / values[before].std() for name, values in channels.items()}
    assert gain["zygomaticus"] > 2 * gain["corrugator"]
    assert set(np.diff(channels["counter"])) == {1}
    assert np.diff(muscles.times) == pytest.approx(0.001, abs=1e-6)
    assert set(status) == {0, next(step.code for step in plan.steps if step.tag == "act/smile")}
    assert scalp.times[status.argmax()] == pytest.approx(cue, abs=0.004)
    assert amplifier.process.exitcode == 0


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_the_status_channel_shows_every_byte_written_to_the_trigger_box():
    options = {"marker_source": "", "source_prefix": "box", "seed": 1, "trigger_box": True}
    with SimulatedAmplifier(load_rig("two-channel"), None, **options) as amplifier:
        listener = Listener("box-1")
        with Path(amplifier.trigger_port).open("wb", buffering=0) as port:
            port.write(bytes([10, 0, 13, 0, 255]))
            time.sleep(0.1)
            port.write(bytes([0]))
        status = listener.until(local_clock() + 0.5)["Status"]
    assert list(status[np.flatnonzero(np.diff(status)) + 1]) == [10, 0, 13, 0, 255, 0]


def test_the_follower_keeps_its_place_and_finds_it_again_after_a_jump():
    plan = make_plan(EXPRESSIONS, 20)
    follower = PlanPosition(plan)
    assert [follower.step_of(step.tag) for step in plan.steps[:30]] == list(plan.steps[:30])
    assert [follower.step_of(step.tag) for step in plan.steps[100:]][-40:] == list(plan.steps[-40:])
