import sys

import pytest

from mien.inputs.errors import MienError
from mien.system.privacy import is_private, make_private
from mien.system.writing import write_file


def open_to_everybody(folder):
    folder.mkdir()
    if sys.platform == "win32":
        from mien.system.access_lists import set_access_list

        set_access_list(folder, "D:P(A;OICI;FA;;;WD)")
    else:
        folder.chmod(0o777)
    return folder


def test_a_folder_that_was_open_to_everybody_becomes_private_with_its_files(tmp_path):
    folder = open_to_everybody(open_to_everybody(tmp_path / "study") / "private")
    (folder / "earlier.json").touch()
    assert not is_private(folder)
    make_private(folder)
    write_file(folder / "answers.json", "{}", private=True)
    assert is_private(folder)
    assert is_private(folder / ("earlier.json" if sys.platform == "win32" else "answers.json"))
    assert (folder / "answers.json").read_bytes() == b"{}"


def test_a_drive_that_only_pretends_is_found_out(tmp_path, monkeypatch):
    folder = open_to_everybody(tmp_path / "private")
    setter = "mien.system.access_lists.set_access_list" if sys.platform == "win32" else "pathlib.Path.chmod"
    monkeypatch.setattr(setter, lambda *_: None)
    with pytest.raises(MienError, match="cannot be kept from other users"):
        make_private(folder)
