import numpy as np
import pytest

from mien.analysis import load_session
from mien.analysis.cleaning.recording import clean_session
from mien.analysis.recipes.registry import parse_call
from tests.analysis.reading.recordings import RATE, START, make_plan, markers, run_path, signal, write, write_run


def test_the_recorders_clock_leads_to_each_run_of_a_resumed_session(tmp_path):
    write_run(run_path(tmp_path, 1), make_plan(), [1, 2, 3], cut_last=True)
    write_run(run_path(tmp_path, 2), make_plan(), [3, 4, 5])
    session = load_session(run_path(tmp_path).parent)
    assert [span.path for span in session.runs] == [run_path(tmp_path, 1), run_path(tmp_path, 2)]
    for number, span in enumerate(session.runs, 1):
        logged = [entry.time for entry in load_session(span.path).log if entry.event == "onset"]
        onsets = span.clock.onsets(logged)
        shown = session.events["onset"][session.events["run"] == number].to_numpy()
        assert np.abs(onsets[:, None] - shown).min(axis=1).max() < 1e-3
        assert span.start <= onsets.min() < onsets.max() < span.end
        np.testing.assert_allclose(span.clock.times(onsets), logged, atol=1e-6, rtol=0)
    first, second = session.runs
    assert np.isnan([first.clock.times(second.start + 1), second.clock.onsets(START - 1000)]).all()


@pytest.mark.parametrize(("dead", "bad"), [("cheek", {}), ("Cz", {"Cz": "flat"})])
def test_a_muscle_that_is_dead_in_a_short_run_is_missing_only_there(tmp_path, dead, bad):
    short = signal(labels=("Cz", "cheek"), seconds=5)
    whole = signal(labels=("Cz", "cheek"), seconds=20)
    short.channels[1]["type"] = whole.channels[1]["type"] = "EMG"
    short.samples[:, ("Cz", "cheek").index(dead)] = 3
    write(tmp_path / "sub-1_run-1.xdf", short)
    write(tmp_path / "sub-1_run-2.xdf", whole)
    session = load_session(tmp_path)
    assert session.bad_channels == bad
    assert np.isnan(session.raw.get_data()).sum() == (0 if bad else 5 * RATE)


def test_a_hole_stays_where_it_is_through_a_filter(tmp_path):
    made = signal()
    made.samples[1000:1020, 0] = np.nan
    session = load_session(write(tmp_path / "a.xdf", made))
    cleaned, _ = clean_session(session, [parse_call("CLEANING", {"filter": {"low": 1}})])
    assert np.argwhere(np.isnan(cleaned.raw.get_data())).tolist() == [[0, sample] for sample in range(1000, 1020)]


def test_trials_in_a_time_that_the_clock_passes_twice_are_left_out(tmp_path):
    made = signal(seconds=60)
    made.times[30 * RATE :] -= 4
    session = load_session(write(tmp_path / "a.xdf", made, markers([5, 28, 50], ["a", "b", "c"])))
    assert session.epochs(window=(0, 1)).metadata["label"].tolist() == ["a", "c"]
