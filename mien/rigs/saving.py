"""Write a rig that was put together outside an editor."""

from __future__ import annotations

import io
import re
from collections.abc import Mapping
from itertools import count
from pathlib import Path

from pydantic import ValidationError
from ruamel.yaml import YAML

from mien.inputs.errors import InputError, explain
from mien.rigs.schema import Rig


def save_rig(folder: Path, name: str, settings: Mapping[str, object]) -> Path:
    """A new file in `folder`, named after the rig. `settings` holds its keys as a person would type them."""
    data = {"version": 1, "name": name, **settings}
    try:
        Rig.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{' '.join(map(str, first['loc']))}: {first['msg'].removeprefix('Value error, ')}") from None
    yaml, text = YAML(), io.StringIO()
    yaml.default_flow_style = None
    yaml.dump(data, text)
    stem = re.sub(r"\W+", "-", name).strip("-").lower()[:40]
    paths = (folder / f"rig-{stem}{f'-{copy}' if copy > 1 else ''}.yaml" for copy in count(1))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        path = next(path for path in paths if not path.exists())
        with path.open("x", encoding="utf-8") as file:
            file.write(text.getvalue())
    except OSError as error:
        fix = "Choose a study folder that you may write to."
        raise InputError(explain(f"The rig cannot be saved here ({error.strerror}).", file=folder, fix=fix)) from None
    return path
