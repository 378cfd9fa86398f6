"""The part of a recipe's cleaning that a live window can be given in exactly the same way."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mien.analysis.base.arrays import Array, SignalInfo
from mien.analysis.base.chain import Chain, Stateless, Union
from mien.analysis.features.filters import Pick


class Rereference(Stateless):
    """Subtracts the mean of the channels `sources` from the channels `rows`."""

    def __init__(self, rows: tuple[int, ...] = (), sources: tuple[int, ...] = ()) -> None:
        self.rows = rows
        self.sources = sources

    def transform(self, X: Array) -> Array:
        referenced = X.copy()
        referenced[:, list(self.rows)] -= X[:, list(self.sources)].mean(axis=1, keepdims=True)
        return referenced


class Rectify(Stateless):
    """Takes the absolute value of the channels `rows`."""

    def __init__(self, rows: tuple[int, ...] = ()) -> None:
        self.rows = rows

    def transform(self, X: Array) -> Array:
        rectified = X.copy()
        rectified[:, list(self.rows)] = np.abs(X[:, list(self.rows)])
        return rectified


class SubtractBaseline(Stateless):
    """Subtracts each channel's mean over the samples from `first` up to `stop`."""

    def __init__(self, first: int = 0, stop: int = 1) -> None:
        self.first = first
        self.stop = stop

    def transform(self, X: Array) -> Array:
        return np.asarray(X - X[..., self.first : self.stop].mean(axis=-1, keepdims=True))


def live_step(step: str, channels: tuple[str, ...], sources: tuple[str, ...], layout: SignalInfo) -> Stateless | None:
    """A step on a window with the channels of `layout`. None if it needs other samples, or other channels."""
    names = layout.channel_names
    rows = tuple(row for row, name in enumerate(names) if name in channels)
    if step == "rectify":
        return Rectify(rows)
    if step == "reference" and set(sources) <= set(names):
        return Rereference(rows, tuple(map(names.index, sources)))
    return None


def channels_read(steps: Sequence[Any], channels: Sequence[str]) -> set[str]:
    """Those of a window's channels that get past its cleaning and a trained model's first `pick`."""
    first = steps[0]
    if isinstance(first, Pick):
        return set(first.output_layout(SignalInfo(0.0, first.channel_names, first.channel_types)).channel_names)
    if isinstance(first, Union):
        return set().union(*(channels_read(branch.steps, channels) for branch in first.branches))
    if isinstance(first, Chain):
        return channels_read(first.steps, channels)
    if not isinstance(first, Rereference | Rectify | SubtractBaseline):
        return set(channels)
    read = channels_read(steps[1:], channels)
    if isinstance(first, Rereference) and read & {channels[row] for row in first.rows}:
        read |= {channels[row] for row in first.sources}
    return read
