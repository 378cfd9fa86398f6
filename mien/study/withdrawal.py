"""Take a participant, or their film, out of a study and its second folder.

First all is listed, so that a person can agree to it. Each file then goes or is replaced in one step, so an
interruption leaves every recording whole or gone, and the same request can be made again.
"""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from mien.inputs.errors import InputError, MienError
from mien.inputs.names import listing
from mien.protocols.form_answers import private_folder
from mien.sessions.folder import LOCK_FILE, is_running, participants
from mien.sessions.layout import is_export
from mien.sessions.names import XDF, face_table_path, has_suffix, participant_of
from mien.study import second_copy
from mien.study.derived import Analysis, find_analyses, has_rows_of, remove_rows_of
from mien.study.faceless import has_film, remove_film, stop_filming
from mien.study.recordings import forget_summary
from mien.system.scratch import SCRATCH_PREFIX
from mien.system.writing import check_closed, remove_file, remove_folder
from mien.xdf.errors import XdfError

_FILM_FILES = (".mp4", ".mov", ".avi", ".mkv", ".webm")
_TABLES = (".csv", ".tsv")
_ELSEWHERE = "whatever lies outside the study and its second folder: exports, reports saved elsewhere, and backups."


@dataclass(frozen=True)
class Removal:
    what: str
    """For the list that a person agrees to."""
    path: Path
    carry_out: Callable[[], object]


@dataclass
class Withdrawal:
    study: Path
    participant: str
    removals: list[Removal] = field(default_factory=list)
    out_of_reach: list[str] = field(default_factory=list)
    absent_folder: Path | None = None
    """The second folder, if it is not connected."""

    def describe(self, most: int | None = None) -> str:
        """Beyond `most` lines, removals of one kind are counted."""
        lines = [f"{removal.what} {self._short(removal.path)}" for removal in self.removals]
        if most is not None and len(lines) > most:
            counts = Counter(removal.what for removal in self.removals)
            last_of_kind = {removal.what: line for removal, line in zip(self.removals, lines, strict=True)}
            lines = [
                f"{last_of_kind[what]}, and {count - 1} more" if count > 1 else last_of_kind[what]
                for what, count in counts.items()
            ]
        return "\n".join(["This will be removed for good:", *(f"  {line}" for line in lines)])

    def describe_the_rest(self, most: int | None = None) -> str:
        """Beyond `most` lines, the others are counted."""
        lines = self.out_of_reach[:most]
        if len(lines) < len(self.out_of_reach):
            lines.append(f"{len(self.out_of_reach) - len(lines)} more, which `mien study` lists.")
        return "\n".join(["mien cannot reach:", *(f"  {line}" for line in (*lines, _ELSEWHERE))])

    def carry_out(self, progress: Callable[[str, int, int], None]) -> None:
        """Raises MienError at the end if anything is left. One failure spares the other removals."""
        _refuse_running(self.study, self.participant)
        check_closed(removal.path for removal in self.removals if removal.path.is_file())
        failures = []
        for done, removal in enumerate(self.removals):
            progress("Removing", done, len(self.removals))
            try:
                removal.carry_out()
            except (MienError, XdfError, OSError) as error:
                failures.append(f"{removal.path} is not removed: {error}")
        second_copy.forget_lost_copies(self.study)
        if self.absent_folder:
            failures.append(f"The second folder {self.absent_folder} is not connected, so its copies are still there.")
        if failures:
            raise MienError("\n".join(failures), fix="See to that, and then ask for the same removal again.")

    def _short(self, path: Path) -> Path:
        return path.relative_to(self.study) if path.is_relative_to(self.study) else path


