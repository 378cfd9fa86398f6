"""Progress of long work, on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

_LINES_PER_TASK = 5


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """Yields `report(what, done, total)`: a bar in a terminal, a few plain lines in a pipe."""
    console = Console(stderr=True, markup=False, highlight=False)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("", total=None)
        printed: dict[str, int] = {}

        def report(what: str, done: int, total: int) -> None:
            bar.update(task, description=what, completed=done, total=total or None)
            part = _LINES_PER_TASK * done // max(total, 1)
            if not console.is_terminal and printed.get(what) != part:
                printed[what] = part
                console.print(f"{what}: {done} of {total}" if total > 1 else what, soft_wrap=True)

        yield report
