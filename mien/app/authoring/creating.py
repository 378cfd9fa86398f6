"""`mien new`: a commented copy to start from, with the JSON Schema that gives editors its keys."""

from __future__ import annotations

import json
import re
from pathlib import Path

from mien.app.authoring.kinds import kind_named
from mien.inputs.documents import bundled_names
from mien.inputs.editor_schema import SIGNATURE, editor_schema
from mien.inputs.errors import InputError
from mien.inputs.names import same_name, suggest
from mien.paradigms.language.phases import Phase
from mien.paradigms.language.shown import Shown
from mien.system.writing import create_file, write_file


def create(kind_name: str, path: Path, bundled: str | None = None) -> tuple[Path, Path]:
    """The file and its schema. No file of the user's is overwritten."""
    kind = kind_named(kind_name)
    names = bundled_names(kind.library)
    if bundled and not same_name(bundled, names):
        raise InputError(f"there is no bundled {kind.name} called {bundled}.", fix=suggest(bundled, names))
    if not path.name or path.is_dir():
        raise InputError("this is a folder.", file=path, fix=f"name a file in it, such as {kind.name}.yaml.")
    original = kind.library / f"{same_name(bundled, names)}.yaml" if bundled else kind.starter
    path = path if path.suffix.lower() in (".yaml", ".yml") else path.with_name(f"{path.name}.yaml")
    schema = path.with_name(f"mien-{kind.name}.schema.json")
    name = (
        path.stem if re.fullmatch(r"[^\W\d][\w-]*(?<!null)", path.stem) else json.dumps(path.stem, ensure_ascii=False)
    )
    text = re.sub(r"(?m)^name:.*", lambda _: f"name: {name}", original.read_text(encoding="utf-8"), count=1)
    header = f"# yaml-language-server: $schema={schema.name}\n"
    header += f"# A mien {kind.name}. Indent with spaces. After each change, `mien check` lists whatever is wrong.\n"
    create_file(path, header + text)
    for film in sorted(kind.library.glob("films/*")):
        copy = path.parent / film.relative_to(kind.library)
        if f"films/{film.name}" in text and not copy.exists():
            create_file(copy, film.read_bytes())
    if not schema.exists() or SIGNATURE.encode() in schema.read_bytes():
        write_file(schema, json.dumps(editor_schema(kind.model, with_attributes=(Phase, Shown)), indent=1))
    return path, schema
