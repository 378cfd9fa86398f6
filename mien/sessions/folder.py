"""The study folder: participants, their sessions, and how far each session has come."""

from __future__ import annotations

import re
import shutil
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import Literal

from filelock import FileLock, Timeout
from pydantic import ValidationError

from mien.inputs.errors import InputError
from mien.inputs.models import Model
from mien.sessions.names import STATE_FILE, run_files
from mien.sessions.path_names import name_parts
from mien.system.refusals import HeldError, cannot_write, check_name
from mien.system.writing import write_file

_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9-]{0,31}")
_STAND_IN = "progress.revision-{}.json"
VISIT_FILE = "visit.json"
LOCK_FILE = "running.lock"
_LOCK_WAIT_S = 1.0  # `is_running` takes the lock for a moment


class SessionState(Model):
    version: Literal[1] = 1
    participant: str
    protocol: str
    started: datetime
    simulated: bool
    steps: int
    steps_done: int = 0
    filming: bool = False
    overrides: tuple[str, ...] = ()
    """Why the experimenter went on past a failed signal check."""
    revision: int = 0
    """Counts the changes, so that the newest of several files can be told."""

    @property
    def finished(self) -> bool:
        return self.steps_done >= self.steps


def participants(study: Path) -> list[str]:
    return sorted(path.name[4:] for path in study.glob("[sS][uU][bB]-*"))


def check_participant(study: Path, participant: str) -> None:
    """Refuse an ID that could leave the study folder, or that Windows and macOS would take for another."""
    if not _ID.fullmatch(participant):
        fix = "Use 1 to 32 letters (A to Z), digits and hyphens, such as P01."
        raise InputError(f"{participant!r} cannot be a participant ID.", fix=fix)
    for other in participants(study):
        if other != participant and other.lower() == participant.lower():
            cause = f"The ID {participant} differs from participant {other} only by letter case."
            raise InputError(cause, file=study, fix=f"Type {other} for the same person, or choose a new ID.")


def suggest_participant(study: Path) -> str:
    """The ID after the highest one in use, in the same style."""
    numbered = [match for name in participants(study) if (match := re.fullmatch(r"(.*?)([0-9]+)", name))]
    if not numbered:
        return "P01"
    last = max(numbered, key=lambda match: int(match[2]))
    return f"{last[1]}{int(last[2]) + 1:0{len(last[2])}d}"


def create_session(study: Path, participant: str) -> Path:
    """Make the participant's next session folder."""
    check_name(study)
    check_participant(study, participant)
    person = study.absolute() / f"sub-{participant}"
    try:
        person.mkdir(parents=True, exist_ok=True)
        number = max((int(path.name[4:]) for path in person.glob("ses-*") if path.name[4:].isdecimal()), default=0)
        while True:
            number += 1
            with suppress(FileExistsError):
                (person / f"ses-{number}").mkdir()
                return person / f"ses-{number}"
    except OSError as error:
        raise cannot_write(study, error) from error


def discard_session(session: Path) -> None:
    """Remove a session that has recorded nothing, so that it does not use up a number."""
    if not any(session.glob("*.xdf")):
        shutil.rmtree(session, ignore_errors=True)
        with suppress(OSError):
            session.parent.rmdir()


def session_label(session: Path) -> str:
    return f"{session.parent.name}_{session.name}"


def plain_name(name: str) -> str:
    """A paradigm's name in a form that is safe in a file name on every system."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode("ascii")
    return re.sub(r"[^A-Za-z0-9]+", "-", plain)[:40].strip("-") or "task"


def next_run_file(session: Path, task: str) -> Path:
    last_run = max((int(name_parts(path)["run"]) for path in run_files(session, task)), default=0)
    return session / f"{session_label(session)}_task-{task}_run-{last_run + 1}.xdf"


def output_tally_file(session: Path, task: str) -> Path:
    """It has a line for each pulse that a stimulator was given."""
    return session / f"{session_label(session)}_task-{task}_outputs.log"


def save_state(session: Path, state: SessionState) -> None:
    """While another program holds progress.json open, the state goes into a file beside it, and the visit goes on."""
    text = state.model_dump_json(indent=2)
    try:
        write_file(session / STATE_FILE, text)
    except HeldError:
        write_file(session / _STAND_IN.format(state.revision), text)
        return
    for outdated in session.glob(_STAND_IN.format("*")):
        with suppress(OSError):
            outdated.unlink()


def read_state(session: Path) -> SessionState:
    """The newest state that was saved. Raises InputError if there is none, or it is damaged."""
    if not (session / STATE_FILE).is_file():
        fix = "Name the folder of one session, such as STUDY/sub-P01/ses-1."
        raise InputError(f"This is not a session folder: it has no {STATE_FILE}.", file=session, fix=fix)
    states = []
    for path in (session / STATE_FILE, *session.glob(_STAND_IN.format("*"))):
        try:
            states.append(SessionState.model_validate_json(path.read_bytes()))
        except ValidationError as error:
            raise damaged(path) from error
    return max(states, key=lambda state: state.revision)


def damaged(path: Path) -> InputError:
    fix = "Restore it from a backup, or start a new session. The recordings beside it still load."
    return InputError("The file is damaged, or from a newer mien.", file=path, fix=fix)


def is_running(session: Path) -> bool:
    """The system holds the lock for as long as its owner lives, so what a crash left in the file means nothing."""
    if not (session / LOCK_FILE).is_file():
        return False
    try:
        with FileLock(session / LOCK_FILE, timeout=0):
            return False
    except Timeout:
        return True
    except OSError:  # a study that may only be read
        return False


@contextmanager
def locked(session: Path) -> Iterator[None]:
    """Raises InputError if the session is running."""
    lock = FileLock(session / LOCK_FILE, timeout=_LOCK_WAIT_S)
    try:
        lock.acquire()
    except Timeout:
        raise InputError("This session is running now.", file=session, fix="End it there first.") from None
    except OSError as error:
        raise cannot_write(session, error) from None
    try:
        yield
    finally:
        with suppress(OSError):  # Windows removes no open file, and filelock does it there
            (session / LOCK_FILE).unlink()
        lock.release()
