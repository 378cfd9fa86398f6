"""The kinds of YAML file, and how to tell which one a file is."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from pkgutil import resolve_name

import mien
from mien.inputs.documents import bundled_names, read_mapping
from mien.inputs.errors import InputError
from mien.inputs.models import Document
from mien.inputs.names import closest, same_name, suggest
from mien.inputs.paths import exists, missing_file
from mien.inputs.tree import Node


@dataclass(frozen=True)
class Kind:
    """Its modules are imported only when they are needed, since those of recipes take seconds."""

    name: str
    library: Path
    starter: Path
    """What `mien new` copies when no name is given."""
    model_name: str
    loader_name: str

    @property
    def model(self) -> type[Document]:
        model: type[Document] = resolve_name(self.model_name)
        return model

    def load(self, source: str) -> Document:
        document: Document = resolve_name(self.loader_name)(source)
        return document


def _kind(name: str, folder: str, starter: str, model: str, loader: str) -> Kind:
    library = Path(mien.__file__).parent / folder
    return Kind(name, library, library / starter, f"mien.{model}", f"mien.{loader}")


KINDS = {
    kind.name: kind
    for kind in (
        _kind(
            "paradigm",
            "paradigms/library",
            "../starter.yaml",
            "paradigms.language.schema:ParadigmFile",
            "paradigms.compiler.loading:load_paradigm",
        ),
        _kind(
            "protocol",
            "protocols/library",
            "boot-visit.yaml",
            "protocols.schema:Protocol",
            "protocols.loading:load_protocol",
        ),
        _kind("rig", "rigs/library", "biosemi.yaml", "rigs.schema:Rig", "rigs.loading:load_rig"),
        _kind(
            "recipe",
            "analysis/recipes",
            "boot.yaml",
            "analysis.recipes.schema:Recipe",
            "analysis.recipes.schema:load_recipe",
        ),
        _kind("device", "rigs/profiles", "biosemi.yaml", "rigs.devices:Device", "rigs.devices:load_device"),
        _kind("layout", "rigs/layouts", "polar.yaml", "rigs.layouts.schema:Layout", "rigs.layouts.schema:load_layout"),
        _kind(
            "language",
            "paradigms/words/library",
            "en.yaml",
            "paradigms.words.words:Language",
            "paradigms.words.words:load_language",
        ),
    )
}
_ONLY_IN_PARADIGMS = ("trial", "blocks", "conditions")


def kind_named(name: str) -> Kind:
    if not (known := same_name(name, KINDS)):
        raise InputError(f"{name} is not a kind of file.", fix=suggest(name, KINDS))
    return KINDS[known]


def likely_kinds(source: str) -> list[Kind]:
    """The kinds whose keys fit a file best. One that extends another may have too few keys to tell."""
    names = {name: kind for kind in reversed(KINDS.values()) for name in bundled_names(kind.library)}
    if name := same_name(source, names):
        return [names[name]]
    path = Path(source)
    if not exists(path):
        if path.suffix or path.name != source:
            cause, fix = missing_file(path)
            raise InputError(cause, fix=fix)
        raise InputError(f"{source} is neither a file nor a bundled name.", fix=suggest(source, sorted(names)))
    try:
        root = read_mapping(path, [])
    except InputError:  # any kind's loader will word it
        return [KINDS["paradigm"]]
    keys = list(root.value) if isinstance(root.value, dict) else []
    if sum(bool(same_name(key, _ONLY_IN_PARADIGMS)) for key in keys) > 1:
        return [KINDS["paradigm"]]
    extended = root.at(same_name("extends", keys) or "extends").text
    if same_name(extended, bundled_names(KINDS["paradigm"].library)) and set(keys) & set(_ONLY_IN_PARADIGMS):
        return [KINDS["paradigm"]]
    fits = {kind: sum(bool(closest(key, kind.model.model_fields)) for key in keys) for kind in KINDS.values()}
    likely = [kind for kind, fit in fits.items() if fit == max(fits.values())]
    if (steps := root.child(same_name("steps", keys) or "steps")) and isinstance(steps.value, list):
        other = KINDS["recipe" if any(map(_is_of_a_visit, steps.value)) else "protocol"]
        likely = [kind for kind in likely if kind is not other] or likely
    if same_name(extended, names):
        return [kind for kind in likely if same_name(extended, bundled_names(kind.library))] or likely
    return likely


def _is_of_a_visit(step: Node) -> bool:
    """Protocols and recipes both have steps, and a file with mistakes is valid as neither."""
    words = list(step.value) if isinstance(step.value, dict) else [step.text]
    return any(same_name(word, ("step", "paradigm", "consent", "signal_check")) for word in words)
