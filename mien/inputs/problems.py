"""Problems at places in a file, collected so that a person hears of all of them at once."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from mien.inputs.errors import InputError, explain

MAX_LISTED = 50


@dataclass(frozen=True)
class Problem:
    file: str
    line: int | None
    text: str
    """The offending line, as typed."""
    cause: str
    fix: str | None = None

    def __str__(self) -> str:
        cause = _shortened(self.cause, 600) + (f"\n  > {_shortened(self.text, 160)}" if self.text else "")
        place = f"line {self.line}" if self.line else None
        return explain(cause, file=self.file, place=place, fix=_shortened(self.fix or "", 600))


def _shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most * 3 // 4]} ... {text[-most // 4 :]}"


class Problems(InputError):
    """One or more problems, in the order of their lines."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = sorted(dict.fromkeys(problems), key=lambda problem: (problem.file, problem.line or 0))
        super().__init__(str(self))
        self.args = (self.problems,)  # what a copy in another process is made from

    def __str__(self) -> str:
        count = len(self.problems)
        parts = [str(problem) for problem in self.problems[:MAX_LISTED]]
        if count > 1:
            parts.insert(
                0, f"{count} problems" + (f", of which the first {MAX_LISTED}:" if count > MAX_LISTED else ":")
            )
        return "\n\n".join(parts)


def problems_of(error: InputError, at: Callable[[str, str | None], Problem]) -> list[Problem]:
    """The problems in an error. One that has no line of its own is put where its file was named."""
    if isinstance(error, Problems):
        return error.problems
    return [at(explain(error.cause, file=error.file, place=error.place), error.fix)]


def split_fix(message: str) -> tuple[str, str | None]:
    """Validators word a ValueError as `cause. Fix: remedy.`"""
    cause, _, fix = message.partition("Fix: ")
    return cause.strip(), fix or None
