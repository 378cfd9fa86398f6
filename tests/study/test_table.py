import json
import shutil

import numpy as np
import pytest

from mien.sessions.log import LOG_STREAM, LOG_TYPE, Entry
from mien.sessions.run_summary import RunSummary, fingerprint, save_summary, summary_file
from mien.study import recordings
from mien.study.rows import read_row, read_rows
from mien.xdf.writer import XdfWriter, stream_header
from tests.protocols.visits import write_files
from tests.release1.frozen import HERE
from tests.study.studies import TRIALS, add_analysis, add_visit, recording_of, simulated, snapshot


def table(mien, study):
    status, printed = mien("study", study, "--json")
    assert status == 0, printed
    return {row["session"]: row for row in json.JSONDecoder().raw_decode(printed)[0]["sessions"]}


def record_alone(path):
    """As `mien record` leaves it: no plan, one flat channel, and an alarm for two seconds that are missing."""
    path.parent.mkdir(parents=True)
    times = np.delete(np.arange(2000) / 100, slice(1000, 1200))
    samples = np.random.default_rng(1).normal(0, 20, (len(times), 3)) * [1, 0, 1]
    channels = "".join(f"<channel><label>{name}</label><unit>uV</unit></channel>" for name in ("Fz", "Cz", "Pz"))
    header = stream_header("amp", "EEG", 3, 100, "float32").replace("<desc />", "").replace("<desc/>", "")
    with XdfWriter(path) as writer:
        signal = writer.add_stream(header.replace("</info>", f"<desc><channels>{channels}</channels></desc></info>"))
        writer.write_samples(signal, times, samples.astype("float32"))
        log = writer.add_stream(stream_header(LOG_STREAM, LOG_TYPE, 1, 0, "string"))
        writer.write_samples(log, [10.0], [Entry("alarm", 10.0, text="The stream 'amp' was lost.").to_json()])


