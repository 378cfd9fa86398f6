"""One row for each session of a study: how far it came, and how good it is."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from mien.inputs.errors import InputError
from mien.sessions.folder import VISIT_FILE, SessionState, is_running, read_state
from mien.sessions.layout import find_sessions, recordings_in
from mien.sessions.names import STATE_FILE, task_of
from mien.sessions.run_summary import RunSummary, summaries_in
from mien.study.recordings import known_summary

State = Literal["complete", "recorded", "problems", "unfinished", "running", "unchecked", "damaged", "foreign"]
Summarise = Callable[[Path], RunSummary | None]


@dataclass(frozen=True)
class Row:
    """A session, or whatever stands in the place of one."""

    path: Path
    visit: SessionState | None = None
    """None for recordings that were not made in a visit."""
    runs: Mapping[Path, RunSummary | None] = field(default_factory=dict)
    """By recording. None for one that has not been read yet."""
    damage: tuple[str, ...] = ()
    """What is wrong with the folder itself."""
    running: bool = False

    @property
    def name(self) -> str:
        """Its place in the study folder, such as `sub-P01/ses-1`."""
        in_participant = self.path.parent.name.lower().startswith("sub-")
        return f"{self.path.parent.name}/{self.path.name}" if in_participant else self.path.name

    @property
    def summaries(self) -> list[RunSummary]:
        return [summary for summary in self.runs.values() if summary]

    @property
    def unchecked(self) -> list[Path]:
        """The recordings that have still to be read. One that is being written is left alone."""
        return [] if self.running else [path for path, summary in self.runs.items() if summary is None]

    @property
    def has_data(self) -> bool:
        """Whether there may be something to analyse."""
        return not self.running and any(summary is None or summary.readable for summary in self.runs.values())

    @property
    def can_resume(self) -> bool:
        return bool(self.visit and not self.visit.finished and not self.running)

    @property
    def state(self) -> State:
        if self.running:
            return "running"
        if self.damage:
            return "damaged"
        if self.can_resume:
            return "unfinished"
        if not self.runs:
            return "foreign"
        if not all(summary.readable for summary in self.summaries):
            return "damaged"
        if self.problems:
            return "problems"
        if self.unchecked:
            return "unchecked"
        return "complete" if self.visit else "recorded"

    @property
    def simulated(self) -> bool:
        return bool(self.visit and self.visit.simulated) or any(summary.simulated for summary in self.summaries)

    @property
    def group(self) -> str:
        return ", ".join(dict.fromkeys(summary.group for summary in self.summaries if summary.group))

    @property
    def poor_channels(self) -> list[str]:
        return list(dict.fromkeys(name for summary in self.summaries for name in summary.poor_channels))

    @property
    def trials(self) -> tuple[int, int] | None:
        """How many are valid, and how many the paradigms that were begun have. None where that is not known."""
        planned: dict[str, int] = {}
        valid: dict[str, set[int]] = defaultdict(set)
        left_out: dict[str, set[int]] = defaultdict(set)
        for path, summary in self.runs.items():
            if summary is None:
                return None
            if summary.trials is not None:
                task = task_of(path) or path.name
                planned[task] = summary.trials - len(left_out[task] - set(summary.left_out))
                left_out[task] |= set(summary.left_out)
                valid[task] = (valid[task] - set(summary.withdrawn)) | set(summary.valid)
        return (sum(map(len, valid.values())), sum(planned.values())) if planned else None

    @property
    def problems(self) -> list[str]:
        """A sentence for each thing that went wrong."""
        problems = list(self.damage)
        for path, summary in self.runs.items():
            if summary:
                problems += [text if summary.readable else f"{path.name}: {text}" for text in summary.problems]
        if self.trials and self.trials[0] < self.trials[1] and not self.can_resume and not self.running:
            problems.append("Only {} of {} trials are valid.".format(*self.trials))
        is_read = self.runs and not self.unchecked and all(summary.readable for summary in self.summaries)
        if self.visit and self.visit.finished and not self.running and is_read and self.trials is None:
            problems.append("Its recordings do not say which trials were shown.")
        if self.visit:
            problems += self.visit.overrides
        elif not self.runs and not self.damage:
            problems.append("This is not a session: it holds no visit and no XDF recording.")
        return list(dict.fromkeys(problems))


def read_rows(study: Path, summarise: Summarise = known_summary) -> list[Row]:
    """The study's table. By default no recording is read, and one without a summary is left unchecked."""
    rows = [read_row(path, summarise) for path in find_sessions(study)]
    return sorted(rows, key=lambda row: row.state == "foreign")


def read_row(session: Path, summarise: Summarise = known_summary) -> Row:
    """Whatever is wrong with the session is in its row, and is never raised."""
    try:
        running = is_running(session)
        runs = {path: None if running else summarise(path) for path in recordings_in(session)}
        if not session.is_dir():
            return Row(session, None, runs)
        visit, damage = _read_visit(session)
        if visit and visit.finished and not runs:
            damage.append("The visit was completed, but its recordings are not here.")
        elif not running:
            damage += [f"{name} is missing." for name in _missing_recordings(session, runs)]
            if visit and visit.finished and not damage and _lacks_a_task(session, runs):
                damage.append("The visit was completed, but the recording of one of its paradigms is not here.")
        return Row(session, visit, runs, tuple(damage), running)
    except OSError as error:
        return Row(session, damage=(f"The folder cannot be read ({error.strerror}).",))


def _read_visit(session: Path) -> tuple[SessionState | None, list[str]]:
    """The visit's state, and what is wrong with its two files."""
    has_state, has_visit = (session / STATE_FILE).exists(), (session / VISIT_FILE).exists()
    if not has_state:
        return None, [f"{STATE_FILE} is missing."] if has_visit else []
    try:
        state = read_state(session)
    except InputError:
        return None, [f"{STATE_FILE} is damaged, or from a newer mien."]
    if not has_visit:
        return state, [f"{VISIT_FILE} is missing."]
    # Parsing every visit's plans would take longer than all the rest of the table.
    is_whole = re.fullmatch(rb'\s*\{\s*"version".*\}\s*', (session / VISIT_FILE).read_bytes(), re.DOTALL)
    return state, [] if is_whole else [f"{VISIT_FILE} is damaged."]


def _lacks_a_task(session: Path, runs: Mapping[Path, RunSummary | None]) -> bool:
    """They are counted, since a recording may have been renamed."""
    planned = re.findall(rb'"name":\s*"[^"]+",\s*"plan":', (session / VISIT_FILE).read_bytes())
    return len({task_of(path) or path.name for path in runs}) < len(planned)


def _missing_recordings(session: Path, runs: Mapping[Path, RunSummary | None]) -> list[str]:
    """Those of which only the summary is left. One that was renamed is not missing."""
    present = {summary.fingerprint for summary in runs.values() if summary}
    made = summaries_in(session)
    return [name for name in made if made[name].fingerprint not in present and session / name not in runs]
