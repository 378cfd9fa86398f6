"""The one way to write files: whole or not at all, and with one clear message when that cannot be done.

Missing folders are made. Text is written as UTF-8 with the line ends that it has. A failure is a `MienError`.
"""

from __future__ import annotations

import os
import shutil
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from mien.inputs.errors import InputError
from mien.system.privacy import is_private, shut_others_out
from mien.system.refusals import cannot_write, check_name, exists_already, held, may_be_held
from mien.system.scratch import scratch_folder, scratch_path

PATIENCE_S = 2.0
"""How long to wait for a virus scanner or a sync client to let go of a file."""


def write_file(path: Path, content: str | bytes, *, private: bool = False) -> None:
    """Write or replace one file, so that a power cut leaves either the old content or the new.

    Parameters
    ----------
    private
        Let only the owner read the file. On Windows its folder decides that: see `make_private`.
    """
    _refuse_folder(path)
    with _writing_to(path):
        draft = scratch_path(path.parent)
        try:
            _write_durably(draft, content, private=private)
            _patiently(path, lambda: draft.replace(path))
        finally:
            with suppress(OSError):
                draft.unlink()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield an unused path on the same disk, whose file takes the place of `path` if the block succeeds."""
    with _writing_to(path), scratch_folder(path.parent) as scratch:
        draft = scratch / f"draft{path.suffix[:8]}"
        yield draft
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        if is_private(path):
            shut_others_out(draft)
        _patiently(path, lambda: draft.replace(path))


def write_files(folder: Path, contents: Mapping[str, str | bytes], *, remove: Iterable[str] = ()) -> None:
    """Write or replace several files of one folder, all of them or none.

    Old and new files never stand side by side, even if the process is killed. The first of `contents` is the last
    to leave and the first to arrive, so it can be the file that lists the others.

    Parameters
    ----------
    contents
        By file name.
    remove
        The names of files that belong to the old set only.
    """
    names = [*contents, *remove]
    for name in names:
        check_name(folder / name)
        _refuse_folder(folder / name)
    with _writing_to(folder / names[0]), scratch_folder(folder) as new:
        for name, content in contents.items():
            _write_durably(new / name, content)
        old = scratch_path(folder)
        old.mkdir()
        leaving = [(folder / name, old / name) for name in reversed(names) if os.path.lexists(folder / name)]
        arriving = [(new / name, folder / name) for name in contents]
        try:
            _move_all([*leaving, *arriving])
            shutil.rmtree(old, ignore_errors=True)
        finally:
            with suppress(OSError):  # it stays if it holds an old file that could not be put back
                old.rmdir()


def create_file(path: Path, content: str | bytes) -> None:
    """Write a new file, and never replace another."""
    with creating(path) as draft:
        _write_durably(draft, content)


@contextmanager
def creating(path: Path) -> Iterator[Path]:
    """Yield an unused path on the same disk, which becomes the new file or folder `path` if the block succeeds."""
    check_name(path)
    _refuse_existing(path)
    with _writing_to(path), scratch_folder(path.parent) as scratch:
        draft = scratch / f"draft{path.suffix[:8]}"
        yield draft
        _refuse_existing(path)
        _patiently(path, lambda: draft.rename(path))


def move_file(source: Path, target: Path) -> None:
    """Give a file or folder a name that nothing has, on the same disk."""
    _refuse_existing(target)
    with _writing_to(target):
        _rename(source, target)


def remove_file(path: Path) -> None:
    """Remove a file, if it is there."""
    try:
        _patiently(path, lambda: path.unlink(missing_ok=True))
    except OSError as error:
        raise cannot_write(path, error) from None


def remove_folder(path: Path) -> None:
    """Remove a folder with all that is in it, if it is there. Links are removed, and not followed."""
    if not os.path.lexists(path):
        return
    try:
        _patiently(path, lambda: shutil.rmtree(path))
    except OSError as error:
        raise cannot_write(path, error) from None


def check_closed(paths: Iterable[Path]) -> None:
    """Raise if another program holds one of these files, so that long work need not find out at its end."""
    for path in paths:
        with suppress(OSError):  # any other trouble is for the writing to report
            # Renaming a file to its own name changes nothing, but Windows refuses it like any other renaming.
            _rename(path, path)


@contextmanager
def _writing_to(path: Path) -> Iterator[None]:
    check_name(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        raise cannot_write(path, error) from None


def _write_durably(path: Path, content: str | bytes, *, private: bool = False) -> None:
    mode = 0o600 if private else 0o666
    with open(path, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
        file.write(content.encode("utf-8") if isinstance(content, str) else content)
        file.flush()
        os.fsync(file.fileno())


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """Make every move, or else undo those that were made."""
    made = []
    try:
        for source, target in moves:
            _rename(source, target)
            made.append((source, target))
    except BaseException:
        for source, target in reversed(made):
            _rename(target, source)
        raise


def _rename(source: Path, target: Path) -> None:
    _patiently(source, lambda: source.rename(target))


def _patiently(path: Path, change: Callable[[], object]) -> None:
    """Try a change to `path` until no other program stands in its way, or patience runs out."""
    deadline = time.monotonic() + PATIENCE_S
    while True:
        try:
            change()
            return
        except OSError as error:
            if not may_be_held(error):
                raise
        if time.monotonic() > deadline:
            raise held(path)
        time.sleep(0.05)


def _refuse_existing(path: Path) -> None:
    if os.path.lexists(path):
        raise exists_already(path)


def _refuse_folder(path: Path) -> None:
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises for a name that is too long)
        raise InputError("this is a folder, where a file belongs.", file=path, fix="Choose another name.")
