"""Sort recordings into people, sessions and runs: by `--names`, else by their names, else by their dates."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from os.path import commonpath, commonprefix
from pathlib import Path

import numpy as np

from mien.analysis.reading.finding.dates import start_times
from mien.analysis.reading.finding.find_files import find_recordings
from mien.analysis.reading.tables.table_files import trial_tables
from mien.inputs.errors import InputError
from mien.inputs.names import listing
from mien.rigs.loading import load_rig
from mien.rigs.schema import Rig
from mien.sessions import names as file_names
from mien.sessions.names import has_suffix, natural_order, participant_of
from mien.sessions.path_names import (
    compile_pattern,
    guessed_parts,
    is_session_folder,
    matched_parts,
    name_parts,
)

_SITTING_S = 2 * 3600.0
"""A recording that begins this soon after the one before belongs to the same sitting."""
_AT_ONCE_S = 10.0
"""Recordings that begin closer together ran side by side, or bear the date of their export."""
_FIX = 'If that is wrong, say whose each file is with --names, as in "{participant}_{session}*".'


@dataclass(frozen=True)
class SessionFiles:
    """One session of one person, not yet read."""

    paths: tuple[Path, ...]
    """A file or folder; or the files of its runs, in order."""
    participant: str = ""
    session: str = ""
    """Its label, where the names give one."""
    task: str = ""
    warnings: tuple[str, ...] = ()
    """What had to be assumed about whose it is, and what belongs to it."""
    is_trials: bool = False
    """Whether `paths` are tables of one trial each."""

    @property
    def path(self) -> Path:
        return self.paths[0]

    @property
    def name(self) -> str:
        if len(self.paths) == 1:
            return self.path.name
        return f"{self.path.name} and {len(self.paths) - 1} more"


@dataclass
class _Recording:
    path: Path
    is_trial: bool = False
    parts: dict[str, str] = field(default_factory=dict)
    """`sub`, `ses`, `task` and `run`, as far as they are known."""


def find_visits(
    inputs: Iterable[str | Path], task: str | None = None, names: str | None = None, rig: Rig | str | Path | None = None
) -> list[SessionFiles]:
    """The sessions in these files and folders.

    Parameters
    ----------
    inputs : paths
        Everything that is analysed together, since a name says little until it is compared with the others.
    task, names, rig
        As for `load_session`.
    """
    if names is not None:
        compile_pattern(names)
    paths = [Path(given) for given in inputs]
    recordings = _find_recordings(paths, task, names, rig)
    warnings = [*_people_left_out(paths, recordings, task), *_guess_from_names(recordings)]
    visits = _visits_of(recordings, is_told=names is not None)
    warnings += _doubts(visits, is_told=names is not None)
    if visits:
        visits[0] = replace(visits[0], warnings=(*warnings, *visits[0].warnings))
    return visits


def doubts_about_test(training: Sequence[Path], test: Sequence[Path], names: str | None) -> list[str]:
    """Warnings where the recordings that are set aside are not what they seem: another session of the same people."""
    recordings = _find_recordings([*training, *test], None, names, None)
    _guess_from_names(recordings)
    visits = _visits_of(recordings, is_told=True)  # --test has said what each file is for
    trained = [visit for visit in visits if set(visit.paths) & set(training)]
    tested = [visit for visit in visits if set(visit.paths) & set(test)]
    doubts = []
    if any(visit in trained for visit in tested):
        doubts.append(
            "By its name or its date, a recording under --test is a run of a session that the model learned from, "
            "so its score does not say how a new session would go."
        )
    if strangers := {visit.participant for visit in tested} - {visit.participant for visit in trained} - {""}:
        doubts.append(
            f"By their names, the recordings under --test are of other people ({listing(sorted(strangers))})."
        )
    return doubts


def fitting_pattern(paths: Sequence[Path]) -> tuple[str, list[str]]:
    """A pattern for `--names` that takes the first word in which the paths differ for the person, and whom it finds."""
    folder = common_folder(paths)
    names = [path.absolute().relative_to(folder).as_posix() for path in paths]
    opening = re.sub(r"[^\W_]+$", "", commonprefix(names))  # noqa: RUF071 - letters are meant, up to a word's start
    depth = min(name.count("/") for name in names) - opening.count("/")
    for pattern in (opening + "{participant}*" + "/*" * depth, opening + "{participant}" + "/*" * depth):
        with suppress(InputError):
            people = list(dict.fromkeys(matched_parts(path, pattern)["sub"] for path in paths))
            if len(people) > 1:
                return pattern, people
    return "{participant}", [path.stem for path in paths]


def _find_recordings(
    inputs: Iterable[str | Path], task: str | None, names: str | None, rig: Rig | str | Path | None
) -> list[_Recording]:
    streams = () if rig is None else (rig if isinstance(rig, Rig) else load_rig(rig)).streams
    has_lines = any(channel.edge for stream in streams for channel in stream.channels)
    names_files = names is not None and "{" in names.replace("\\", "/").rpartition("/")[2]
    recordings = []
    for path in find_recordings(inputs, task):
        tables = trial_tables(path) if path.is_dir() else []
        if tables and (has_lines or names_files):
            recordings += [_Recording(table, is_trial=not has_lines) for table in tables]
        else:
            recordings.append(_Recording(path))
    for one in recordings:
        one.parts = name_parts(one.path)
        if participant := participant_of(one.path):
            one.parts["sub"] = participant
        if names:
            one.parts |= matched_parts(one.path, names)
    return [one for one in recordings if not task or one.parts.get("task", task) == task] or recordings


def _people_left_out(inputs: Sequence[Path], recordings: Sequence[_Recording], task: str | None) -> list[str]:
    """A warning of the participants' folders in a study that hold nothing to analyse."""
    used = {folder for one in recordings for folder in (one.path, *one.path.parents)}
    folders = [folder for given in inputs for folder in sorted(given.glob("sub-*")) if folder.is_dir()]
    if not (empty := [folder.name for folder in folders if folder not in used]):
        return []
    wanted = f"recording of the task {task}" if task else "recording"
    return [f"There is no {wanted} in {listing(empty, len(empty))}, so the analysis has none of theirs."]


