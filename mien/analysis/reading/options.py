"""What a caller says about a recording, where the file does not."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

from mien.inputs.errors import InputError
from mien.rigs.loading import load_rig
from mien.rigs.schema import Rig, StreamEntry


@dataclass(frozen=True)
class Options:
    """The arguments of `load_session` that readers need."""

    rig: Rig | None = None
    signal: str | None = None
    markers: str | None = None
    rate: float | None = None

    @property
    def stream(self) -> StreamEntry | None:
        """The rig's entry for a file that has one signal."""
        streams = self.rig.streams if self.rig else ()
        return next((stream for stream in streams if stream.type != "stim"), None)


def make_options(rig: Rig | str | Path | None, signal: str | None, markers: str | None, rate: float | None) -> Options:
    """The arguments of `load_session`, checked, with the rig read."""
    require("rig", rig, Rig | str | PathLike | None, "a rig's name or the path of its file")
    require("signal", signal, str | None, "a stream's name, type or id, as text")
    require("markers", markers, str | None, "the name of a stream, channel or column")
    require("rate", rate, Real | None, "a number of hertz")
    if rate is not None and not (math.isfinite(rate) and rate > 0):
        raise InputError(f"{rate:g} is not a sampling rate.", fix="give --rate in hertz, such as 256.")
    if rig is not None and not isinstance(rig, Rig):
        rig = load_rig(rig)
    return Options(rig, signal, markers, rate)


def require(name: str, value: object, types: Any, wanted: str) -> None:
    if isinstance(value, bool) or not isinstance(value, types):
        raise InputError(f"`{name}` cannot be of the type {type(value).__name__}.", fix=f"give {wanted}.")
