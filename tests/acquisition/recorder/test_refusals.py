"""A recording that cannot work does not start, says why, and leaves nothing behind."""

import pylsl
import pytest

from mien.acquisition.recorder.handle import Recorder
from mien.acquisition.recorder.messages import Wanted
from mien.inputs.errors import InputError
from tests.commands import run_mien
from tests.system.windows import unwritable


def refusal(path, name, **options):
    with pytest.raises(InputError) as caught:
        Recorder(path, [Wanted(name)], **options).stop()
    assert "Fix:" in str(caught.value)
    assert not path.parent.exists() or not list(path.parent.iterdir())
    return str(caught.value)


def test_a_misspelt_stream(path, name, counter):
    counter()
    assert f"Did you mean '{name}'?" in refusal(path, name.upper(), wait=2)


def test_hurrying_ends_the_search(path, name):
    assert "was not found" in refusal(path, name, wait=3600, hurry=lambda: True)


def test_a_stream_without_samples(path, name):
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "EEG", 1, 100, "float32", name))
    assert "sends no samples" in refusal(path, name, wait=2)
    del outlet


def test_two_streams_of_one_name_are_listed(path, name, counter):
    counter("room-1"), counter("room-2")
    message = refusal(path, name)
    assert f"2 streams are called '{name}'" in message
    assert "id room-1" in message and "id room-2" in message


def test_too_little_disk_for_the_planned_length(path, name, counter):
    counter()
    assert "the recording needs about" in refusal(path, name, planned_seconds=1e12)


def test_a_missing_folder(tmp_path, name):
    assert "the folder does not exist" in refusal(tmp_path / "absent" / "run.xdf", name)


def test_a_read_only_folder(tmp_path, name):
    with unwritable(tmp_path / "locked") as folder:
        assert "cannot write here" in refusal(folder / "run.xdf", name)


def test_an_existing_file_is_not_touched(path):
    path.write_bytes(b"yesterday")
    result = run_mien("record", "--out", path)
    assert (result.returncode, path.read_bytes()) == (2, b"yesterday")
    assert (
        result.stderr
        == f"Error: {path}: this exists already, and mien never overwrites.\n  Fix: Choose another name.\n"
    )


def test_a_duration_that_is_not_positive(path):
    result = run_mien("record", "--out", path, "--duration", "nan")
    assert result.returncode == 2 and "above 0" in result.stderr and not path.exists()
