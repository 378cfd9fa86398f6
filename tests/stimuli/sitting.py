"""A participant in the booth: sees the X screen, hears the null sink, and has xdotool for hands."""

import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from unittest.mock import patch

import numpy as np
from PIL import ImageGrab

from mien.paradigms.plan.plan import AnalysisHint, Plan, Step
from mien.rigs.schema import Audio, Screen
from tests.stimuli.null_sink import Capture, bursts

SIZE = WIDTH, HEIGHT = 640, 360
MEASURED = Screen(width_cm=53, distance_cm=60)
_PATIENCE_S = 90


def plan_of(*steps):
    """Each step is given as the fields that matter to the test."""
    defaults = {"phase": "p", "tag": "p", "code": 1, "seconds": 0.1}
    made = [Step(**defaults | {"index": index} | fields) for index, fields in enumerate(steps)]
    return Plan(name="test", seed=0, source="", conditions={}, trials=(), steps=made, analysis=AnalysisHint(phase="p"))


@dataclass
class Sitting:
    log: list = field(default_factory=list)
    markers: list = field(default_factory=list)
    ratings: list = field(default_factory=list)
    responses: list = field(default_factory=list)
    seen: list = field(default_factory=list)
    """(time, the screen) after each flip."""
    heard: list = field(default_factory=list)
    finished: bool = False

    def entries(self, event):
        return [entry for entry in self.log if entry.event == event]

    def screens(self, index):
        """All that was on the screen during a step."""
        onset = next(entry.time for entry in self.entries("onset") if entry.step == index)
        end = min([entry.time for entry in self.entries("onset") if entry.time > onset] + [self.seen[-1][0]])
        return [picture for flipped, picture in self.seen if flipped == onset or onset < flipped < end]


def sit(plan, hands=None, screen=MEASURED, steps=None, listen=False, stall=None, **options):
    """`hands` maps a step's index to what xdotool does once it is up; `stall`, to seconds lost just before it."""
    from mien.stimuli.presenter.presenter import Hooks, Stopped, open_presenter
    from mien.stimuli.window.window import Window

    sitting, real_flip = Sitting(), Window.flip
    hand = ThreadPoolExecutor(1)  # so that a key is let go before the next step's keys are pressed
    steps = list(steps or plan.steps)
    give_up = time.monotonic() + _PATIENCE_S

    def flip(window):
        flipped = real_flip(window)
        if sitting.log:
            sitting.seen.append((flipped, np.asarray(ImageGrab.grab())))
        return flipped

    def on_flip(step, flipped):
        sitting.markers.append((step.tag, flipped))
        if action := (hands or {}).get(step.index):
            hand.submit(subprocess.run, ["xdotool", *action.split()])

    options = {"should_stop": lambda: time.monotonic() > give_up} | options
    capture = Capture() if listen else None
    hooks = Hooks(
        clock=time.monotonic,
        on_flip=on_flip,
        log=sitting.log.append,
        send_marker=lambda tag, time: sitting.markers.append((tag, time)),
        send_ratings=lambda values, time: sitting.ratings.append((time, values)),
        **options,
    )
    opened = open_presenter(plan, screen, Audio(), hooks)
    try:
        with patch.object(Window, "flip", flip), suppress(Stopped), opened as presenter:
            for step, upcoming in zip(steps, [*steps[1:], None], strict=True):
                time.sleep((stall or {}).get(step.index, 0))
                sitting.responses.append(presenter.show(step, upcoming))
            presenter.finish()
            time.sleep(0.3 if listen else 0)
            sitting.finished = True
    finally:
        hand.shutdown()
        sitting.heard = bursts(*capture.finish()) if capture else []
    return sitting


def lit(picture):
    return picture.max(axis=2) > 127


def bounds(mask):
    """Left, top, width and height of what is true."""
    rows, columns = np.flatnonzero(mask.any(axis=1)), np.flatnonzero(mask.any(axis=0))
    return columns[0], rows[0], columns[-1] + 1 - columns[0], rows[-1] + 1 - rows[0]
