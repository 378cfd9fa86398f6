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


def differing_stimuli(plans: Mapping[str, Plan]) -> list[str]:
    """A warning if sessions, which are the keys, showed different files under one name.

    A name is the file's own and its condition, since the folders differ from one computer to another.
    """
    seen: dict[tuple[str, str], dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for session, plan in plans.items():
        for step in plan.steps if plan.checksums else ():
            trial = plan.trial_of(step)
            for shown in (*step.show, *step.beneath):
                if isinstance(shown, Media) and shown.path:
                    name = PureWindowsPath(shown.path).name  # which takes either kind of slash
                    seen[name, trial.condition if trial else step.phase][session].add(plan.checksums[shown.path])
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
