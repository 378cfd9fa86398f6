"""What a recording's path says about whose it is, and about its session, task and run."""

from __future__ import annotations

import re
from pathlib import Path

from mien.inputs.errors import InputError
from mien.inputs.names import listing

FIELDS = {"participant": "sub", "session": "ses", "task": "task", "run": "run"}
"""What a pattern calls each part, and what BIDS does."""

_EXAMPLES = '"{participant}_task*" or "subject{participant}/session{session}/*"'
_START, _NUMBER = r"(?<![^\W\d_])", r"[ _.-]?0*(\d+)"
_USUAL_WORDS = {
    "sub": re.compile(rf"{_START}(?:subject|subj|sub|sbj|participant|person|patient|pp|vp){_NUMBER}", re.IGNORECASE),
    "ses": re.compile(rf"{_START}(?:session|sess|ses|visit|day){_NUMBER}", re.IGNORECASE),
    "run": re.compile(rf"{_START}(?:run|block|(?<=\d)r){_NUMBER}", re.IGNORECASE),
}
_INITIAL = re.compile(r"[ps](?:\d\d|0\d\d)(?!\d)", re.IGNORECASE)  # P01 and S001, but not P300
_FOLDERS_ABOVE = 3


def name_parts(path: Path) -> dict[str, str]:
    """`sub`, `ses`, `task` and `run`, as far as the name spells them as BIDS does, or else the folders above it."""
    folders = [parent.name for parent in reversed(path.absolute().parents[:_FOLDERS_ABOVE])]
    text = "_".join([*(name for name in folders if name.startswith(("sub-", "ses-"))), path.name])
    parts = dict(re.findall(r"(?:^|_)(sub|ses)-([^_.]+)", text))
    # The task of one of mien's own runs may have an underscore in it.
    if task := re.search(r"_task-(.+)_run-[0-9]+\.xdf$", path.name) or re.search(r"_task-([^_.]+)", path.name):
        parts["task"] = task[1]
    if runs := re.findall(r"_run-([0-9]+)", path.name):
        parts["run"] = runs[-1]
    return parts


def usual_parts(name: str) -> dict[str, str]:
    """The parts that one file's or folder's name spells in other usual ways: `subject1`, `P01`, `day_2`, `run3`."""
    parts = {key: found[1] for key, pattern in _USUAL_WORDS.items() if (found := pattern.search(name))}
    if "sub" not in parts and (initial := _INITIAL.match(name)):
        parts["sub"] = initial[0].upper()
    return parts


def is_session_folder(folder: Path) -> bool:
    """Whether its whole name is one such as `session1`."""
    return bool(_USUAL_WORDS["ses"].fullmatch(folder.name))


def guessed_parts(path: Path) -> dict[str, str]:
    """The usual parts of a path's name and of the nearest folders. The nearer name counts."""
    parts: dict[str, str] = {}
    for name in path.absolute().parts[-1 - _FOLDERS_ABOVE :]:
        parts |= usual_parts(name)
    return parts


def compile_pattern(pattern: str) -> re.Pattern[str]:
    """A pattern of `--names` as an expression that fits the end of a path, or of a folder above it."""
    pieces = re.split(r"(\{[^{}]*\}|\*+|\?)", pattern.strip().replace("\\", "/").removeprefix("./").strip("/"))
    fields = [piece[1:-1].strip().casefold() for piece in pieces[1::2] if piece.startswith("{")]
    if not fields or not set(fields) <= FIELDS.keys() or re.search("[{}]", "".join(pieces[::2])):
        known = listing(f"{{{field}}}" for field in FIELDS)
        cause = f'--names "{pattern}" needs at least one of {known}, and can have nothing else in braces.'
        raise InputError(cause, fix=f"write it in quotes, as in {_EXAMPLES}.")
    expression = ""
    for piece in filter(None, pieces):
        if piece.startswith("{"):
            key = FIELDS[piece[1:-1].strip().casefold()]
            expression += f"(?P={key})" if f"<{key}>" in expression else f"(?P<{key}>[^/]+?)"
        elif piece.startswith("*"):
            if expression.endswith("+?)"):  # a field before a wildcard takes a whole word
                expression += r"(?![^\W_])"
            expression += "[^/]*"
        else:
            expression += "[^/]" if piece == "?" else re.escape(piece)
    return re.compile(rf"(?:.*/)?{expression}(?:\.[a-z]+(?:\.gz)?|/.*)?", re.IGNORECASE)


def matched_parts(path: Path, pattern: str) -> dict[str, str]:
    """The parts that a pattern of `--names` finds in a path."""
    expression, text = compile_pattern(pattern), path.absolute().as_posix()
    found = expression.fullmatch(text) or (path.is_dir() and expression.fullmatch(f"{text}/"))
    if not found:
        fix = f"change the pattern, in which * stands for any text, or leave this file out. Examples: {_EXAMPLES}."
        raise InputError(f'its path does not fit --names "{pattern}".', file=path, fix=fix)
    return found.groupdict()
