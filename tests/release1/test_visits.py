"""Visits that release 1 recorded still load whole, and one that a power cut ended can be finished."""

import json
import shutil

import numpy as np
import pytest

from mien.analysis import load_session
from tests.commands import run_mien
from tests.release1.frozen import HERE, as_data, assert_holds, read_json, read_state, read_visit

COMPLETE, INTERRUPTED = "sub-P01/ses-1", "sub-P02/ses-1"


def contents(folder):
    session = load_session(folder)
    signals = session.raw.get_data()
    return {
        "channels": dict(zip(session.raw.ch_names, session.raw.get_channel_types(), strict=True)),
        "rate": session.raw.info["sfreq"],
        "samples": signals.shape[1],
        "deviations": np.nanstd(signals, axis=1).tolist(),
        "events": json.loads(session.events.to_json(orient="records")),
        "epochs": session.epochs().metadata["trial"].tolist(),
    }


@pytest.mark.parametrize("session", [COMPLETE, INTERRUPTED])
def test_a_visit_loads_whole(session):
    folder = HERE / "visits" / session
    then = read_json(HERE / "visits" / "contents.json")[session]
    if session == COMPLETE:  # its last screen ended with a rating, where release 1 let it last as long as the signal
        then["events"][-1]["duration"] = load_session(folder).answers["reaction_time"].iloc[-1]
    assert_holds(contents(folder), then)
    assert_holds(as_data(read_visit(folder)), read_json(folder / "visit.json"))
    assert_holds(as_data(read_state(folder)), read_json(folder / "progress.json"))
    assert read_state(folder).finished == (session == COMPLETE)


@pytest.mark.slow
@pytest.mark.usefixtures("display")
def test_an_interrupted_visit_resumes(tmp_path):
    folder = shutil.copytree(HERE / "visits", tmp_path / "study") / INTERRUPTED
    (first,) = folder.glob("*.xdf")
    recorded = first.read_bytes()
    done = run_mien("run", "--resume", folder)
    assert done.returncode == 0, done.stderr
    assert first.read_bytes() == recorded and read_state(folder).finished
    planned = read_json(HERE / "visits" / INTERRUPTED / "visit.json")["tasks"]["5"]["plan"]["trials"]
    trials = load_session(folder).epochs().metadata.sort_values("trial")  # a busy computer may repeat a trial
    assert trials["trial"].tolist() == [trial["number"] for trial in planned]
    assert trials["condition"].tolist() == [trial["condition"] for trial in planned]
