"""Show live decisions: a panel in a terminal, one line each in a pipe."""

from __future__ import annotations

import sys
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from mien.analysis.live.live import LiveDecision
from mien.analysis.live.trained import Decision, TrainedModel

_REPEAT_S, _RECENT = 10.0, 8


class Display:
    def __init__(self, panel: Live | None) -> None:
        self.count = 0
        self._panel = panel
        self._first: float | None = None
        self._recent: deque[str] = deque(maxlen=_RECENT)
        self._warned: dict[str, float] = {}

    def warn(self, text: str) -> None:
        if time.monotonic() - self._warned.get(text, -_REPEAT_S) >= _REPEAT_S:
            self._warned[text] = time.monotonic()
            print(f"Warning: {text}", file=sys.stderr, flush=True)

    def show(self, verdict: LiveDecision) -> None:
        if verdict.problem:
            self.warn(verdict.problem)
        if not (decision := verdict.decision):
            return
        self.count += 1
        self._first = verdict.time if self._first is None else self._first
        words = _words(decision)
        if self._panel is None:
            share = decision.probabilities.get(decision.values.get("decision", ""))
            print(
                f"{verdict.time - self._first:8.2f} s  {words}{'' if share is None else f'  {share:.0%}'}", flush=True
            )
            return
        latest = " + ".join(decision.values.values())
        if not self._recent or self._recent[0] != latest:
            self._recent.appendleft(latest)
        before = Text(
            f"Before: {', '.join(list(self._recent)[1:]) or 'nothing else'}", "dim", no_wrap=True, overflow="ellipsis"
        )
        self._panel.update(Group(Text(f"\n{words}\n", "bold"), _bars(decision), before), refresh=True)


def _words(decision: Decision) -> str:
    several = len(decision.values) > 1
    return "  ".join(f"{name}: {value}" if several else value for name, value in decision.values.items())


def _bars(decision: Decision) -> Table:
    table = Table.grid(padding=(0, 2))
    for name, share in decision.probabilities.items():
        bar = ProgressBar(1.001, share, width=30, complete_style="cyan")
        table.add_row(Text(name), bar, Text(f"{share:.0%}", justify="right"))
    return table


@contextmanager
def open_display(model: TrainedModel, source: str, outlet: str, adapt: bool) -> Iterator[Display]:
    recipe = f"{model.recipe} (trained on simulated data)" if model.simulated else model.recipe
    adapting = "It adapts as it runs: make each action a few times. " if adapt else ""
    print(
        f'Applying {recipe} to "{source}": '
        f"{len(model.channels)} channels, windows of {model.samples / model.rate:.3g} s. "
        f'{adapting}Decisions go out as "{outlet}". Ctrl-C ends.',
        flush=True,
    )
    console = Console(markup=False, highlight=False)
    with Live(console=console, auto_refresh=False, redirect_stdout=False) as panel:
        display = Display(panel if console.is_terminal else None)
        yield display
    print(f"{display.count} decisions were published.")
