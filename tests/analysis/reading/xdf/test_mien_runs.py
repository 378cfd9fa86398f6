import numpy as np
import pytest

from mien.acquisition.simulation.behaviour import DISPLAY_LAG_S
from mien.acquisition.simulation.session import simulate_session
from mien.analysis import analyze
from mien.analysis.export.bids import export_bids
from mien.analysis.reading.load import find_recordings, load_session
from mien.inputs.errors import InputError
from mien.rigs.loading import load_rig
from mien.sessions.manifest import HEADER_ELEMENT, Manifest
from mien.xdf.reader import read_file
from tests.analysis.reading.recordings import START, make_plan, run_path, signal, write, write_run

PLAN = make_plan()
DIODE_RIG = """
version: 1
name: diode
streams: [{name: amp, rate: 512, channels: [{name: Cz}, {name: light, type: photodiode}]}]
screen: {photodiode: {corner: top_left}}
"""


def truths(epochs):
    """What each epoch's `truth` channel holds throughout."""
    values = epochs.get_data("truth")[:, 0]
    assert not np.ptp(values, axis=1).any()
    return values[:, 0].tolist()


def test_a_run_gives_its_trials_with_what_was_answered(tmp_path):
    session = load_session(write_run(run_path(tmp_path), PLAN, [1, 2, 3, 4, 5]))
    cut = session.cut()
    assert (truths(session.epochs()), cut.dropped) == ([201, 301, 401, 501], {"practice": 1})
    known = session.epochs().metadata
    assert known["condition"].tolist() == ["a", "b", "a", "b"]
    assert known["block"].tolist() == ["b1", "b1", "b2", "b2"]
    assert known["action_units"].tolist() == ["4+15", "12", "4+15", "12"]
    assert known["rating_valence"].tolist() == [3, 4, 5, 6]
    assert (known["reaction_time"].tolist(), set(known["response"])) == ([0.2, 0.3, 0.4, 0.5], {"space"})
    assert (session.participant, session.task, session.simulated, session.warnings) == ("P-1", "faces", True, ())
    assert session.timing.median_error == pytest.approx(0.001)
    first, second, pair = session.raw.get_data(["Cz", "Pz", "pair"])
    np.testing.assert_allclose(pair, first - second)
    assert first.std() == pytest.approx(10e-6, rel=0.05)


def test_another_phase_or_some_conditions_can_be_chosen(tmp_path):
    session = load_session(write_run(run_path(tmp_path), PLAN, [2, 3, 4, 5]))
    assert truths(session.epochs(phase="cue", window=(1, 2))) == [201, 301, 401, 501]
    assert truths(session.epochs({"b": "smile"})["smile"]) == [301, 501]
    with pytest.raises(InputError, match="no phase AEP, only cue, act, rate"):
        session.epochs(phase="AEP")


def test_each_trial_is_valid_once_after_crashes_and_repeats(tmp_path):
    first = write_run(run_path(tmp_path, 1), PLAN, [1, 2, 3, 4], cut_last=True)
    first.write_bytes(first.read_bytes()[:-900])
    run_path(tmp_path, 2).write_bytes(b"")
    write_run(run_path(tmp_path, 10), PLAN, [4, 3, 5, 5], start=3.0, cut_last=True)  # after a restart of the computer
    session = load_session(first.parent)
    cut = session.cut()
    assert truths(session.epochs()) == [201, 410, 310, 510]
    assert session.epochs().metadata["rating_valence"].tolist() == [3, 14, 13, 15]
    assert cut.dropped == {"practice": 1, "invalid": 3}
    assert session.events.query("valid and phase == 'act'")["trial"].is_unique
    assert "run-2.xdf is unreadable" in session.warnings[0]
    assert "run-1.xdf: The file is cut short" in session.warnings[1]


def test_a_trial_without_signal_is_not_given_the_next_runs(tmp_path):
    write_run(run_path(tmp_path, 1), PLAN, [2, 3], seconds=4.5)
    session = load_session(write_run(run_path(tmp_path, 2), PLAN, [4, 5], invalid=[5]).parent)
    assert truths(session.epochs()) == [201, 402]
    assert "Only 2 of the 4 planned trials of faces were completed." in session.warnings


def test_a_session_with_two_tasks_asks_which_to_cut(tmp_path):
    write_run(run_path(tmp_path), PLAN, [2, 3])
    folder = write_run(run_path(tmp_path, task="eyes-open"), make_plan("eyes-open"), [4, 5]).parent
    session = load_session(folder)
    assert session.events["valid"].all()
    with pytest.raises(InputError, match=r"(?s)eyes-open, faces.*--task"):
        session.epochs()
    assert truths(load_session(folder, task="eyes-open").epochs()) == [401, 501]
    with pytest.raises(InputError, match="no task rest, only eyes-open, faces"):
        load_session(folder, task="rest")


def test_the_photodiode_measures_the_lag_and_moves_the_events(tmp_path):
    session = load_session(write_run(run_path(tmp_path), PLAN, [2, 3, 4, 5], lag=0.0243))
    assert session.photodiode.median == pytest.approx(0.0243, abs=3e-4)
    assert (session.photodiode.count, session.photodiode.spread < 3e-4) == (12, True)
    assert truths(session.epochs()) == [201, 301, 401, 501]
    assert "24.3 ms" in session.describe_timing()["Display lag"]


