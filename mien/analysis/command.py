"""`mien analyze` without its printing: from files to a folder of results."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from mien.analysis.analyzing import Analysis
from mien.analysis.epochs.inputs import resolve_inputs
from mien.analysis.evaluation.jobs.runner import Progress, open_runner
from mien.analysis.recipes.schema import Recipe
from mien.analysis.report.files import check_folder
from mien.analysis.report.result import Result
from mien.inputs.errors import InputError, explain

_WORK_IN_PROGRESS = ".unfinished"


@dataclass(frozen=True)
class Written:
    result: Result
    report: Path

    @property
    def sentence(self) -> str:
        return self.result.sentence


def analyze_files(
    inputs: Sequence[Path],
    out: Path,
    *,
    recipe: str | Path | Recipe | None = None,
    events: Mapping[str, str] | None = None,
    window: tuple[float, float] | None = None,
    test: Sequence[Path] = (),
    calibrate: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    rig: str | Path | None = None,
    signal: str | None = None,
    markers: str | None = None,
    task: str | None = None,
    rate: float | None = None,
    progress: Progress | None = None,
) -> Written:
    """With no `recipe`, the one that the first recording's paradigm names, else auto."""
    out = Path(out)
    check_folder(out)
    reading = {"rig": rig, "signal": signal, "markers": markers, "task": task, "rate": rate}
    found, chosen = resolve_inputs(list(inputs), list(test), recipe, events, window, reading)
    with open_runner(jobs, scheduler, out / _WORK_IN_PROGRESS, progress) as runner:
        result = Analysis(chosen, found, runner, calibrate).run()
        runner.progress("Writing the report", 0, 1)
        return Written(result, result.save(out))


def parse_events(text: str) -> dict[str, str]:
    """Read `1=smile,2=frown`, or `smile,frown` for markers that are their own class."""
    events: dict[str, str] = {}
    pending = ""
    for part in filter(str.strip, text.split(",")):
        marker, equals, name = (pending + part).rpartition("=")
        if not equals and "=" in text:
            pending += part + ","  # a comma within a marker, as in `switch,3,1,2=left`
            continue
        marker, name, pending = (marker if equals else name).strip(), name.strip(), ""
        if not marker or not name or events.setdefault(marker, name) != name:
            pending = part
            break
    if pending or not events:
        cause = f'--events "{text}" does not give each marker one class'
        raise InputError(explain(cause, fix="write MARKER=CLASS pairs with commas between, as in 1=smile,2=frown"))
    return events
