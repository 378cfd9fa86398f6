import errno
import os
import sys
import threading
from pathlib import Path, PureWindowsPath

import pytest

from mien.inputs.errors import InputError, MienError
from mien.system import writing
from mien.system.refusals import HeldError, windows_objection
from mien.system.scratch import check_writable, scratch_file
from mien.system.writing import check_closed, create_file, creating, remove_file, write_file, write_files
from tests.system.windows import only_windows, unwritable

OLD = {"results.json": "old list", "a.csv": "old a", "b.csv": "old b", "stale.csv": "old"}
NEW = {"results.json": "new list", "a.csv": "new a", "b.csv": "new b", "c.csv": "new c"}


def content_of(folder):
    return {path.name: path.is_file() and path.read_text(encoding="utf-8") for path in folder.iterdir()}


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(writing, "PATIENCE_S", 0.1)


def test_a_file_is_written_and_replaced_and_nothing_else_is_left(tmp_path):
    path = tmp_path / "new folder" / "é.json"
    write_file(path, "first")
    write_file(path, "zweite\n€")
    assert path.read_bytes() == "zweite\n€".encode()
    assert list(path.parent.iterdir()) == [path]


def test_a_new_file_never_replaces_another(tmp_path):
    create_file(tmp_path / "a", "first")
    with pytest.raises(InputError, match="exists already"):
        create_file(tmp_path / "a", "second")
    with pytest.raises(InputError, match="exists already"), creating(tmp_path / "b") as draft:
        draft.write_bytes(b"ours")
        (tmp_path / "b").write_bytes(b"theirs")
    assert content_of(tmp_path) == {"a": "first", "b": "theirs"}


def test_a_set_replaces_the_old_set_and_spares_other_files(tmp_path):
    write_files(tmp_path, OLD | {"notes.txt": "mine"})
    write_files(tmp_path, NEW, remove=["stale.csv"])
    assert content_of(tmp_path) == NEW | {"notes.txt": "mine"}


@pytest.mark.parametrize("failing", range(8))
@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "full"), KeyboardInterrupt()])
def test_a_set_stays_whole_whichever_move_fails(tmp_path, monkeypatch, failing, error):
    write_files(tmp_path, OLD)
    rename, moves = Path.rename, []

    def rename_or_fail(source, target):
        present = {text.split()[0] for text in content_of(tmp_path).values() if text}
        assert present != {"old", "new"}
        moves.append(source)
        if len(moves) == failing + 1:
            raise error
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", rename_or_fail)
    with pytest.raises((MienError, KeyboardInterrupt)):
        write_files(tmp_path, NEW, remove=["stale.csv"])
    assert content_of(tmp_path) == OLD


def test_a_folder_in_the_place_of_a_file_is_not_removed(tmp_path):
    write_file(tmp_path / "a.csv" / "precious", "kept")
    with pytest.raises(InputError, match="this is a folder"):
        write_files(tmp_path, NEW)
    assert content_of(tmp_path / "a.csv") == {"precious": "kept"}


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions")
def test_finished_files_have_the_permissions_of_any_other(tmp_path):
    (tmp_path / "plain").touch()
    write_file(tmp_path / "one", "")
    create_file(tmp_path / "new", "")
    write_files(tmp_path, NEW)
    assert len({path.stat().st_mode for path in tmp_path.iterdir()}) == 1


def test_a_scratch_file_leaves_nothing(tmp_path):
    with scratch_file(tmp_path) as file:
        assert file.write(b"abc") == 3
        os.fsync(file.fileno())
    check_writable(tmp_path / "not" / "yet")
    assert not list(tmp_path.iterdir())


@pytest.mark.timeout(30)
def test_an_unwritable_folder_is_refused_at_once(tmp_path):
    with unwritable(tmp_path / "locked") as folder:
        for attempt in (
            lambda: check_writable(folder / "below"),
            lambda: write_file(folder / "a", ""),
            lambda: create_file(folder / "a", ""),
            lambda: write_files(folder, NEW),
        ):
            with pytest.raises(InputError, match=r"locked.*cannot write here"):
                attempt()


@only_windows
@pytest.mark.parametrize("name", OLD)
def test_a_file_that_stays_open_is_named_and_nothing_changes(tmp_path, impatient, name):
    write_files(tmp_path, OLD)
    with (tmp_path / name).open("rb"):
        for attempt in (
            lambda: check_closed(tmp_path / each for each in [*OLD, "absent"]),
            lambda: write_files(tmp_path, NEW, remove=["stale.csv"]),
            lambda: write_file(tmp_path / name, "new"),
            lambda: remove_file(tmp_path / name),
        ):
            with pytest.raises(HeldError, match=f"Close {name}"):
                attempt()
    check_closed(tmp_path / each for each in OLD)
    assert content_of(tmp_path) == OLD


@only_windows
def test_a_file_that_is_open_for_a_moment_is_waited_for(tmp_path):
    write_file(tmp_path / "a", "old")
    threading.Timer(0.3, (tmp_path / "a").open("rb").close).start()
    write_file(tmp_path / "a", "new")
    assert content_of(tmp_path) == {"a": "new"}


@pytest.mark.parametrize("path", ["nul.xdf", r"C:\study\Con\a", "aux .tar.gz", "LPT1", "run 10:30.xdf", "a?", "end."])
def test_windows_objects_to_its_reserved_names(path):
    assert windows_objection(PureWindowsPath(path))


@pytest.mark.parametrize("path", [r"C:\study\sub-CON", r"..\control.yaml", "COM10", r"\\server\lab\é.xdf", "a.nul"])
def test_windows_accepts_names_that_only_resemble_them(path):
    assert windows_objection(PureWindowsPath(path)) is None


@only_windows
@pytest.mark.parametrize("name", ["nul.xdf", "run 10:30.xdf", "con/a.xdf"])
def test_a_reserved_name_is_refused_before_anything_is_written(tmp_path, name):
    for write in (create_file, write_file):
        with pytest.raises(InputError, match="Windows"):
            write(tmp_path / name, "data")
    assert not list(tmp_path.iterdir())