def test_the_simulated_displays_lag_is_found(tmp_path):
    (tmp_path / "rig.yaml").write_text(DIODE_RIG, encoding="utf-8")
    simulate_session(PLAN, load_rig(tmp_path / "rig.yaml"), tmp_path / "a.xdf")
    lag = load_session(tmp_path / "a.xdf").photodiode
    assert (lag.median, lag.count) == (pytest.approx(DISPLAY_LAG_S, abs=0.001), 15)


def test_a_photodiode_that_sees_nothing_moves_nothing_and_says_so(tmp_path):
    session = load_session(write_run(run_path(tmp_path), PLAN, [2, 3, 4, 5], lag=500.0))
    assert session.photodiode is None
    np.testing.assert_allclose(session.events["onset"], np.arange(1, 13), atol=1e-6)
    assert "saw only 0 of 12 onsets" in session.warnings[0]


def test_a_run_with_a_blind_photodiode_takes_the_lag_of_the_others(tmp_path):
    write_run(run_path(tmp_path, 1), PLAN, [2, 3], lag=0.03)
    write_run(run_path(tmp_path, 2), PLAN, [4, 5], lag=500.0, start=START + 100)
    session = load_session(run_path(tmp_path).parent)
    np.testing.assert_allclose(session.events["onset"] % 1, 0.03, atol=1e-3)
    assert (session.photodiode.count, session.blind_photodiode) == (6, "")


def test_no_erp_is_measured_where_the_photodiode_was_blind(tmp_path):
    path = write_run(run_path(tmp_path), PLAN, [2, 3, 4, 5], lag=500.0)
    window = {"window": ["0 s", "0.5 s"]}
    recipe = {"epochs": window, "measures": {"p3": {"mean": ["Pz"], **window}}}
    with pytest.raises(InputError, match="p3 would be late"):
        analyze(path, recipe=recipe)
    list(export_bids([path], tmp_path / "bids"))
    with pytest.raises(InputError, match="p3 would be late"):
        analyze(tmp_path / "bids", recipe=recipe)
    channels = "[{name: Cz}, {name: Pz}, {name: truth, type: misc}, {name: diode, type: misc}]"
    (tmp_path / "rig.yaml").write_text(f"version: 1\nname: a\nstreams: [{{type: eeg, channels: {channels}}}]", "utf-8")
    assert analyze(path, recipe=recipe, rig=tmp_path / "rig.yaml").trials["p3"].count() == 4
    assert analyze(tmp_path / "bids", recipe=recipe, rig=tmp_path / "rig.yaml").trials["p3"].count() == 4


def test_a_session_that_was_recorded_with_the_rig_of_another_cap_has_the_streams_own_names(tmp_path):
    sockets = [f"{bank}{number}" for bank in "AB" for number in range(1, 33)]
    manifest = Manifest.model_validate_json(read_file(write_run(tmp_path / "a.xdf", PLAN, [2])).header[HEADER_ELEMENT])
    manifest = manifest.model_copy(update={"rig": load_rig("biosemi").model_dump(mode="json")})
    made = signal("BioSemi", labels=("Trig1", *sockets, *(f"EX{number}" for number in range(1, 9))))
    session = load_session(write(tmp_path / "b.xdf", made, header={HEADER_ELEMENT: manifest.model_dump_json()}))
    assert session.raw.copy().pick("eeg").ch_names == sockets
    assert "the rig names 32 electrodes, but the stream has 64" in " ".join(session.warnings)


def test_sessions_are_found_once_each_in_a_study(tmp_path):
    for participant, task, run in [("P10", "faces", 1), ("P2", "faces", 1), ("P2", "faces", 2), ("P3", "rest", 1)]:
        run_path(tmp_path, run, task, participant).parent.mkdir(parents=True, exist_ok=True)
        run_path(tmp_path, run, task, participant).touch()
    (tmp_path / "private").mkdir()
    (tmp_path / "private" / "answers.csv").touch()
    found = find_recordings([tmp_path, tmp_path / "sub-P2"])
    assert [path.relative_to(tmp_path).as_posix() for path in found] == [
        "sub-P2/ses-1",
        "sub-P3/ses-1",
        "sub-P10/ses-1",
    ]
    assert find_recordings([tmp_path], "rest") == [found[1]]
    with pytest.raises(InputError, match="no session here has the task films"):
        find_recordings([tmp_path], "films")
    with pytest.raises(InputError, match="holds 3 sessions"):
        load_session(tmp_path)


def test_damage_that_leaves_valid_json_is_reported(tmp_path):
    path = write_run(tmp_path / "a.xdf", PLAN, [2, 3, 4, 5])
    content = path.read_bytes()
    path.write_bytes(content.replace(b'"step": 13, "trial": 5', b'"step": 93, "trial": 5'))
    session = load_session(path)
    assert len(session.epochs()) == 3
    assert "Part of the log is unreadable." in session.warnings
    path.write_bytes(content.replace(b'"condition":"a"', b'"condition":"q"'))
    assert "description is damaged" in load_session(path).warnings[0]
