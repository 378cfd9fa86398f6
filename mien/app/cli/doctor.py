"""Print what `mien doctor` finds."""

from __future__ import annotations

import shutil
import textwrap
from pathlib import Path

from rich.console import Console
from rich.text import Text

from mien.inputs.errors import MienError
from mien.protocols.checks.doctor import Finding, examine
from mien.rigs.loading import load_rig

_STYLES = {"ok": "green", "warning": "yellow", "failed": "bold red", "skipped": "dim"}
_COLUMN = 9


def run_doctor(rig_source: str | None) -> None:
    """Raises MienError if a check fails."""
    rig = None if rig_source is None else load_rig(rig_source)
    console = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
    failed = []
    with console.status("Checking"):
        for finding in examine(rig, Path.cwd()):
            console.print(_row(finding, shutil.get_terminal_size().columns if console.is_terminal else 10_000))
            failed += [finding.name] if finding.verdict == "failed" else []
    if rig is None:
        console.print("\nTo try your own amplifier, trigger port and camera: mien doctor --rig FILE")
    if failed:
        raise MienError(f"Not ready for a session: {', '.join(failed)}.")


def _row(finding: Finding, width: int) -> Text:
    room = max(30, width - 2 * _COLUMN)
    lines = [
        part
        for line in finding.text.splitlines()
        for part in textwrap.wrap(line.strip(), room, break_long_words=False, break_on_hyphens=False)
    ]
    verdict = finding.verdict.ljust(_COLUMN), _STYLES[finding.verdict]
    return Text.assemble(finding.name.ljust(_COLUMN), verdict, f"\n{' ' * 2 * _COLUMN}".join(lines))
