"""Recordings whose truth is known."""

from dataclasses import dataclass, field

import numpy as np

from mien.paradigms.plan.plan import AnalysisHint, Key, Plan, Rating, Step, Trial
from mien.sessions.log import LOG_STREAM, LOG_TYPE, Entry, step_entry
from mien.sessions.manifest import HEADER_ELEMENT, Manifest
from mien.xdf.writer import XdfWriter, stream_header

START = 1000.0
RATE = 200


@dataclass
class Made:
    name: str
    type: str
    rate: float
    times: np.ndarray
    samples: np.ndarray
    channels: list = field(default_factory=list)
    format: str = "float32"
    desc: dict = field(default_factory=dict)


def noise(seconds=20, channels=2, rate=RATE, seed=0):
    count = round(seconds * rate)
    return START + np.arange(count) / rate, np.random.default_rng(seed).normal(0, 10, (count, channels))


def labelled(*labels, unit="microvolts", type=""):
    return [{"label": label, "unit": unit, "type": type} for label in labels]


def signal(name="amp", type="EEG", labels=("Cz", "Pz"), seconds=20, unit="microvolts"):
    return Made(name, type, RATE, *noise(seconds, len(labels)), labelled(*labels, unit=unit))


def markers(seconds, labels, name="cues", type="Markers", format="string"):
    rows = np.array(labels, dtype=object).reshape(len(seconds), -1)
    return Made(name, type, 0, START + np.array(seconds, float), rows, format=format)


def write(path, *streams, header=None):
    with XdfWriter(path, header or {}) as writer:
        for one in streams:
            count = one.samples.shape[1]
            xml = stream_header(one.name, one.type, count, one.rate, one.format, channels=one.channels, desc=one.desc)
            stream_id = writer.add_stream(xml)
            for first in range(0, len(one.times), 100):
                writer.write_samples(stream_id, one.times[first : first + 100], one.samples[first : first + 100])
    return path


def make_plan(name="faces"):
    """Five trials, the first for practice: a cue until a key, one second of action, a rating."""
    trials = [Trial(number=n, block=f"b{n // 2}", condition="ab"[n % 2], practice=n == 1) for n in range(1, 6)]
    phases = {"cue": {"end": Key()}, "act": {}, "rate": {"end": Rating(scale="valence")}}
    steps = [
        Step(
            index=3 * at + place,
            phase=phase,
            tag=f"{phase}/{trial.condition}",
            code=1,
            seconds=1,
            block=trial.block,
            trial=trial.number,
            **end,
        )
        for at, trial in enumerate(trials)
        for place, (phase, end) in enumerate(phases.items())
    ]
    conditions = {"a": {"action_units": (4, 15)}, "b": {"action_units": (12,)}}
    return Plan(
        name=name,
        seed=1,
        source="",
        conditions=conditions,
        trials=trials,
        steps=steps,
        analysis=AnalysisHint(phase="act"),
    )


def write_run(path, plan, shown, *, cut_last=False, invalid=(), start=START, lag=None, seconds=None, extra=()):
    """The trials `shown`, a step a second. The channel `truth` holds 100 * trial + run while the trial is acted."""
    run = int(path.stem.rpartition("-")[2]) if "_run-" in path.name else 1
    times, values = noise(seconds or 3 * len(shown) + 2, 4)
    times += start - START
    values[:, 2], values[:, 3] = 0, values[:, 3] / 10
    log, now = [], start + 1
    for place, number in enumerate(shown):
        for step in plan.steps[3 * number - 3 : 3 * number]:
            log.append(step_entry("onset", now, plan, step, planned=now - 0.001))
            seen = now + (lag or 0)
            if step.phase == "act":
                values[(times > seen - 1e-6) & (times < seen + 1 - 1e-6), 2] = 100 * number + run
            elif step.phase == "cue":
                log.append(step_entry("answer", now + 0.9, plan, step, response="space", reaction_time=number / 10))
            else:
                log.append(step_entry("answer", now + 0.9, plan, step, scale="valence", rating=number + run))
            if lag is not None:
                values[:, 3] -= 500 * np.clip((times - seen) / 0.01 + 0.5, 0, 1) * (times < seen + 0.1)
            now += 1
        if not (cut_last and place == len(shown) - 1):
            log.append(Entry("trial_end", now, trial=number))
    log += [Entry("invalid", now, trial=number) for number in invalid] + [Entry("note", now, text="a private note")]
    channels = [{"name": "Cz"}, {"name": "Pz"}, {"name": "truth", "type": "misc"}]
    channels += [{"name": "diode", "type": "misc" if lag is None else "photodiode"}]
    stream = {
        "name": "amp",
        "unit": "uV",
        "channels": channels,
        "bipolar": [{"name": "pair", "plus": "Cz", "minus": "Pz"}],
    }
    rig = {"version": 1, "name": "bench", "streams": [stream], "mains": 60}
    manifest = Manifest(plan=plan, rig=rig, simulated=True, placeholders=False, software={})
    texts = np.array([[entry.to_json()] for entry in log], object)
    entries = Made(LOG_STREAM, LOG_TYPE, 0, np.array([entry.time for entry in log]), texts, format="string")
    path.parent.mkdir(parents=True, exist_ok=True)
    return write(
        path,
        entries,
        Made("amp", "EEG", RATE, times, values),
        *extra,
        header={HEADER_ELEMENT: manifest.model_dump_json()},
    )


def run_path(study, run=1, task="faces", participant="P-1"):
    return study / f"sub-{participant}" / "ses-1" / f"sub-{participant}_ses-1_task-{task}_run-{run}.xdf"