def plan_withdrawal(study: Path, participant: str, *, film_only: bool = False) -> Withdrawal:
    """List what would go. Nothing is changed."""
    if not study.is_dir():
        raise InputError("there is no such folder.", file=study, fix="Name the study folder.")
    withdrawal = Withdrawal(study, _as_spelled_in(study, participant))
    _refuse_running(study, withdrawal.participant)
    folders = [study]
    second, is_connected = second_copy.second_folder(study)
    if second and is_connected:
        folders.insert(0, second)  # first, so that the study shows the person until all is done
    elif second:
        withdrawal.absent_folder = second
        withdrawal.out_of_reach.append(f"the second folder {second}, which is not connected.")
    caches: list[Removal] = []
    for folder in folders:
        analyses = find_analyses(folder)
        caches += [Removal("an analysis's cache in", path, partial(remove_folder, path)) for path in _caches(analyses)]
        withdrawal.removals += _of_reports(analyses, withdrawal.participant, film_only)
        withdrawal.removals += _of_film(folder, withdrawal) if film_only else _of_person(folder, withdrawal)
        withdrawal.out_of_reach += _doubtful(folder, withdrawal, analyses, film_only)
    if not withdrawal.removals:
        what = f"no film of {withdrawal.participant}" if film_only else f"nothing of {withdrawal.participant}"
        if withdrawal.absent_folder:
            fix = f"Connect the second folder {second}, which may still have some, and ask again."
        elif withdrawal.out_of_reach:
            cause = f"mien can remove {what}. {withdrawal.describe_the_rest()}"
            raise InputError(cause, file=study, fix="Look at these yourself, and delete what is theirs.")
        else:
            fix = f"Check the ID. The study has {listing(participants(study), most=30) or 'no participant'}."
        raise InputError(f"{what} is here.", file=study, fix=fix)
    withdrawal.removals[:0] = caches
    return withdrawal


def _as_spelled_in(study: Path, participant: str) -> str:
    """Windows does not tell p01 from P01, so no study has both."""
    typed = participant.strip().removeprefix("sub-")
    if not typed:
        raise InputError("no participant is named.", fix="Give an ID such as P01.")
    known = participants(study)
    return typed if typed in known else next((name for name in known if name.casefold() == typed.casefold()), typed)


def _refuse_running(study: Path, participant: str) -> None:
    for path in _belongings(study, participant):
        for lock in path.rglob(LOCK_FILE):
            if is_running(lock.parent):
                raise InputError("this session is running now.", file=lock.parent, fix="End it first.")


def _belongings(folder: Path, participant: str) -> list[Path]:
    """The person's own folders, and their files that lie in nobody's folder, at any depth.

    In another person's folder, a file with this ID is that person's: a mistyped ID is mended by renaming the folder.
    """
    found = []
    for parent, subfolders, files in os.walk(folder):
        here = Path(parent)
        if here != folder and is_export(here):
            subfolders.clear()
            continue
        own = [name for name in subfolders if _is_named_for(name, participant)]
        own += [name for name in files if _is_named_for(name, participant) and here != private_folder(folder)]
        found += [here / name for name in sorted(own)]
        subfolders[:] = sorted(name for name in subfolders if not name.startswith("sub-"))
    return found


def _doubtful(folder: Path, withdrawal: Withdrawal, analyses: Sequence[Analysis], film_only: bool) -> Iterator[str]:
    """What has the ID in its name or in its rows, but was not put there by mien. Only a person can judge that."""
    participant = withdrawal.participant
    word = re.compile(rf"(?<![A-Za-z0-9]){re.escape(participant)}(?![A-Za-z0-9])", re.IGNORECASE)
    settled = {*_belongings(folder, participant), *(removal.path for removal in withdrawal.removals)}
    settled -= {analysis.folder for analysis in analyses if not _is_named_for(analysis.folder.name, participant)}
    settled |= {path for analysis in analyses for path in (*analysis.files, *analysis.edited, *analysis.caches)}
    others = [other for other in participants(folder) if other != participant and word.search(other)]
    for parent, subfolders, files in os.walk(folder):
        here = Path(parent)
        names = [name for name in sorted([*subfolders, *files]) if here / name not in settled]
        named = [name for name in names if word.search(_without_others(name, others))]
        if film_only:
            named = [name for name in named if name in subfolders or has_suffix(Path(name), (*XDF, *_FILM_FILES))]
        if named:
            yield f"{listing(named, 3)} in {here}, which may be theirs by the name."
        tables = [here / name for name in names if name not in named and has_suffix(Path(name), _TABLES)]
        for table in tables if not film_only else ():
            if has_rows_of(table, participant):
                yield f"their rows in {table}, which mien did not write."
        subfolders[:] = [name for name in names if name in subfolders and name not in named]
        subfolders[:] = [name for name in subfolders if not is_export(here / name)]


