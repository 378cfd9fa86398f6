import csv

from mien.system.privacy import is_private
from tests.study.studies import add_visit


def read_table(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def test_all_answers_make_one_table_that_stays_private_unless_it_is_saved_elsewhere(mien, tmp_path):
    study = tmp_path / "study"
    consent, checklist = ("Consent", {"text": "May we?", "agreed": True}), ("Set-up", {"Cap on": True})
    about = {"sleep": 7.5, "remark": '=1+1, "é"\nmore', "session": None}
    add_visit(study, "P1", forms=[consent, ("About", about), ("Mood", {"calm": 1}), checklist, ("Mood", {"calm": -2})])
    add_visit(study, "P2", forms=[("About", {"sleep": 8.0, "hand": "left"}), ("Mood", {"calm": 3})], steps_done=1)
    add_visit(study, "P3", forms=[("About", {})])
    (study / "private/sub-P3_ses-1_step-1.json").write_bytes(b"[")

    status, printed = mien("study", study, "--questionnaires")

    assert (status, "sub-P3_ses-1_step-1.json is damaged" in printed) == (0, True)
    headings, first, second = read_table(study / "private/questionnaires.csv")
    assert headings[:4] == ["participant", "session", "group", "simulated"]
    assert headings[4:] == ["sleep", "remark", "About: session", "Mood: calm", "Mood 2: calm", "hand"]
    assert first == ["P1", "1", "", "True", "7.5", '\'=1+1, "é"\nmore', "", "1", "-2", ""]
    assert second == ["P2", "1", "", "True", "8", "", "", "", "", "left"]
    assert is_private(study / "private")

    elsewhere = "study", study, "--questionnaires", "--out", tmp_path / "answers.csv"
    assert "Whoever can open that folder" in mien(*elsewhere)[1]
    assert read_table(tmp_path / "answers.csv") == [headings, first, second]
    assert mien(*elsewhere)[0] == 2


def test_a_study_without_answers_gets_no_empty_table(mien, tmp_path):
    add_visit(tmp_path, "P1")
    status, printed = mien("study", tmp_path, "--questionnaires")
    assert (status, "None of these sessions" in printed, (tmp_path / "private").exists()) == (2, True, False)
