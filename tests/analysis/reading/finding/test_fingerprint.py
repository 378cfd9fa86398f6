"""Whatever loading opens is among the files whose change is noticed."""

import io
import os
from pathlib import Path

import pytest

from mien.analysis import load_session
from mien.analysis.reading.finding.fingerprint import file_states
from tests.analysis.reading import written_formats as formats


@pytest.mark.parametrize("save", [save for save in formats.FILES if save is not formats.raw])
def test_every_file_that_loading_opens_is_in_the_key(tmp_path, monkeypatch, save):
    path = save(tmp_path, formats.Known.drawn(0, 128))
    opened = set()
    plain_open = io.open

    def watched_open(file, *arguments, **options):
        if isinstance(file, str | os.PathLike):
            opened.add(Path(file).resolve())
        return plain_open(file, *arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr("builtins.open", watched_open)
        patch.setattr("io.open", watched_open)
        load_session(path)
    of_the_recording = {str(file) for file in opened if file.is_relative_to(tmp_path.resolve()) and file.is_file()}
    assert of_the_recording and of_the_recording <= {state.path for state in file_states([Path(path)])}


def test_a_bids_physio_file_is_in_the_key(tmp_path):
    physio = tmp_path / "sub-1_task-a_physio.tsv.gz"
    physio.touch()
    assert [state.path for state in file_states([tmp_path / "sub-1_task-a_eeg.edf"])] == [str(physio.resolve())]


def test_a_side_file_that_appears_changes_the_key(tmp_path):
    path = tmp_path / "run.xdf"
    path.write_bytes(b"XDF:")
    before = file_states([path])
    (tmp_path / "recipe.yaml").write_text("contrasts: []")
    assert file_states([path]) == before
    (tmp_path / "run.review.json").write_text("{}")
    assert file_states([path]) != before
