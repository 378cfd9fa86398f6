"""Stimulus files that are named together, as in `img/fill*.png`."""

from __future__ import annotations

import glob
from pathlib import Path, PurePosixPath

from mien.inputs.paths import resolve_path
from mien.inputs.problems import Problem, split_fix
from mien.inputs.tree import Node

SUFFIXES = {
    "picture": {".jpg", ".jpeg", ".png", ".bmp", ".gif", ".tif", ".tiff", ".webp"},
    "sound": {".wav", ".flac", ".ogg", ".mp3", ".aif", ".aiff"},
    "film": {".mp4", ".mov", ".avi", ".mkv", ".webm", ".m4v", ".mpg", ".wmv"},
}


def kind_of_file(name: str) -> str | None:
    """`picture`, `sound` or `film`."""
    suffix = PurePosixPath(name.strip()).suffix.lower()
    return next((kind for kind, suffixes in SUFFIXES.items() if suffix in suffixes), None)


def is_wildcard(node: Node) -> bool:
    """A star among words, or a mask such as `***`, is none."""
    if "*" not in node.text or "$" in node.text:
        return False
    return kind_of_file(node.text) is not None or node.text.replace("\\", "/").endswith("/*")


def matching_files(wildcard: Node, problems: list[Problem]) -> list[Node]:
    """Their paths as the author would have typed them. Every system finds the same files, in the same order."""
    parts = PurePosixPath(wildcard.text.strip().replace("\\", "/")).parts
    first_starred = next(place for place, part in enumerate(parts) if "*" in part)
    typed_folder = PurePosixPath(*parts[:first_starred])
    try:
        folder = resolve_path(str(typed_folder), wildcard.file.folder)
    except ValueError as error:
        problems.append(wildcard.problem(*split_fix(str(error))))
        return []
    pattern = "/".join("".join(map(_in_either_case, part)) for part in parts[first_starred:])
    # glob leaves out hidden files, such as the ._ twins that macOS writes to a USB stick.
    found = [Path(name).as_posix() for name in glob.glob(pattern, root_dir=folder)]  # noqa: PTH207
    names = sorted(name for name in found if kind_of_file(name) and (folder / name).is_file())
    if not names:
        cause = f"no picture, sound or film matches {wildcard.text} in {folder}."
        problems.append(wildcard.problem(cause, "put the files there, or correct the path."))
    paths = [str(typed_folder / name) for name in names]
    return [Node(path, wildcard.file, wildcard.line, path) for path in paths]


def _in_either_case(character: str) -> str:
    if character == "*":
        return character
    if character.isalpha():
        return f"[{character.lower()}{character.upper()}]"
    return glob.escape(character)


def with_each_file(attributes: dict[str, Node], problems: list[Problem]) -> list[dict[str, Node]]:
    """One set of attributes for each file that its wildcard matches, or the set itself if it has none."""
    starred = [name for name, node in attributes.items() if is_wildcard(node)]
    if not starred:
        return [attributes]
    if len(starred) > 1:
        cause = f"both {starred[0]} and {starred[1]} are wildcards, and nothing says which files go together."
        problems.append(attributes[starred[1]].problem(cause, "draw one of them from a pool, or list the pairs."))
    return [attributes | {starred[0]: file} for file in matching_files(attributes[starred[0]], problems)]
