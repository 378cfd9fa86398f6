"""Progress of long work, on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

_FIRST_SILENCE_S = 10.0

Report = Callable[[str, int, int], None]
"""Takes what is being done, how many parts of it are done, and how many it has."""


@contextmanager
def progress_bar() -> Iterator[Report]:
    """Yield a Report that draws a bar in a terminal, and prints a few plain lines anywhere else."""
    console = Console(stderr=True, markup=False, emoji=False, highlight=False)
    if not (console.is_terminal and console.file.isatty()):  # FORCE_COLOR alone makes no terminal of a log
        yield _few_lines(console)
        return
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task("", total=None)
        yield lambda what, done, total: bar.update(task, description=what, completed=done, total=total or None)


def _few_lines(console: Console) -> Report:
    """Each silence is as long as all the work before it, so that an hour makes ten lines."""
    began = next_line = monotonic()

    def report(what: str, done: int, total: int) -> None:
        nonlocal next_line
        now = monotonic()
        if now >= next_line:
            next_line = now + max(_FIRST_SILENCE_S, now - began)
            console.print(f"{what}: {done} of {total}" if total > 1 else what, soft_wrap=True)

    return report
