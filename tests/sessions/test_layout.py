"""The study's table and the analysis find the same things in a folder."""

import pytest

from mien.analysis.reading.finding.find_files import find_recordings
from mien.sessions.layout import find_sessions
from tests.study.studies import add_analysis

RUN = "sub-P1_ses-1_task-faces_run-1.xdf"
STRAY = "sub-P2_ses-1_task-faces_run-1.xdf"


def touch(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch()
    return path


@pytest.mark.parametrize("session", ["sub-P1/ses-1", "monday"])
@pytest.mark.parametrize("place", [".", "sub-P1"])
def test_a_file_named_like_a_run_does_not_hide_the_sessions_beside_it(tmp_path, session, place):
    touch(tmp_path / session / RUN)
    stray = touch(tmp_path / place / STRAY)
    is_whole_folder = (place, session) == ("sub-P1", "monday")
    expected = {tmp_path / session, stray.parent if is_whole_folder else stray}
    assert set(find_sessions(tmp_path)) == set(find_recordings([tmp_path])) == expected


@pytest.mark.parametrize("session", ["sub-P1/ses-1", "monday"])
def test_a_folder_with_a_recording_is_a_session_though_it_holds_an_analysis(tmp_path, session):
    touch(tmp_path / session / RUN)
    for folder in (session, f"{session}/report", "all-people"):
        add_analysis(tmp_path / folder)
    assert find_sessions(tmp_path) == find_recordings([tmp_path]) == [tmp_path / session]


def test_another_programs_results_do_not_hide_a_table_of_samples(tmp_path):
    table = touch(tmp_path / "p01" / "emg.csv")
    (tmp_path / "p01" / "results.json").write_text("{}", encoding="utf-8")
    assert find_recordings([tmp_path]) == [table]
