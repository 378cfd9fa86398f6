"""Small Plans made by hand, and the trials of a simulated file as pyxdf reads it."""

import json
import random

import numpy as np
import pyxdf

from mien.paradigms.plan.plan import AnalysisHint, Plan, Step, Trial

EXPRESSIONS = {
    "neutral": {"action_units": ()},
    "angry": {"action_units": (4,)},
    "smile": {"action_units": (12,)},
    "angry_pout": {"action_units": (4, 15, 17)},
}


def make_plan(conditions, each, *, rest=1.0, act=1.5, after=(), show=None, seed=1):
    """Trials of a `rest` and an `act` phase, and then one step for each ending in `after`."""
    order = [name for name in conditions for _ in range(each[name] if isinstance(each, dict) else each)]
    random.Random(seed).shuffle(order)
    steps = []
    for number, name in enumerate(order, 1):
        phases = [("rest", {"seconds": rest}), ("act", {"seconds": act, "show": (show or {}).get(name, ())})]
        for code, (phase, values) in enumerate([*phases, *(("ask", {"seconds": 2, "end": end}) for end in after)]):
            code = 1 + 10 * code + list(conditions).index(name) % 10
            steps.append(
                Step(
                    index=len(steps), phase=phase, tag=f"{phase}/{name}", code=code, trial=number, block="all", **values
                )
            )
    trials = [Trial(number=number, block="all", condition=name) for number, name in enumerate(order, 1)]
    return Plan(
        name="test",
        seed=seed,
        source="",
        conditions=conditions,
        trials=trials,
        steps=steps,
        analysis=AnalysisHint(phase="act"),
    )


class Recording:
    def __init__(self, path, signal):
        streams, self.header = pyxdf.load_xdf(str(path))
        self.streams = {stream["info"]["name"][0]: stream for stream in streams}
        stream, markers = self.streams[signal], self.streams["mien-markers"]
        self.times, self.samples = stream["time_stamps"], stream["time_series"]
        self.rate = float(stream["info"]["nominal_srate"][0])
        self.labels = [channel["label"][0] for channel in stream["info"]["desc"][0]["channels"][0]["channel"]]
        self.onsets, self.tags = markers["time_stamps"], [tag for (tag,) in markers["time_series"]]
        self.log = [json.loads(text) for (text,) in self.streams["mien-log"]["time_series"]]

    def channel(self, label):
        return self.samples[:, self.labels.index(label)]

    def trials(self, signal, seconds, phase="act"):
        """Trials x ... x time, and each trial's condition."""
        chosen = [(tag, time) for tag, time in zip(self.tags, self.onsets, strict=True) if tag.startswith(f"{phase}/")]
        starts = self.times.searchsorted([time for _, time in chosen])
        cut = np.array([signal[start : start + int(seconds * self.rate)].T for start in starts])
        return cut, np.array([tag.partition("/")[2] for tag, _ in chosen])
