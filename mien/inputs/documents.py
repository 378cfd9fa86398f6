"""The one loader of paradigms, protocols, rigs and recipes."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from pydantic import AfterValidator, ValidationInfo

from mien.inputs.errors import InputError
from mien.inputs.merging import merge
from mien.inputs.models import Document
from mien.inputs.names import closest, listing, same_name
from mien.inputs.parsing import parse_yaml
from mien.inputs.paths import FilePath, exists, missing_file, resolve_path
from mien.inputs.problems import Problem, Problems, split_fix
from mien.inputs.tree import File, Node, Origins
from mien.inputs.validation import validate

__all__ = ["FilePath", "YamlSource", "bundled_names", "find_document", "load_document", "named_in", "read_source"]

D = TypeVar("D", bound=Document)

MAX_EXTENDS = 16


@dataclass(eq=False)
class YamlSource:
    """A document merged with all that it extends, before it is validated."""

    root: Node
    files: list[File]
    """The file itself, then the one that it extends, and so on."""
    problems: list[Problem] = field(default_factory=list)

    @property
    def text(self) -> str:
        first, *extended = self.files
        return first.text + "".join(f"\n--- # extended: {file.path.name}\n{file.text}" for file in extended)


def load_document(source: str | Path, model: type[D], library: Path) -> D:
    """Load a bundled name or a path. `Problems` lists all that is wrong with it."""
    read = read_source(source, library)
    document = validate(read.root, model, read.problems)
    if document is None or read.problems:
        raise Problems(read.problems)
    return document


def bundled_names(library: Path) -> list[str]:
    return sorted(path.stem for path in library.glob("*.yaml"))


def find_document(source: str | Path, library: Path, folder: Path | None = None) -> Path:
    """The file that a bundled name or a path stands for. A relative path starts from `folder`, if one is given."""
    names = bundled_names(library)
    if name := same_name(str(source), names):
        return library / f"{name}.yaml"
    path = Path(source) if folder is None else resolve_path(str(source), folder)
    if exists(path):
        return path
    if path.suffix or Path(source).name != str(source):
        cause, fix = missing_file(path)
        if name := same_name(str(source).removesuffix(".yaml"), names):
            fix = f"for the bundled one, write {name} alone."
        raise InputError(cause, fix=fix)
    match = closest(str(source), names)
    fix = f"did you mean {match}?" if match else f"give the path of a YAML file, or one of: {listing(names, most=24)}."
    raise InputError(f"{source} is neither a file nor a bundled name.", fix=fix)


def named_in(library: Path) -> AfterValidator:
    """For a field that names another document. It becomes a bundled name, or a path that holds from any folder."""

    def find(source: str, info: ValidationInfo) -> str:
        if not isinstance(info.context, Origins):
            return source
        try:
            path = find_document(source, library, info.context.folder_of(source))
        except InputError as error:
            raise ValueError(str(error)) from None
        return path.stem if path.parent == library else str(path)

    return AfterValidator(find)


def read_source(source: str | Path, library: Path) -> YamlSource:
    problems: list[Problem] = []
    chain = [read_mapping(find_document(source, library), problems)]
    while link := _take_extends(chain[-1]):
        try:
            path = _extended_path(link, chain, library)
        except (InputError, ValueError) as error:
            cause, fix = split_fix(str(error))
            raise Problems([*problems, link.problem(f"extends: {cause}", fix)]) from None
        chain.append(read_mapping(path, problems))
    root = chain[-1]
    for change in reversed(chain[:-1]):
        root = merge(root, change, problems)
    return YamlSource(root, [node.file for node in chain], problems)


def read_mapping(path: Path, problems: list[Problem]) -> Node:
    root = parse_yaml(path, problems)
    if not isinstance(root.value, dict):
        fix = "write `key: value` lines, beginning with `version: 1`. `mien new` makes a file to start from."
        raise Problems([*problems, root.problem("this is not a paradigm, protocol, rig or recipe.", fix)])
    return root


def _take_extends(root: Node) -> Node | None:
    """Remove the `extends` entry from a file's top level, and return it."""
    key = same_name("extends", root.value) if isinstance(root.value, dict) else None
    link = root.child(key) if key else None
    if link:
        root.remove(link)
    return link


def _extended_path(link: Node, chain: list[Node], library: Path) -> Path:
    if not link.text:
        raise ValueError("it must name one file. Fix: give a bundled name or a path.")
    path = find_document(link.text, library, link.file.path.parent)
    if any(path.samefile(node.file.path) for node in chain):
        loop = " -> ".join([*(node.file.path.name for node in chain), path.name])
        raise ValueError(f"the files extend each other in a loop: {loop}. Fix: remove one `extends`.")
    if len(chain) > MAX_EXTENDS:
        raise ValueError(f"the chain is longer than the limit of {MAX_EXTENDS} files. Fix: merge some of them.")
    return path
