"""`mien run`: a visit in a terminal, and what is said at its end."""

from __future__ import annotations

import math
import shlex
import subprocess
import sys
import time
from contextlib import ExitStack, closing, nullcontext, suppress
from pathlib import Path

from mien.acquisition.recorder.disk import size_text
from mien.app.cli.progress import progress_bar
from mien.app.cli.study import copy_after_visit
from mien.app.cli.terminal import Terminal
from mien.app.launcher.participant.frontend import WithParticipantsScreen
from mien.inputs.errors import InputError, MienError
from mien.protocols.conductor import conduct
from mien.protocols.messages import Finished, NewVisit
from mien.protocols.wording import describe_alignment, describe_trials, run_warnings
from mien.sessions.folder import read_state
from mien.sessions.names import run_files
from mien.stimuli.window.virtual_display import some_display
from mien.study.recordings import check_recording
from mien.study.rows import read_row
from mien.system.folders import place_warning
from mien.system.interrupts import catch_signals

_UNATTENDED_CLOSING_S = 5.0  # a script that starts mien has nobody to press Enter


def run_visit(request: NewVisit | Path) -> Finished:
    """Raises MienError unless the visit came to its end with nothing wrong in its recordings."""
    simulated = request.simulate if isinstance(request, NewVisit) else read_state(request).simulated
    if risk := place_warning(request.study if isinstance(request, NewVisit) else request):
        print(f"Warning: {risk}", file=sys.stderr)
    bar = progress_bar() if simulated else nullcontext()  # it would write over what an experimenter types
    with ExitStack() as until_closed:
        with some_display() if simulated else nullcontext(), catch_signals() as caught, bar as report:
            terminal = Terminal(report, lambda: bool(caught))
            frontend = until_closed.enter_context(closing(WithParticipantsScreen(terminal, rehearses_forms=False)))
            finished = conduct(request, frontend)
        _sum_up(finished)
        if finished.outcome == "completed" and frontend.is_open:
            _keep_closing_screen(frontend, terminal, finished)
    _raise_for(finished)
    return finished


def _keep_closing_screen(frontend: WithParticipantsScreen, terminal: Terminal, finished: Finished) -> None:
    deadline = time.monotonic() + _UNATTENDED_CLOSING_S
    if sys.stdin and sys.stdin.isatty():
        for problem in _problems(finished):  # while the participant is still here
            print(f"Problem: {problem}", file=sys.stderr)
        print("Enter closes the participant's screen.", file=sys.stderr, flush=True)
        deadline = math.inf
    with suppress(KeyboardInterrupt):
        frontend.stay_until(lambda: terminal.has_pressed_enter() or time.monotonic() > deadline)


def _sum_up(finished: Finished) -> None:
    for run in finished.runs:
        print(f"Saved {run.summary.path} ({size_text(run.summary.bytes_on_disk)})")
        timing = [run.timing.sentence] if run.timing else []
        alignment = [f"{name}: {text}" for name, text in describe_alignment(run).items()]
        warnings = [f"Warning: {warning}" for warning in run_warnings(run)]
        for line in (describe_trials(run), *timing, *alignment, *warnings):
            print(f"  {line}")
    if finished.outcome == "declined":
        print("Consent was refused, so nothing was kept.")
    if finished.session and finished.outcome == "completed":
        copy_after_visit(finished.session)


def _problems(finished: Finished) -> list[str]:
    problems = [problem for run in finished.runs for problem in (*run.summary.problems, *run.alarms)]
    for run in finished.runs:
        if run.outcome == "completed" and run.trials_done < run.trials:
            problems.append(f"Only {run.trials_done} of {run.trials} trials of {run.task} are valid.")
    if finished.session and finished.outcome == "completed" and not problems:
        problems += _missing_from_earlier_runs(finished.session, len(finished.runs))
    return problems


def _missing_from_earlier_runs(session: Path, runs_now: int) -> list[str]:
    """A resumed visit may have lost trials in a paradigm that it did not have to go back to."""
    if len(run_files(session)) <= runs_now:
        return []
    valid, planned = read_row(session, check_recording).trials or (0, 0)
    return [f"Only {valid} of the session's {planned} trials are valid."] if valid < planned else []


def _raise_for(finished: Finished) -> None:
    problems = _problems(finished)
    lines = ["The recording had problems:" + "".join(f"\n  - {problem}" for problem in problems)] if problems else []
    if finished.outcome in ("aborted", "failed"):
        lines.insert(0, str(finished.error or "The session was ended early."))
        if finished.session:
            command = ["mien", "run", "--resume", str(finished.session)]
            typed = subprocess.list2cmdline(command) if sys.platform == "win32" else shlex.join(command)
            lines.append(f"All that was recorded is kept. To go on: {typed}")
    if finished.outcome == "aborted" and not (problems or finished.error):  # somebody asked for it, so it is no error
        print("\n".join(lines), file=sys.stderr)
        sys.exit(1)
    if lines:
        raise (InputError if isinstance(finished.error, InputError) else MienError)("\n".join(lines))
