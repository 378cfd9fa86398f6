"""Arrays, and what their axes mean."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from numpy.typing import NDArray

from mien.inputs.errors import InputError, explain

Array = NDArray[Any]


_SAME_RATE = 0.01  # two amplifiers of one make differ by far less


@dataclass(frozen=True)
class SignalInfo:
    """What the axes of a step's input mean. A step whose constructor names one of these is given it."""

    rate: float = 0.0
    channel_names: tuple[str, ...] = ()
    channel_types: tuple[str, ...] = ()
    start_time: float = 0.0
    """Of the first sample, in seconds after the event."""
    feature_names: tuple[str, ...] = ()

    def pick(self, positions: Sequence[int]) -> SignalInfo:
        return replace(
            self,
            channel_names=tuple(self.channel_names[at] for at in positions),
            channel_types=tuple(self.channel_types[at] for at in positions),
        )

    def find(self, names: Sequence[str]) -> list[int]:
        """The positions of channels, named in any letter case."""
        known = {name.casefold(): at for at, name in enumerate(self.channel_names)}
        if missing := [name for name in names if name.casefold() not in known]:
            raise InputError(
                explain(
                    f"the recipe needs {', '.join(missing)}, but the usable ones are {', '.join(self.channel_names)}",
                    fix="name the channels in a rig file (--rig), or use a recipe that fits them, such as auto",
                )
            )
        return [known[name.casefold()] for name in names]


def same_rate(one: float, other: float) -> bool:
    return abs(one - other) <= _SAME_RATE * other


def is_regression(labels: Array) -> bool:
    return labels.dtype.kind == "f"
