"""Small recordings whose effects are known exactly."""

from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from mien.analysis import load_session
from mien.analysis.cleaning.recording import clean_session
from mien.analysis.recipes.registry import parse_call

RATE = 200
EPOCHS = {"window": ["-0.5 s", "1 s"], "baseline": ["-0.5 s", "0 s"]}
RISE = {"rise": {"mean": ["Cz"], "window": ["0.2 s", "0.7 s"]}}


def as_session(channels, events=(), rate=RATE, marks=(), participant="", **attributes):
    """`channels` maps "name:type" to µV (or µS); `events` and `marks` are (onset, text) and (onset, length, text)."""
    names, types = zip(*(key.split(":") for key in channels), strict=True)
    raw = mne.io.RawArray(
        np.array(list(channels.values())) * 1e-6, mne.create_info(names, rate, types), verbose="error"
    )
    for onset, length, text in [*((onset, 0, text) for onset, text in events), *marks]:
        raw.annotations.append(onset, length, text)
    session = load_session(raw)
    session.raw.info["bads"] = []
    path = Path(f"{participant or 'someone'}.fif")
    return replace(session, path=path, events=session.events.assign(**attributes), participant=participant)


def person(name, rises, seed=None, repeats=6, noise=1.0, **attributes):
    """Cz rises by `rises[condition]` µV for 0.8 s, from a level of 10. Trials take turns, every 2 s."""
    random = np.random.default_rng(sum(name.encode()) if seed is None else seed)
    events = [(1 + 2 * at, condition) for at, condition in enumerate(list(rises) * repeats)]
    data = 10 + random.normal(0, noise, (2, (2 * len(events) + 2) * RATE))
    for onset, condition in events:
        data[0, onset * RATE : round((onset + 0.8) * RATE)] += rises[condition]
    return as_session({"Cz:eeg": data[0], "Pz:eeg": data[1]}, events, participant=name, **attributes)


def recipe(**keys):
    return {"epochs": EPOCHS, "measures": RISE, **keys}


def cleaned(session, *steps):
    """The samples in µV, and what each step did."""
    session, applied = clean_session(session, [parse_call("CLEANING", step) for step in steps])
    return session.raw.get_data() * 1e6, applied


def tone(hertz, seconds=20, rate=RATE):
    return np.sin(2 * np.pi * hertz * np.arange(round(seconds * rate)) / rate)
