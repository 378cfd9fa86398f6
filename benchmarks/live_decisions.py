"""What `--unsure` and `--steady` cost and gain, on continuous recordings that go through the code of `mien live`.

A model is trained on one recording, and another is replayed. A false activation is an action that is newly answered
while the whole window lies at rest. The delay runs from an action's cue to the first right answer, so it includes the
person's reaction and the filling of the window. Without MIEN_TEST_DATA, only the simulated person is replayed.
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np

from mien.acquisition.simulation.session import simulate_session
from mien.analysis import analyze, load_session
from mien.analysis.live.live import UNSURE, Recogniser
from mien.paradigms.compiler.loading import load_plan
from mien.rigs.loading import load_rig
from mien.xdf.streams import StreamInfo

EVERY_S, RELAXING_S = 0.25, 0.5
QUICK = {"extends": "auto", "evaluation": {"refit": False, "folds": 2}}
HANDS = {"0": "snap", "1": "squeeze", "2": "tap", "3": "rest"}
OPTIONS = {
    "by default": {},
    "--adapt": {"adapt": True},
    "--unsure": {"unsure": True},
    "--steady 0.5": {"steady": 0.5},
    "--unsure --steady 0.5": {"unsure": True, "steady": 0.5},
}


def replayed(model, signals, **options):
    """The time and the answer of each decision, for signals of the shape (channels, samples) in volts."""
    count = len(model.channels)
    stream = StreamInfo(
        0, "replay", "EEG", count, model.rate, "double64", "", "", model.channels, (), ("V",) * count, False
    )
    decided = Recogniser(model, stream, EVERY_S, **options).push(signals.T, np.arange(signals.shape[1]) / model.rate)
    times, answers = zip(*((one.time, one.decision.values["decision"]) for one in decided if one.decision), strict=True)
    return np.array(times), np.array(answers)


def measure(what, model, session, actions, rest):
    """`actions` has the start, the end and the class of each. Returns whether both options did what they are for."""
    signals, length, falses = (
        session.raw.get_data(list(model.channels), tmax=actions[-1][1] + 3),
        model.samples / model.rate,
        {},
    )
    print(what)
    for name, options in OPTIONS.items():
        times, answers = replayed(model, signals, **options)
        begins = (answers != np.r_[[rest], answers[:-1]]) & ~np.isin(answers, [rest, UNSURE])
        at_rest, delays, wrong = (times > actions[0][0]) & (times < actions[-1][1]), [], 0
        for start, end, action in actions:
            during = (times > start) & (times - length < end + RELAXING_S)
            at_rest &= ~during
            delays += list(times[during & (answers == action)][:1] - start)
            wrong += np.sum(begins & during & (answers != action))
        minutes = at_rest.sum() * EVERY_S / 60
        falses[name] = np.sum(begins & at_rest) / minutes
        print(
            f"  {name:22} {falses[name]:4.1f} false activations a minute in {minutes:.1f} min of rest; "
            f"{len(delays) / len(actions):4.0%} of {len(actions)} actions found, after {np.median(delays):.2f} s; "
            f"{wrong / len(actions):.2f} wrong ones around each; {np.mean(answers == UNSURE):3.0%} unsure",
            flush=True,
        )
    noise = np.random.default_rng(0).normal(
        0, model.amplitude, (len(signals), model.samples + round(12.5 * model.rate))
    )
    answers = replayed(model, noise, unsure=True)[1]
    print(f"  White noise with --unsure: unsure {np.sum(answers == UNSURE)} times in {len(answers)}")
    return np.mean(answers == UNSURE) >= 0.95 and falses["--unsure --steady 0.5"] <= falses["by default"]


def hands(folder):
    train, test = (load_session(folder / f"three_motion_{name}.xdf") for name in ("six", "three"))
    model = analyze(train, QUICK | {"epochs": {"every": 2}}, events=HANDS, window=(0.2, 1.2)).participants[0].model
    starts, ends = test.events[::2], test.events[1::2]  # each marker is sent again when its trial ends
    actions = zip(starts["onset"], ends["onset"], starts["label"].map(HANDS), strict=True)
    return measure("xdf-openbci-emg, a second file", model, test, [one for one in actions if one[2] != "rest"], "rest")


def faces(folder):
    sessions = []
    for seed in (1, 2):
        simulate_session(load_plan("boot", seed), load_rig("epoc"), folder / f"{seed}.xdf", seed=seed)
        sessions.append(load_session(folder / f"{seed}.xdf"))
    model, trials = analyze(sessions[0], QUICK).participants[0].model, sessions[1].epochs().metadata
    trials = trials[trials["condition"] != "neutral"][:60]
    actions = list(zip(trials["onset"], trials["offset"], trials["condition"], strict=True))
    return measure("Simulated boot, another person", model, sessions[1], actions, "neutral")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        met = [faces(Path(scratch))]
    if data := os.environ.get("MIEN_TEST_DATA"):
        met.append(hands(Path(data, "xdf-openbci-emg")))
    sys.exit(0 if all(met) else 1)