def _guess_from_names(recordings: list[_Recording]) -> list[str]:
    """Fill in the parts that are spelled in a usual way, where every recording has them."""
    guesses = [guessed_parts(one.path) for one in recordings]
    warnings = []
    for key in ("sub", "ses", "run"):
        if any(key in one.parts for one in recordings) or not all(key in guess for guess in guesses):
            continue
        found = list(dict.fromkeys(guess[key] for guess in guesses))
        is_their_folder = key == "ses" and all(is_session_folder(one.path.absolute().parent) for one in recordings)
        if len(found) < 2 and not is_their_folder:  # a folder far above may be called anything
            continue
        for one, guess in zip(recordings, guesses, strict=True):
            one.parts[key] = guess[key]
        if key == "sub":
            warnings.append(f"By their names, the recordings are of {len(found)} people ({listing(found)}). {_FIX}")
    return warnings


def _visits_of(recordings: list[_Recording], is_told: bool) -> list[SessionFiles]:
    groups: dict[tuple[object, ...], list[_Recording]] = defaultdict(list)
    for recording in recordings:
        groups[_group_key(recording)].append(recording)
    return [visit for group in groups.values() for visit in _sittings(group, is_told)]


def _group_key(one: _Recording) -> tuple[object, ...]:
    """The same for recordings that may be runs of one session."""
    if not one.is_trial and (one.path.is_dir() or has_suffix(one.path, (".zip", *file_names.DEAP))):
        return (one.path,)
    named = tuple(one.parts.get(key) for key in ("sub", "ses", "task"))
    is_placed = one.is_trial or ("sub" in one.parts and "ses" in one.parts)
    # One recording may lie beside its export in another format.
    return (*named, one.path.suffix.casefold(), None if is_placed else one.path.absolute().parent)


def _sittings(group: list[_Recording], is_told: bool) -> list[SessionFiles]:
    parts = group[0].parts
    runs = [one.parts.get("run") for one in group]

    def visit(members: list[_Recording], *warnings: str) -> SessionFiles:
        paths = tuple(one.path for one in members)
        is_trials = group[0].is_trial and len(paths) > 1
        return SessionFiles(
            paths, parts.get("sub", ""), parts.get("ses", ""), parts.get("task", ""), warnings, is_trials
        )

    if all(runs):
        group = sorted(group, key=lambda one: natural_order(one.parts["run"]))
    if len(group) == 1 or group[0].is_trial or ("ses" in parts and len(set(runs) - {None}) in (0, len(runs))):
        return [visit(group)]
    times = start_times([one.path for one in group])
    if times is None or np.diff(sorted(times)).min() < _AT_ONCE_S:
        if all(runs) and len(set(runs)) == len(runs):
            return [visit(group)]
        return [visit([one]) for one in group]
    order = np.argsort(times)
    visits = []
    for sitting in np.split(order, np.flatnonzero(np.diff(np.sort(times)) > _SITTING_S) + 1):
        members = [group[at] for at in sitting]
        if len(members) == 1:
            visits.append(visit(members))
            continue
        minutes = (times[sitting[-1]] - times[sitting[0]]) / 60
        if not is_told and _may_be_several_people(members):
            found = listing(member.path.name for member in members)
            cause = f"{found} began within {minutes:.0f} min, and may be runs of one session or different people."
            fix = 'say which with --names: "{run}" for runs, or a pattern such as "{participant}" for people.'
            raise InputError(cause, file=members[0].path.parent, fix=fix)
        warning = f"These {len(members)} files began within {minutes:.0f} min, so they count as runs of one session."
        visits.append(visit(members, f"{warning} {_FIX}"))
    return visits


def _may_be_several_people(recordings: list[_Recording]) -> bool:
    """As `anna.edf` and `ben.edf` may. Names that differ only in their numbers, such as a date's, name nobody."""
    if any("sub" in recording.parts or "sub" in guessed_parts(recording.path) for recording in recordings):
        return False
    return len({re.sub(r"[\W\d_]", "", recording.path.stem) for recording in recordings}) > 1


def _doubts(visits: list[SessionFiles], is_told: bool) -> list[str]:
    """Where sessions are told apart, or given to one person, for want of knowing better."""
    doubts = []
    nameless = [visit for visit in visits if not visit.participant]
    if len(nameless) > 1 and not is_told:
        doubts.append(
            f"Nothing says whose these {len(nameless)} recordings are, so they count as sessions of one person. {_FIX}"
        )
    sessions = Counter((visit.participant, visit.session) for visit in visits if visit.participant)
    if repeated := [participant for (participant, _), count in sessions.items() if count > 1]:
        doubts.append(
            f"Recordings of {listing(dict.fromkeys(repeated))} count as separate sessions, though their names do not "
            f"say that they are. --task picks one task. {_FIX}"
        )
    return doubts


def common_folder(paths: Iterable[Path]) -> Path:
    return Path(commonpath([path.absolute().parent for path in paths]))
