"""Base classes of everything that is read from YAML."""

from typing import Literal

from pydantic import BaseModel, ConfigDict


class Model(BaseModel):
    """Frozen data that refuses keys it does not know. The docstring under a key is its help in an editor."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Document(Model):
    """The top level of a paradigm, protocol, rig or recipe."""

    version: Literal[1]
    """The version of the file format."""
    name: str
    description: str = ""
