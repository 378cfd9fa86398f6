import os
import subprocess
import sys

import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mien.inputs.errors import InputError
from mien.sessions import folder


@pytest.mark.parametrize("name", ["", "..", "../x", "a/b", "a\\b", "C:", "P 1", "P_1", "P1\n", "é", "-x", "x" * 33])
def test_an_unsafe_id_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="cannot be a participant ID"):
        folder.create_session(tmp_path, name)
    assert not list(tmp_path.iterdir())


@given(st.text(max_size=8) | st.text("aB0-./\\", max_size=6))
def test_no_id_leaves_the_study_folder(tmp_path_factory, name):
    study = tmp_path_factory.mktemp("study")
    try:
        session = folder.create_session(study, name)
    except InputError:
        assert not list(study.iterdir())
    else:
        assert session.resolve().parents[1] == study.resolve()


def test_ids_may_not_differ_by_case_alone(tmp_path):
    folder.create_session(tmp_path, "P01")
    with pytest.raises(InputError, match="only by letter case"):
        folder.create_session(tmp_path, "p01")


def test_sessions_and_runs_never_reuse_a_number(tmp_path):
    first, second = (folder.create_session(tmp_path, "P01") for _ in range(2))
    first.rmdir()
    assert folder.create_session(tmp_path, "P01").name == "ses-3"
    (second / "sub-P01_ses-2_task-a_run-9.xdf").touch()
    (second / "sub-P01_ses-2_task-a-2_run-20.xdf").touch()
    assert folder.next_run_file(second, "a").name == "sub-P01_ses-2_task-a_run-10.xdf"


def test_a_session_with_a_recording_is_never_discarded(tmp_path):
    session = folder.create_session(tmp_path, "P01")
    folder.next_run_file(session, "a").touch()
    folder.discard_session(session)
    assert list(session.iterdir())


@pytest.mark.parametrize(("used", "suggested"), [([], "P01"), (["P09", "P02"], "P10"), (["007", "pilot"], "008")])
def test_the_next_id_follows_the_style_in_use(tmp_path, used, suggested):
    for name in used:
        folder.create_session(tmp_path, name)
    assert folder.suggest_participant(tmp_path) == suggested


def test_a_damaged_session_is_explained(tmp_path):
    session = folder.create_session(tmp_path, "P01")
    (session / "progress.json").write_text("{", encoding="utf-8")
    with pytest.raises(InputError, match=r"progress\.json: The file is damaged"):
        folder.read_state(session)


def test_a_running_session_is_locked_whatever_the_calendar_says(tmp_path, monkeypatch):
    holding = (
        "import sys, pathlib\nfrom mien.sessions.folder import locked\n"
        "with locked(pathlib.Path(sys.argv[1])): print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", holding, tmp_path], **pipes) as holder:
        holder.stdout.readline()
        born = psutil.Process.create_time
        monkeypatch.setattr(psutil.Process, "create_time", lambda process: born(process) + 5)  # as after a step
        assert folder.is_running(tmp_path)
        with pytest.raises(InputError, match="running now"), folder.locked(tmp_path):
            pass
        holder.kill()
    assert not folder.is_running(tmp_path)


def test_a_lock_file_that_names_a_living_process_does_not_block_a_resume(tmp_path):
    (tmp_path / folder.LOCK_FILE).write_text(f"{os.getpid()} {psutil.Process().create_time()}", encoding="utf-8")
    assert not folder.is_running(tmp_path)
    with folder.locked(tmp_path):
        assert folder.is_running(tmp_path)
    assert list(tmp_path.iterdir()) == []
