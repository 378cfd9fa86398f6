"""What a recording says about itself: JSON in the `mien` element of the XDF file header."""

from __future__ import annotations

import platform
from contextlib import suppress
from importlib import metadata
from typing import Any, Literal

from pydantic import Field

from mien import __version__
from mien.inputs.models import Model
from mien.paradigms.plan.plan import Plan

HEADER_ELEMENT = "mien"


def software_versions() -> dict[str, str]:
    versions = {"mien": __version__, "python": platform.python_version(), "system": platform.platform()}
    for package in ("psychopy-lib", "pylsl", "numpy", "av"):
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return versions


class Manifest(Model):
    format: Literal[1] = 1
    plan: Plan
    rig: dict[str, Any]
    """The rig as JSON data."""
    simulated: bool
    placeholders: bool
    software: dict[str, str] = Field(default_factory=software_versions)
