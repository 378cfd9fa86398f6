"""A withdrawal reaches everything in the study and its second folder, and nothing of anyone else."""

import io
import json

import numpy as np
import pytest
import pyxdf

from mien.analysis import analyze, load_session
from mien.analysis.review.review import Verdict, open_review
from mien.inputs.errors import MienError
from mien.sessions import folder
from mien.sessions.film import read_film
from mien.study import faceless
from mien.study.withdrawal import plan_withdrawal
from tests.analysis.review.filmed import TRIALS, filmed_session
from tests.study.studies import add_visit, snapshot

RECIPE = {"measures": {"level": {"mean": "Cz", "window": ["0 s", "0.3 s"]}}}


@pytest.fixture
def study(tmp_path):
    for seed, name in enumerate(("P1", "P10", "P1-b"), 1):
        add_visit(tmp_path / "study", name, seed=seed, forms=[("Form", {"age": 20.0 + seed})])
    return tmp_path / "study"


def without(files, *words):
    return {path: content for path, content in files.items() if not any(word in path.as_posix() for word in words)}


def test_nothing_of_the_person_is_left_and_all_of_the_others(study, mien, tmp_path):
    (study / "participants.tsv").write_bytes("participant_id\tplace\r\nsub-P1\tKöln\r\nsub-P10\tŁódź\r\n".encode())
    analyze(study, RECIPE, out=study / "reports" / "all")
    analyze(study / "sub-P10", RECIPE, out=study / "reports" / "another")
    (study / "reports" / "all" / "means.edited.csv").write_text("participant\nP1\n", encoding="utf-8")
    assert mien("study", study, "--questionnaires")[0] == 0
    assert mien("study", study, "--copy-to", tmp_path / "second")[0] == 0
    before = snapshot(tmp_path)

    status, said = mien("study", study, "--withdraw", "p1", "--yes")
    assert (status, "exports" in said) == (0, True)
    after = snapshot(tmp_path)
    changing = ("participants.tsv", "questionnaires.csv", "copies.json")
    assert without(after, *changing) == without(before, *changing, "sub-P1/", "sub-P1_", "reports/all", ".cache")
    assert (study / "participants.tsv").read_bytes() == "participant_id\tplace\r\nsub-P10\tŁódź\r\n".encode()
    table = (study / "private" / "questionnaires.csv").read_text(encoding="utf-8-sig")
    assert sorted(line.split(",")[0] for line in table.splitlines()[1:]) == ["P1-b", "P10"]
    assert not any(b"sub-P1/" in content or b"sub-P1_" in content for content in after.values())
    assert "Every finished session has a verified copy" in mien("study", study)[1]


@pytest.mark.parametrize("answer", ["n\n", ""])
def test_it_lists_what_will_go_and_waits_for_a_yes(study, mien, monkeypatch, answer):
    monkeypatch.setattr("sys.stdin", io.StringIO(answer))
    before = snapshot(study)
    status, said = mien("study", study, "--withdraw", "P1")
    assert (status, snapshot(study) == before) == (1, True)
    assert "sub-P1_ses-1_step-1.json" in said and "P10" not in said


@pytest.mark.parametrize("name", ["P2", "", "..", "*", "P1/ses-1"])
def test_an_unknown_id_is_refused(study, mien, name):
    before = snapshot(study)
    assert (mien("study", study, "--withdraw", name, "--yes")[0], snapshot(study) == before) == (2, True)


def test_a_running_session_is_not_removed(study, mien):
    with folder.locked(study / "sub-P1" / "ses-1"):
        status, said = mien("study", study, "--withdraw", "P1", "--yes")
    assert (status, "running now" in said) == (2, True)


def test_an_absent_second_folder_is_named_and_reached_later(study, mien, tmp_path):
    mien("study", study, "--copy-to", tmp_path / "second")
    (tmp_path / "second").rename(tmp_path / "unplugged")
    status, said = mien("study", study, "--withdraw", "P1", "--yes")
    assert (status, "is not connected" in said, (study / "sub-P1").exists()) == (1, True, False)
    (tmp_path / "unplugged").rename(tmp_path / "second")
    assert mien("study", study, "--withdraw", "P1", "--yes")[0] == 0
    assert not list((tmp_path / "second").rglob("sub-P1_*"))


