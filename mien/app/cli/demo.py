"""`mien demo`: a short simulated session, presented, recorded and analysed."""

from __future__ import annotations

from pathlib import Path

from mien.app.cli.progress import progress_bar
from mien.app.cli.run import run_visit
from mien.protocols.messages import NewVisit


def run_demo(out: Path) -> None:
    session = run_visit(NewVisit("boot-demo", "demo", out, simulate=True, seed=1)).session
    assert session is not None  # only a refused consent leaves none, and this visit asks for no consent
    with progress_bar() as report:
        report("Loading the analysis", 0, 1)
        from mien.analysis import analyze

        result = analyze(session, None, out=session / "report", progress=report)
    print(result.sentence)
    print((session / "report" / "report.html").absolute())
