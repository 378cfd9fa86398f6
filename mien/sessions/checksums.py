"""The checksums of a Plan's pictures, sounds and films, which tell what was really shown under each name."""

from __future__ import annotations

import hashlib
from collections import defaultdict
from collections.abc import Mapping
from functools import cache
from itertools import combinations
from pathlib import Path, PureWindowsPath

from mien.inputs.errors import InputError
from mien.inputs.names import listing
from mien.paradigms.plan.plan import Media, Plan

ShownFiles = dict[tuple[str, str], set[str]]
"""By a file's name and its condition, the checksums of what was shown as that."""


def with_checksums(plan: Plan) -> Plan:
    """The Plan, with the checksum that each of its files has now."""
    paths = dict.fromkeys(shown.path for shown in plan.elements if isinstance(shown, Media) and shown.path)
    return plan.model_copy(update={"checksums": {path: _checksum(path) for path in paths}})


def require_unchanged(plan: Plan) -> None:
    """Raises InputError, which names each file that is not what it was when the session began."""
    changed = [path for path, checksum in plan.checksums.items() if _checksum(path) != checksum]
    if changed:
        cause = "This stimulus has changed since the session began."
        if changed[1:]:
            cause += f" The same holds for {listing(changed[1:])}."
        raise InputError(cause, file=changed[0], fix="Put back what was there, or start a new session.")


def shown_files(plan: Plan) -> ShownFiles:
    """A name is the file's own and its condition, since the folders differ from one computer to another."""
    shown_as: ShownFiles = {}
    for step in plan.steps if plan.checksums else ():
        trial = plan.trial_of(step)
        for shown in (*step.show, *step.beneath):
            if isinstance(shown, Media) and shown.path:
                name = PureWindowsPath(shown.path).name  # which takes either kind of slash
                condition = trial.condition if trial else step.phase
                shown_as.setdefault((name, condition), set()).add(plan.checksums[shown.path])
    return shown_as


def differing_stimuli(sessions: Mapping[str, ShownFiles]) -> list[str]:
    """A warning if sessions, which are the keys, showed different files under one name."""
    seen: dict[tuple[str, str], dict[str, set[str]]] = defaultdict(dict)
    for session, shown_as in sessions.items():
        for key, checksums_shown in shown_as.items():
            seen[key][session] = checksums_shown
    differences = {}
    for (name, _), checksums in seen.items():
        for first, second in combinations(checksums, 2):
            if checksums[first].isdisjoint(checksums[second]):
                differences[name] = f"{name} ({first} and {second})"
                break
    if not differences:
        return []
    return [f"People saw different files under one name: {listing(differences.values())}."]


def _checksum(path: str) -> str:
    try:
        status = Path(path).stat()
        return _read_checksum(path, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    except OSError as error:
        raise InputError(f"This stimulus cannot be read ({error.strerror}).", file=path, fix="Put it back.") from error


@cache
def _read_checksum(path: str, *_version: int) -> str:
    """A film is read again only once its size or its times have changed."""
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
