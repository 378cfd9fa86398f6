"""Arrays, and what their axes mean."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mien.inputs.errors import InputError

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
                f"the recipe needs {', '.join(missing)}, but the usable ones are {', '.join(self.channel_names)}",
                fix="name the channels in a rig file (--rig), or use a recipe that fits them, such as auto",
            )
        return [known[name.casefold()] for name in names]


def same_rate(one: float, other: float) -> bool:
    return abs(one - other) <= _SAME_RATE * other


def is_regression(labels: Array) -> bool:
    return labels.dtype.kind == "f"


def one_hot(labels: Array, classes: Array | None = None) -> Array:
    """Ones and zeros with a new last axis: a place for each of `classes`, by default the sorted labels."""
    return np.asarray(np.asarray(labels)[..., None] == (np.unique(labels) if classes is None else classes), float)


def as_targets(labels: Array) -> Array:
    """Shape (n_rows, n_classes), or (n_rows, 1) for regression."""
    return labels[:, None] if is_regression(labels) else one_hot(labels)


def as_records(parts: Mapping[str, Array]) -> Array:
    """Arrays of several shapes as one, with a record for each row and a field for each name."""
    count = len(next(iter(parts.values())))
    records = np.empty(count, [(name, values.dtype, values.shape[1:]) for name, values in parts.items()])
    for name, values in parts.items():
        records[name] = values
    return records


def resample(signals: Array, rate: float, new_rate: float) -> Array:
    """Along the last axis. The offset stays out of the filter, whose ripple would turn it into a tone."""
    if same_rate(rate, new_rate):
        return signals
    from scipy.signal import resample_poly

    ratio, mean = Fraction(new_rate / rate).limit_denominator(1000), signals.mean(axis=-1, keepdims=True)
    return np.asarray(resample_poly(signals - mean, ratio.numerator, ratio.denominator, -1, padtype="line") + mean)
