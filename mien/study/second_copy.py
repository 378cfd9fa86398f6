"""A verified copy of each finished session, in a second folder. The originals are only ever read."""

from __future__ import annotations

import hashlib
import os
import shutil
import sys
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Literal

from pydantic import Field, ValidationError

from mien.inputs.errors import InputError, MienError, explain
from mien.inputs.models import Model
from mien.protocols.form_answers import private_folder
from mien.sessions.folder import LOCK_FILE
from mien.sessions.layout import files_to_keep
from mien.sessions.names import SIDECARS, has_suffix
from mien.study.questionnaires import answer_files
from mien.study.rows import Row
from mien.system.privacy import make_private, shut_others_out
from mien.system.scratch import SCRATCH_PREFIX, check_writable
from mien.system.writing import creating, remove_file, replacing, write_file

COPIED, NOT_COPIED, WITHOUT_ANSWERS = "Copied", "Not yet", "Without answers"
_RECORD, _MARKER = "copies.json", ".mien-copies"
_BLOCK_BYTES = 1 << 20


class Copies(Model):
    """The study's second folder, and what has been verified there."""

    version: Literal[1] = 1
    folder: Path
    sizes: dict[str, int] = Field(default_factory=dict)
    """Of each verified file, by its path in the study."""
    modified: dict[str, tuple[int, int]] = Field(default_factory=dict)
    """When the original and its copy had last been changed as they were compared, in ns. Either may change since."""
    was_found: bool = True
    """Whether the second folder was there when it was last looked for."""


def has_second_folder(study: Path) -> bool:
    return (study / _RECORD).exists()


def second_folder(study: Path) -> tuple[Path | None, bool]:
    """The study's second folder, if it has one, and whether it is connected."""
    copies = _read(study)
    return (None, False) if copies is None else (copies.folder, _is_connected(copies))


def choose_second_folder(study: Path, folder: Path) -> None:
    """Copy into this folder from now on. What it holds already is compared, and not replaced."""
    here, there = study.resolve(), folder.resolve()
    if there.is_relative_to(here) or here.is_relative_to(there):
        cause = "the second folder and the study folder must not lie in one another."
        raise InputError(cause, file=folder, fix="Choose a folder on another disk.")
    check_writable(folder)
    write_file(folder / _MARKER, "mien copies sessions here only while it finds this file.\n")
    with suppress(InputError):
        if (copies := _read(study)) and copies.folder == folder.absolute():
            return
    _save(study, Copies(folder=folder.absolute()))


def stop_copying(study: Path) -> None:
    """The copies that were made stay where they are."""
    remove_file(study / _RECORD)


def copy_states(study: Path, rows: Sequence[Row]) -> list[str]:
    """A word for each row, empty where no copy is due. The second folder is not asked, as it may be slow or gone."""
    with suppress(InputError):
        if copies := _read(study):
            return [_copy_state(study, copies, row) for row in rows]
    return [""] * len(rows)


def describe_copies(study: Path, rows: Sequence[Row]) -> tuple[str, bool]:
    """A sentence about the study's second copy, and whether all is well."""
    try:
        copies = _read(study)
    except InputError as error:
        return str(error), False
    if copies is None:
        return "None is made. A second folder gets a verified copy of each finished session.", True
    if waiting := len(_waiting(study, copies, rows)):
        sessions = "1 finished session is" if waiting == 1 else f"{waiting} finished sessions are"
        return f"{sessions} not yet copied to {copies.folder}", False
    if not any(_is_due(row) for row in rows):
        return f"No session is finished yet, so nothing has been copied to {copies.folder}", True
    if not copies.was_found:
        return f"The copies could not be checked: they are unplugged or gone from {copies.folder}", False
    return f"Every finished session has a verified copy in {copies.folder}", True


def forget_lost_copies(study: Path) -> None:
    """Strike from the record the copies that are gone or have been changed, if the second folder is there to tell."""
    with suppress(MienError):
        copies = _read(study)
        if copies is None:
            return
        if copies.was_found != _is_connected(copies):
            copies = copies.model_copy(update={"was_found": not copies.was_found})
            _save(study, copies)
        if not copies.was_found:
            return
        sizes = {}
        for name, size in copies.sizes.items():
            with suppress(OSError):
                copy = (copies.folder / name).stat()
                was_changed = name in copies.modified and copies.modified[name][1] != copy.st_mtime_ns
                if copy.st_size == size and not was_changed:
                    sizes[name] = size
        if sizes != copies.sizes:
            modified = {name: times for name, times in copies.modified.items() if name in sizes}
            _save(study, copies.model_copy(update={"sizes": sizes, "modified": modified}))


def copy_sessions(study: Path, rows: Sequence[Row], progress: Callable[[str, int, int], None]) -> list[str]:
    """Copy those that are due and not yet copied. Returns a message for each failure, which spares the others."""
    forget_lost_copies(study)
    copies = _read(study)
    if copies is None:
        return []
    waiting = _waiting(study, copies, rows)
    if waiting and not _is_connected(copies):
        fix = "Connect its drive, or choose the folder again."
        return [explain("the second folder is not there, so nothing was copied.", file=copies.folder, fix=fix)]
    failures = []
    for done, row in enumerate(waiting):
        progress("Copying sessions", done, len(waiting))
        try:
            copies = _copy_files(study, copies, _session_files(row), private=_films(row))
            if answers := answer_files(row):
                make_private(private_folder(copies.folder))
                copies = _copy_files(study, copies, answers)
        except (MienError, OSError) as error:
            failures.append(f"{row.name} is not wholly copied. {error}")
    return failures


