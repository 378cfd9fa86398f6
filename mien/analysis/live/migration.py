"""Open the models of earlier releases."""

import io
import json
import zipfile
from typing import Any

from mien.analysis.base.chain import Chain, leaves
from mien.analysis.live.saved_classes import saved_class
from mien.analysis.models.auto.tangent_space import Centre, Tangent

_PACKAGE = "mien.analysis."
_SCHEMA = "schema.json"


def migrate(data: bytes) -> bytes:
    """A model file with today's names for its classes. It is still to be checked before it is trusted."""
    migrated = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(migrated, "w") as new:
        for name in old.namelist():
            content = old.read(name)
            if name == _SCHEMA:
                content = json.dumps(json.loads(content, object_hook=_rename_class)).encode()
            new.writestr(name, content)
    return migrated.getvalue()


def _rename_class(node: dict[str, Any]) -> dict[str, Any]:
    if not str(node.get("__module__")).startswith(_PACKAGE):
        return node
    found = saved_class(str(node.get("__class__")))
    if found is None:
        return node
    return node | {"__module__": found.__module__, "__class__": found.__name__}


def name_attributes(chain: Chain) -> None:
    """Format 1 kept each session's centre as a dict of arrays."""
    for step in leaves(chain):
        if isinstance(step, Tangent):
            for session, arrays in step.centres_.items():
                step.centres_[session] = Centre(step.high_bands)
                for name, values in dict(arrays).items():
                    setattr(step.centres_[session], f"{name}_", values)
