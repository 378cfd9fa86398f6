"""Write a rig that was put together outside an editor."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Mapping
from itertools import count
from pathlib import Path

from pydantic import ValidationError
from ruamel.yaml import YAML

from mien.inputs.errors import InputError
from mien.rigs.schema import Rig
from mien.system.writing import create_file


def save_rig(folder: Path, name: str, settings: Mapping[str, object]) -> Path:
    """A new file in `folder`, named after the rig. `settings` holds its keys as a person would type them."""
    data = {"version": 1, "name": name, **settings}
    try:
        Rig.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        keys = [part for part in first["loc"] if isinstance(part, str)]
        raise InputError(f"In the rig's {', '.join(keys)}: {first['msg'].removeprefix('Value error, ')}") from None
    yaml, text = YAML(), io.StringIO()
    yaml.default_flow_style = None
    yaml.dump(data, text)
    stem = re.sub(r"\W+", "-", name).strip("-").lower()[:40]
    paths = (folder / f"rig-{stem}{f'-{copy}' if copy > 1 else ''}.yaml" for copy in count(1))
    path = next(path for path in paths if not os.path.lexists(path))
    create_file(path, text.getvalue())
    return path
