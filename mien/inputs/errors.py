"""The two failures that reach a person as a message instead of a traceback."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


class MienError(Exception):
    """Something failed that was not the input's fault: a full disk, a lost stream. Exit status 1.

    Attributes
    ----------
    cause : str
        What is wrong.
    file, place : str or Path or None
        Where it is wrong, as far as that is known.
    fix : str or None
        What to do about it.
    """

    def __init__(
        self, cause: str, *, file: Path | str | None = None, place: str | None = None, fix: str | None = None
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.file = file
        self.place = place
        self.fix = fix

    def __str__(self) -> str:
        return explain(self.cause, file=self.file, place=self.place, fix=self.fix)

    @property
    def on_one_line(self) -> str:
        """The whole message, to stand within a warning."""
        return " ".join(str(self).split())


class InputError(MienError):
    """A file or an argument is wrong. Exit status 2."""


def explain(cause: str, *, file: Path | str | None = None, place: str | None = None, fix: str | None = None) -> str:
    """Word a message as `file, place: cause`, with the fix on a line of its own."""
    where = ", ".join(str(part) for part in (file, place) if part)
    message = f"{where}: {cause}" if where else cause
    return f"{message}\n  Fix: {fix}" if fix else message


@contextmanager
def located(file: Path | str) -> Iterator[None]:
    """Name the file in an error of the code within, which does not know whose data it works on."""
    try:
        yield
    except InputError as error:
        error.file = error.file or file
        raise
