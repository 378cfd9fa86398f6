"""The presenter's timekeeping, against a modelled monitor and clock: Xvfb has no vertical sync, and tests no hour."""

import math
import random
from contextlib import nullcontext
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest

from mien.paradigms.plan.plan import Frames
from mien.rigs.schema import Audio, Photodiode, Screen
from mien.stimuli.drawing.geometry import Geometry
from mien.stimuli.presenter import presenter, stage
from mien.stimuli.window import display
from tests.stimuli.sitting import plan_of


class Monitor:
    """Sleeps overshoot, drawing takes time, and with `hz` a flip waits for the next refresh."""

    geometry, renderer = Geometry(640, 360, 700), "model"
    has_keyboard = True

    def __init__(self, hz, flip_cost=0.002):
        self.hz, self.flip_cost, self.now, self.naps = hz, flip_cost, 1000.0, 0
        self.flips, self.chance = [], random.Random(1)

    def sleep(self, seconds):
        self.naps += 1
        self.now += seconds + self.chance.uniform(0.00005, 0.0004)

    def draw(self, background, sprites):
        self.drawn = [sprite.pixels[0, 0, 0] for sprite in sprites]
        self.now += 0.0005

    def flip(self):
        self.now = math.ceil(self.now * self.hz) / self.hz if self.hz else self.now + self.flip_cost
        self.now += self.chance.uniform(0, 0.0003)
        self.flips.append((self.now, self.drawn if hasattr(self, "drawn") else []))
        return self.now

    def inputs(self):
        return []

    def show_pointer(self, _):
        pass

    take_text = show_pointer
    textures = SimpleNamespace(upload=id, keep_only=id)


@pytest.fixture
def run(monkeypatch):
    def run(monitor, *steps, stall=None, patch=None):
        for module in (stage, display):
            monkeypatch.setattr(module, "time", SimpleNamespace(sleep=monitor.sleep))
        monkeypatch.setattr(presenter, "open_window", lambda *_: nullcontext(monitor))
        # The loader's thread lives in real time, where the model would race past it.
        monkeypatch.setattr(presenter.Presenter, "_await_scene", lambda _, built: built.result())
        plan, log, marked = plan_of(*steps), [], []
        hooks = presenter.Hooks(
            clock=lambda: monitor.now, on_flip=lambda _, time: marked.append(time), log=log.append, should_stop=bool
        )
        with presenter.open_presenter(plan, Screen(photodiode=patch), Audio(), hooks) as shown:
            for step, upcoming in pairwise([*plan.steps, None]):
                monitor.now += (stall or {}).get(step.index, 0.0002)
                shown.show(step, upcoming)
            shown.finish()
        onsets = [entry for entry in log[1:] if entry.event != "offset"]
        assert marked == [entry.time for entry in onsets]
        assert set(marked) <= {time for time, _ in monitor.flips}
        return log[0].detail, onsets

    return run


@pytest.mark.parametrize("hz", [None, 59.94, 75, 144, 240])
def test_error_never_accumulates(run, hz):
    lengths = [2, 1, 0.3137, 1.5] * 100
    found, onsets = run(Monitor(hz), *({"seconds": seconds} for seconds in lengths))
    assert (found["vsync"], found["refresh_hz"]) == (hz is not None, pytest.approx(hz or 60, rel=1e-3))
    errors = np.array([entry.time for entry in onsets[1:]]) - onsets[0].time - np.cumsum(lengths[:-1])
    assert np.abs(errors).max() < (0.5 / hz if hz else 0) + 0.001
    assert sum(entry.late_frames for entry in onsets[1:]) == 0


def test_a_slow_display_without_sync_is_not_taken_for_one_with_it(run):
    found, _ = run(Monitor(None, flip_cost=1 / 60), {})
    assert not found["vsync"]


@pytest.mark.parametrize("hz", [None, 60, 144])
def test_frames_are_counted_exactly(run, hz):
    counts = [1, 2, 1, 1, 3, 30, 600, 1] * 5
    _, onsets = run(Monitor(hz), *({"end": Frames(count=count)} for count in counts))
    assert list(np.round(np.diff([entry.time for entry in onsets]) * (hz or 60))) == counts[:-1]


def test_a_late_onset_is_logged_and_the_next_is_on_time_again(run):
    _, onsets = run(Monitor(60), *[{"seconds": 1}] * 4, stall={1: 0.15})
    assert [entry.late_frames for entry in onsets] == [None, 6, 0, 0]
    assert onsets[2].time - onsets[0].time == pytest.approx(2, abs=0.001)


def test_after_a_long_stall_no_phase_is_swallowed(run):
    _, onsets = run(Monitor(60), *[{"seconds": 1}] * 4, stall={1: 2.5})
    assert onsets[1].late_frames > 140
    assert np.diff([entry.time for entry in onsets[1:]]) == pytest.approx([1, 1], abs=0.001)


def test_a_still_screen_costs_few_flips_and_no_spinning(run):
    monitor = Monitor(None)
    run(monitor, {"seconds": 60})
    assert len(monitor.flips) < 140
    assert monitor.naps < 60 * 120


@pytest.mark.parametrize(("seconds", "flash"), [(1, 0.1), (0.1, 0.05)])
def test_the_patch_goes_dark_in_time_for_the_next_flash(run, seconds, flash):
    monitor = Monitor(60)
    run(monitor, *[{"seconds": seconds}] * 5, patch=Photodiode())
    flashes = [then - now for (now, drawn), (then, _) in pairwise(monitor.flips) if drawn == [255]]
    assert flashes == pytest.approx([flash] * 5, abs=0.001)
