import errno
import os
import shutil

import pytest

from mien.inputs.errors import InputError
from mien.study import second_copy
from mien.study.rows import read_rows
from mien.study.second_copy import choose_second_folder, copy_sessions, copy_states
from mien.system.privacy import is_private
from tests.study.studies import add_analysis, add_visit, recording_of, snapshot


@pytest.fixture
def study(tmp_path):
    for participant in ("P1", "P2"):
        add_visit(tmp_path / "study", participant, forms=[("Form", {"age": 20.0})])
    choose_second_folder(tmp_path / "study", tmp_path / "second")
    return tmp_path / "study"


@pytest.fixture
def second(study):
    return study.with_name("second")


def copy(study):
    """The failures, and each session's state after them. No original may change."""
    before = snapshot(study)
    failures = copy_sessions(study, read_rows(study), lambda *now: None)
    assert [path.name for path, content in snapshot(study).items() if before[path] != content] in ([], ["copies.json"])
    return failures, copy_states(study, read_rows(study))


def test_finished_sessions_and_their_answers_are_copied_and_a_lost_copy_is_made_again(mien, study, second):
    add_visit(study, "P3", steps_done=0)
    assert copy_states(study, read_rows(study)) == ["Not yet", "Not yet", ""]
    assert copy(study) == ([], ["Copied", "Copied", ""])
    originals = {path: content for path, content in snapshot(study).items() if "P1" in str(path) or "P2" in str(path)}
    assert {path: content for path, content in snapshot(second).items() if path.name != ".mien-copies"} == originals
    assert is_private(second / "private")

    recording_of(second / "sub-P2/ses-1").unlink()
    assert "1 finished session is not yet copied" in mien("study", study)[1]
    status, printed = mien("study", study, "--copy-to", second)
    assert (status, "Every finished session has a verified copy" in printed) == (0, True)
    assert recording_of(second / "sub-P2/ses-1").read_bytes() == recording_of(study / "sub-P2/ses-1").read_bytes()


@pytest.mark.parametrize("fault", ["full disk", "flipped bit"])
def test_a_failed_copy_is_not_kept_and_spares_the_other_sessions(study, second, monkeypatch, fault):
    def copy_badly(original, draft, length):
        content = bytearray(original.read())
        if "sub-P1_ses-1_task" in original.name:
            if fault == "full disk":
                raise OSError(errno.ENOSPC, "No space left on device")
            content[len(content) // 2] ^= 1
        draft.write(content)

    with monkeypatch.context() as patch:
        patch.setattr(second_copy.shutil, "copyfileobj", copy_badly)
        (failure,), states = copy(study)
    assert ("is full" if fault == "full disk" else "came back different") in failure
    assert states == ["Not yet", "Copied"]
    assert not list((second / "sub-P1").rglob("*.xdf"))
    assert copy(study) == ([], ["Copied", "Copied"])


def test_another_session_of_the_same_name_is_neither_replaced_nor_added_to(study, second):
    theirs = second / "sub-P1/ses-1"
    theirs.mkdir(parents=True)
    (theirs / "visit.json").write_bytes(b"another computer's")
    (failure,), states = copy(study)
    assert ("was left as it is" in failure, states) == (True, ["Not yet", "Copied"])
    assert list(snapshot(theirs).values()) == [b"another computer's"]


def test_nothing_is_written_where_an_unplugged_drive_was(study, second):
    shutil.rmtree(second)
    second.mkdir()
    (failure,), states = copy(study)
    assert ("is not there" in failure, states, list(second.iterdir())) == (True, ["Not yet", "Not yet"], [])


def test_answers_do_not_go_to_a_drive_that_cannot_keep_them_private(study, second, monkeypatch):
    monkeypatch.setattr("mien.system.privacy.is_private", lambda path: False)
    failures, states = copy(study)
    assert (len(failures), states) == (2, ["Without answers", "Without answers"])
    assert not list((second / "private").iterdir())


@pytest.mark.parametrize("where", [".", "copies", ".."])
def test_the_two_folders_must_lie_apart(study, where):
    with pytest.raises(InputError, match="must not lie in one another"):
        choose_second_folder(study, study / where)


def test_a_session_that_was_analysed_into_its_own_folder_is_still_listed_and_copied(mien, study, second):
    session = study / "sub-P1/ses-1"
    for scale in ("first", "a second, longer"):  # a report changes each time, and must not hold up the copy
        add_analysis(session, scale)
        status, printed = mien("study", study, "--copy-to", second)
        assert (status, printed.count("Copied")) == (0, 2)
    assert recording_of(second / "sub-P1/ses-1").read_bytes() == recording_of(session).read_bytes()


def test_an_empty_study_is_not_said_to_have_verified_copies(mien, tmp_path):
    (tmp_path / "study").mkdir()
    printed = mien("study", tmp_path / "study", "--copy-to", tmp_path / "second")[1]
    assert "nothing has been copied" in printed
    assert "verified" not in printed


@pytest.mark.parametrize("side", ["study", "second"])
def test_a_file_that_changed_but_kept_its_size_is_compared_again(mien, study, second, side):
    copy(study)
    changed = recording_of(study.with_name(side) / "sub-P1/ses-1")
    content = bytearray(changed.read_bytes())
    content[-1] ^= 1
    changed.write_bytes(content)
    os.utime(changed, ns=(0, changed.stat().st_mtime_ns + 10**9))
    failures, states = copy(study)
    assert states == ["Not yet", "Copied"]
    assert "differs from the study's file" in failures[0]


def test_the_copy_of_a_filmed_session_is_as_private_as_the_answers(study, second):
    add_visit(study, "P3", filming=True)
    assert copy(study) == ([], ["Copied"] * 3)
    assert is_private(recording_of(second / "sub-P3/ses-1"))


@pytest.mark.slow
@pytest.mark.parametrize("place", ["sub-P1/ses-1", "sub-P1", "."])
def test_a_real_analysis_into_the_study_hides_no_session_from_the_copy(mien, study, second, place):
    originals = {path: content for path, content in snapshot(study).items() if path.name != "copies.json"}
    status, printed = mien("analyze", study / "sub-P1/ses-1", "--recipe", "erp", "--out", study / place)
    assert status == 0, printed
    status, printed = mien("study", study, "--copy-to", second)
    assert (status, printed.count("Copied"), "2 sessions. Complete: 2." in printed) == (0, 2, True), printed
    assert snapshot(second).items() >= originals.items()


def test_copies_in_a_folder_that_is_gone_are_not_vouched_for(mien, study, second):
    copy(study)
    second.rename(study.with_name("unplugged"))
    second.mkdir()
    printed = mien("study", study)[1]
    assert ("verified copy" in printed, "could not be checked" in printed) == (False, True)
    second.rmdir()
    study.with_name("unplugged").rename(second)
    assert "Every finished session has a verified copy" in mien("study", study)[1]


def test_a_session_that_no_longer_says_whether_it_was_filmed_is_copied_privately(study, second):
    (add_visit(study, "P3", filming=True) / "progress.json").write_text("{", encoding="utf-8")
    assert copy(study) == ([], ["Copied"] * 3)
    assert is_private(recording_of(second / "sub-P3/ses-1"))