def test_every_folder_gets_one_true_row_and_the_study_is_not_changed(mien, tmp_path):
    add_visit(tmp_path, "P2")
    add_visit(tmp_path, "P3", steps_done=0)
    add_visit(tmp_path, "P4", overrides=("The signal check was overridden: no time.",))
    (add_visit(tmp_path, "P5") / "progress.json").write_bytes(b"\xff{")
    (add_visit(tmp_path, "P6") / "visit.json").write_bytes(b'{"version":1,"proto')
    recording_of(add_visit(tmp_path, "P7")).write_bytes(b"not a recording")
    recording_of(add_visit(tmp_path, "P8")).unlink()
    recording_of(add_visit(tmp_path, "P9")).write_bytes(simulated(1)[1][:-60_000])
    record_alone(tmp_path / "sub-P10/ses-1/rest.xdf")
    for name in ("sub-P11/ses-1/simulated.xdf", "pilot.xdf"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(simulated(1)[1])
    for name in ("sub-P12/ses-1/photo.jpg", "stimuli/a.png", "private/a.json", "notes.txt"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    add_analysis(tmp_path / "results")
    before = snapshot(tmp_path)

    rows = table(mien, tmp_path)

    expected = {
        "pilot.xdf": ("recorded", ""),
        "sub-P2/ses-1": ("complete", ""),
        "sub-P3/ses-1": ("unfinished", ""),
        "sub-P4/ses-1": ("problems", "no time"),
        "sub-P5/ses-1": ("damaged", "progress.json is damaged"),
        "sub-P6/ses-1": ("damaged", "visit.json is damaged"),
        "sub-P7/ses-1": ("damaged", "sub-P7_ses-1_task-short_run-1.xdf: "),
        "sub-P8/ses-1": ("damaged", "recordings are not here"),
        "sub-P9/ses-1": ("problems", "cut short"),
        "sub-P10/ses-1": ("problems", "'amp' was lost. The signal has gaps: 1, of 2.0"),
        "sub-P11/ses-1": ("recorded", ""),
        "stimuli": ("foreign", "not a session"),
        "sub-P12/ses-1": ("foreign", "not a session"),
    }
    assert [(name, row["state"]) for name, row in rows.items()] == [(name, one[0]) for name, one in expected.items()]
    for name, (_, words) in expected.items():
        problems = " ".join(rows[name]["problems"])
        assert words in problems if words else not problems, name
    assert [rows[f"sub-P{number}/ses-1"]["valid_trials"] for number in (2, 5, 11, 10)] == [TRIALS] * 3 + [None]
    assert 0 < rows["sub-P9/ses-1"]["valid_trials"] < TRIALS
    assert rows["sub-P10/ses-1"]["poor_channels"] == ["Cz"]
    assert (rows["pilot.xdf"]["simulated"], rows["sub-P10/ses-1"]["simulated"]) == (True, False)
    assert snapshot(tmp_path) == before

    printed = mien("study", tmp_path)[1].splitlines()
    assert len(printed) == len(rows) + 2
    line = f"sub-P2/ses-1 (simulated) Complete 2030-01-02 09:30 - {TRIALS} of {TRIALS} none within 0.0 ms -"
    assert printed[2].split() == line.split()


def test_a_recording_is_read_once_and_again_when_it_has_changed(mien, tmp_path, monkeypatch):
    recording = recording_of(add_visit(tmp_path, "P1"))
    table(mien, tmp_path)
    monkeypatch.setattr(recordings, "_read", None)
    assert read_row(recording.parent).state == "complete"
    recording.write_bytes(recording.read_bytes()[:-1])
    assert read_row(recording.parent).state == "unchecked"


def test_a_later_run_can_withdraw_a_trial_and_a_vanished_run_is_missed(tmp_path):
    first = recording_of(add_visit(tmp_path, "P1"))
    second = first.with_name(first.name.replace("run-1", "run-2"))
    second.write_bytes(b"another")
    for path, valid, withdrawn in ((first, (1, 2, 3), ()), (second, (3, 4), (2,))):
        summary = RunSummary(fingerprint=fingerprint(path), trials=4, valid=valid, withdrawn=withdrawn)
        save_summary(summary_file(path), summary)
    assert read_row(first.parent).problems == ["Only 3 of 4 trials are valid."]
    second.rename(second.with_name(second.name.replace("run-2", "run-3")))
    assert read_row(first.parent).problems == ["Only 3 of 4 trials are valid."]
    first.unlink()
    assert read_row(first.parent).problems == [f"{first.name} is missing.", "Only 2 of 4 trials are valid."]


def test_the_visits_of_release_1_get_their_rows(mien, tmp_path):
    study = shutil.copytree(HERE / "visits", tmp_path / "study")
    complete, interrupted = table(mien, study).values()
    assert (complete["state"], complete["valid_trials"]) == ("complete", complete["planned_trials"])
    assert (interrupted["state"], "cut short" in interrupted["problems"][0]) == ("unfinished", True)
    assert mien("study", study, "--questionnaires")[0] == 0
    assert len((study / "private/questionnaires.csv").read_text(encoding="utf-8").splitlines()) == 3


def test_the_group_is_that_of_the_recording(mien, tmp_path):
    paradigm, rig = write_files(tmp_path)
    with paradigm.open("a", encoding="utf-8") as file:
        file.write("groups: [{hand: left}, {hand: right}]\n")
    assert mien("simulate", paradigm, "--rig", rig, "--seed", 2, "--out", tmp_path / "study/a.xdf")[0] == 0
    assert table(mien, tmp_path / "study")["a.xdf"]["group"] == "2"


@pytest.mark.parametrize("name", ["absent", "a file"])
def test_what_is_no_folder_is_refused(mien, tmp_path, name):
    (tmp_path / "a file").touch()
    status, printed = mien("study", tmp_path / name)
    assert (status, name in printed, "Fix:" in printed) == (2, True, True)
    assert read_rows(tmp_path) == []
