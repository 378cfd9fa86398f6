"""The two failures that reach a person as a message instead of a traceback."""

from __future__ import annotations

from pathlib import Path


class MienError(Exception):
    """Something failed that was not the input's fault: a full disk, a lost stream. Exit status 1."""


class InputError(MienError):
    """A file or an argument is wrong. Exit status 2."""


def explain(cause: str, *, file: Path | str | None = None, place: str | None = None, fix: str | None = None) -> str:
    """Word a message as `file, place: cause`, with the fix on a line of its own."""
    where = ", ".join(str(part) for part in (file, place) if part)
    message = f"{where}: {cause}" if where else cause
    return f"{message}\n  Fix: {fix}" if fix else message