def _waiting(study: Path, copies: Copies, rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if _copy_state(study, copies, row) not in ("", COPIED)]


def _is_due(row: Row) -> bool:
    """A folder that cannot be read, or has lost its recordings, may be a finished session as well."""
    return bool(row.runs or row.damage) and not (row.running or row.can_resume)


def _copy_state(study: Path, copies: Copies, row: Row) -> str:
    if not _is_due(row):
        return ""
    try:
        if not row.runs or _unverified(study, copies, _session_files(row)):
            return NOT_COPIED
        return WITHOUT_ANSWERS if _unverified(study, copies, answer_files(row)) else COPIED
    except OSError:
        return NOT_COPIED


def _is_connected(copies: Copies) -> bool:
    """An unplugged drive can leave an empty folder behind, or its letter to another drive."""
    return os.path.exists(copies.folder / _MARKER)  # noqa: PTH110 (Path.exists raises for some lost drives)


def _session_files(row: Row) -> list[Path]:
    """The recordings that the table shows are among them, wherever in the folder they lie."""
    files = dict.fromkeys([*files_to_keep(row.path), *row.runs])
    return [path for path in files if path.name != LOCK_FILE]


def _films(row: Row) -> list[Path]:
    """The recordings that may show a face, and are as private as the answers."""
    may_be_filmed = row.visit.filming if row.visit else bool(row.damage)
    return list(row.runs) if may_be_filmed else []


def _unverified(study: Path, copies: Copies, files: list[Path]) -> list[Path]:
    unverified = []
    for path in files:
        name = _name(study, path)
        original = path.stat()
        was_changed = name in copies.modified and copies.modified[name][0] != original.st_mtime_ns
        if was_changed or copies.sizes.get(name) != original.st_size:
            unverified.append(path)
    return unverified


def _name(study: Path, path: Path) -> str:
    return path.relative_to(study).as_posix()


def _copy_files(study: Path, copies: Copies, files: list[Path], private: Collection[Path] = ()) -> Copies:
    targets = {path: copies.folder / _name(study, path) for path in _unverified(study, copies, files)}
    if not targets:
        return copies
    # All are compared first, so that another computer's session of the same name gets none of this one's files.
    outdated = {source for source in targets if _is_outdated_sidecar(study, copies, source)}
    for source, target in targets.items():
        if target.exists() and source not in outdated and _checksum(target) != _checksum(source):
            cause = "this differs from the study's file of the same name, and was left as it is."
            raise MienError(cause, file=target, fix="Find out which is right, and move the other away.")
    originals = {source: source.stat() for source in targets}
    for source, target in targets.items():
        if source in outdated or not target.exists():
            _copy_file(source, target, is_private=source in private)
    copies = copies.model_copy(deep=True)
    for source, original in originals.items():
        copies.sizes[_name(study, source)] = original.st_size
        copies.modified[_name(study, source)] = original.st_mtime_ns, targets[source].stat().st_mtime_ns
    _save(study, copies)
    return copies


def _is_outdated_sidecar(study: Path, copies: Copies, source: Path) -> bool:
    """A reviewer's decisions and the face's table change after a visit. Their copy follows, if mien made it."""
    name = _name(study, source)
    target = copies.folder / name
    if not (has_suffix(source, SIDECARS) and name in copies.modified and target.exists()):
        return False
    return copies.modified[name][1] == target.stat().st_mtime_ns


def _copy_file(source: Path, target: Path, *, is_private: bool) -> None:
    """The copy gets its name only after it has been read back."""
    for interrupted in target.parent.glob(f"{SCRATCH_PREFIX}*"):
        shutil.rmtree(interrupted, ignore_errors=True)
    writing = replacing if target.exists() else creating
    with source.open("rb") as original, writing(target) as draft:
        with draft.open("xb") as copy:
            if is_private:
                shut_others_out(draft)
            shutil.copyfileobj(original, copy, _BLOCK_BYTES)
            copy.flush()
            os.fsync(copy.fileno())
            if sys.platform == "linux":  # so that it is read back from the disk, and not from memory
                os.posix_fadvise(copy.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        if _checksum(draft) != _checksum(source):
            cause = "the copy came back different from the original, and was removed."
            raise MienError(cause, file=target, fix="Check that disk, or choose another.")


def _checksum(path: Path) -> bytes:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()


def _read(study: Path) -> Copies | None:
    """None for a study without a second folder."""
    try:
        return Copies.model_validate_json((study / _RECORD).read_bytes())
    except FileNotFoundError:
        return None
    except (ValidationError, OSError):
        cause = "the record of the copies is damaged, so nothing is being copied."
        raise InputError(cause, file=study / _RECORD, fix="Choose the second folder again.") from None


def _save(study: Path, copies: Copies) -> None:
    write_file(study / _RECORD, copies.model_dump_json(indent=1))