def _without_others(name: str, others: Sequence[str]) -> str:
    """A file's name without what only looks like the ID: the 1 of `ses-1` or of a date, or the P1 of P1-b."""
    for other in others:
        name = name.replace(other, "")
    return re.sub(r"(?:ses|run|task|step|trial)-[A-Za-z0-9]+|\d{4}-\d\d-\d\d[\d_ -]*", "", name)


def _is_named_for(name: str, participant: str) -> bool:
    return name.startswith("sub-") and participant_of(name) == participant


def _of_person(folder: Path, withdrawal: Withdrawal) -> Iterator[Removal]:
    participant = withdrawal.participant
    private = private_folder(folder)
    try:
        answers = sorted(path for path in private.iterdir() if _is_named_for(path.name, participant))
    except FileNotFoundError:
        answers = []
    except PermissionError:
        fix = "Log in as the one who ran the sessions."
        raise InputError("the answers belong to another account.", file=private, fix=fix) from None
    for path in answers:
        yield Removal("the answers in", path, partial(remove_file, path))
    for table in (private / "questionnaires.csv", folder / "participants.tsv"):
        if has_rows_of(table, participant):
            yield Removal("their rows in", table, partial(remove_rows_of, table, participant))
    for path in _belongings(folder, participant):
        yield Removal("all in" if path.is_dir() else "the file", path, partial(_remove_belonging, path))
        links = [link for link in (path, *path.rglob("*")) if link.is_symlink()]
        withdrawal.out_of_reach += [f"{link.resolve()}, to which the study has only a link." for link in links]
    for description in folder.rglob("dataset_description.json"):
        exported = description.parent / f"sub-{''.join(filter(str.isalnum, participant))}"
        if description.parent != folder and is_export(description.parent) and exported.exists():
            withdrawal.out_of_reach.append(f"the export {description.parent}, which others may have been given.")


def _of_film(folder: Path, withdrawal: Withdrawal) -> Iterator[Removal]:
    films = []
    for belonging in _belongings(folder, withdrawal.participant):
        for path in sorted([belonging, *belonging.rglob("*")]):
            if any(part.startswith(SCRATCH_PREFIX) for part in path.parent.relative_to(folder).parts):
                continue
            if path.name.startswith(SCRATCH_PREFIX) and path.is_dir():
                yield Removal("an interrupted copy in", path, partial(remove_folder, path))
            elif has_suffix(path, _FILM_FILES):
                films.append(path)
            elif has_suffix(path, XDF) and path.is_file():
                yield from _of_recording(path, withdrawal)
    for parent in dict.fromkeys(path.parent for path in films):
        names = listing((path.name for path in films if path.parent == parent), 2)
        withdrawal.out_of_reach.append(f"{names} in {parent}, which may be exported from the film.")


def _of_recording(path: Path, withdrawal: Withdrawal) -> Iterator[Removal]:
    face_table = face_table_path(path)
    if face_table.exists():
        yield Removal("the face's measures in", face_table, partial(remove_file, face_table))
    try:
        is_filmed = has_film(path)
    except XdfError:
        withdrawal.out_of_reach.append(f"{path}, which cannot be read and may hold a film.")
        return
    if is_filmed:
        yield Removal("the film in", path, partial(_remove_film_of_run, path))


def _of_reports(analyses: Sequence[Analysis], participant: str, film_only: bool) -> Iterator[Removal]:
    """A report goes whole: its means, figures and model all hold something of each person."""
    for analysis in analyses:
        is_in_own_folder = participant_of(analysis.folder / "report") == participant
        if (is_in_own_folder and not film_only) or (film_only and not analysis.used_film):
            continue
        files = analysis.files_about(participant)
        if files:
            yield Removal("the report in", analysis.folder, partial(_remove_report, files))


def _caches(analyses: Sequence[Analysis]) -> list[Path]:
    return [path for analysis in analyses for path in analysis.caches]


def _remove_report(files: Sequence[Path]) -> None:
    for path in files:
        remove_file(path)
    if not any(files[0].parent.iterdir()):
        files[0].parent.rmdir()


def _remove_belonging(path: Path) -> None:
    for recording in (path, *path.rglob("*")):
        if has_suffix(recording, XDF) and recording.is_file():
            forget_summary(recording)
    if path.is_dir() and not path.is_symlink():
        remove_folder(path)
    else:
        remove_file(path)


def _remove_film_of_run(path: Path) -> None:
    stop_filming(path.parent)
    forget_summary(path)
    remove_film(path)