def test_a_faceless_run_keeps_its_name_its_place_and_its_copy(mien, tmp_path):
    study = tmp_path / "study"
    session = filmed_session(study)
    other = filmed_session(study, "P02")
    face_table = session / "sub-P01_ses-1_task-faces_run-1.face.csv"
    face_table.write_text("time,smile,frown,lips,eyes_shut,yaw,pitch,roll\n", encoding="utf-8")
    signal = load_session(other).raw.get_data()
    mien("study", study, "--copy-to", tmp_path / "second")

    assert mien("study", study, "--remove-film", "P01", "--yes")[0] == 0
    runs = sorted(tmp_path.rglob("sub-P01*"))
    assert [path.suffix for path in runs if path.is_file()] == [".xdf"] * 4
    for path in tmp_path.rglob("sub-P01*.xdf"):
        assert [stream["info"]["name"][0] for stream in pyxdf.load_xdf(path)[0]] == ["small-amplifier", "mien-log"]
    assert all(read_film(path) for path in tmp_path.rglob("sub-P02*.xdf"))
    assert np.array_equal(load_session(session).raw.get_data(), signal)
    assert len(load_session(session).epochs()) == TRIALS
    status, said = mien("study", study, "--copy-to", tmp_path / "second", "--json")
    assert (status, [row["copy"] for row in json.loads(said[: said.rindex("}") + 1])["sessions"]]) == (
        0,
        ["Copied"] * 2,
    )


def test_an_interrupted_removal_leaves_the_recording_whole(tmp_path, monkeypatch):
    session = filmed_session(tmp_path)
    before = snapshot(session)

    def full_disk(path, out, select):
        out.write_bytes(b"XDF:")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(faceless, "copy_xdf", full_disk)
    with pytest.raises(MienError, match="is not removed"):
        plan_withdrawal(tmp_path, "P01", film_only=True).carry_out(lambda *_: None)
    assert snapshot(session) == before


def test_the_second_copy_follows_a_reviewers_decisions(mien, tmp_path):
    session = filmed_session(tmp_path / "study")
    review = open_review(session)
    for change in (lambda: review.decide({review.trials[0]: Verdict("yawned")}), review.undo):
        change()
        assert mien("study", tmp_path / "study", "--copy-to", tmp_path / "second")[0] == 0
        assert snapshot(tmp_path / "second" / "sub-P01") == snapshot(session.parent)


def test_what_mien_did_not_put_there_is_named_and_left(study, mien):
    theirs = {"biopac/P1_rest.acq": "", "sub-P10/ses-1/sub-P1_mistyped.txt": "", "scores.csv": "subject,score\nP1,3\n"}
    others = {"biopac/P10_rest.acq": "", "biopac/P1-b.acq": "", "ages.csv": "participant,age\nP10,30\n"}
    (study / "biopac").mkdir()
    for name, text in (theirs | others).items():
        (study / name).write_text(text, encoding="utf-8")
    status, said = mien("study", study, "--withdraw", "P1", "--yes")
    named = said.partition("mien cannot reach")[2]
    assert status == 0 and all((study / name).exists() for name in theirs | others)
    assert {name for name in theirs | others if name.rpartition("/")[2] in named} == set(theirs)
    assert "P1_rest.acq" in mien("study", study, "--withdraw", "P1", "--yes")[1]


def test_rows_go_from_a_list_that_a_spreadsheet_has_saved(tmp_path, mien):
    (tmp_path / "sub-07").mkdir()
    (tmp_path / "participants.tsv").write_bytes("\ufeffparticipant_id\tage\r\n7\t20\r\n17\t30\r\n".encode("utf-16-le"))
    assert mien("study", tmp_path, "--withdraw", "07", "--yes")[0] == 0
    assert (tmp_path / "participants.tsv").read_bytes().decode("utf-16") == "participant_id\tage\r\n17\t30\r\n"


def test_a_report_made_from_a_table_goes_too(tmp_path, mien):
    rows = [
        f"{person},{kind},{number + len(kind) * number}" for number, person in enumerate("ABC") for kind in ("x", "yy")
    ]
    (tmp_path / "scores.csv").write_text("\n".join(["subject,condition,score", *rows]), encoding="utf-8")
    recipe = {"source": "table", "measures": {"score": {"column": "score"}}}
    analyze(tmp_path / "scores.csv", recipe, out=tmp_path / "reports" / "scores")
    status, said = mien("study", tmp_path, "--withdraw", "B", "--yes")
    assert (status, "scores.csv" in said, list(tmp_path.rglob("*.html"))) == (0, True, [])
