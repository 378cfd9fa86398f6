"""A trained model with all that is needed to apply it to new samples."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from mien.analysis.base.arrays import Array
from mien.analysis.base.chain import Chain


@dataclass(frozen=True)
class Decision:
    values: dict[str, str]
    """`decision`, or one entry for each thing that the model reports, such as `eyes` and `expression`."""
    probabilities: dict[str, float]
    """By class; empty for a model that gives none."""


@dataclass(frozen=True)
class TrainedModel:
    chain: Chain
    recipe: str
    classes: tuple[str, ...]
    """Empty for regression."""
    channels: tuple[str, ...]
    rate: float
    samples: int
    """In one window."""
    amplitude: float
    """The median standard deviation in a training window, which shows up a stream in another unit."""
    recorded_channels: int
    """With those that were left out. A stream without labels must have as many."""
    simulated: bool = False
    rig: dict[str, Any] | None = None
    obstacle: str = ""
    """Why it cannot run live: its trials were cleaned in a way that a single window cannot be."""

    def predict(self, windows: Array) -> Array:
        """For windows of the shape (windows, channels, samples), in volts."""
        return self.chain.predict(windows)

    def decide(self, window: Array) -> Decision:
        """For one window of the shape (channels, samples)."""
        *before, last = self.chain.steps
        features, end = Chain(before).transform(window[None]), Chain([last])
        values = end.finish("decide", features) or {"decision": end.predict(features)}
        shares = end.finish("predict_proba", features)
        return Decision(
            {name: _text(value[0]) for name, value in values.items()},
            {} if shares is None else dict(zip(self.classes, shares[0].tolist(), strict=True)),
        )

    @property
    def outputs(self) -> list[str]:
        """The keys of a decision's values."""
        noise = np.random.default_rng(0).normal(0, self.amplitude, (len(self.channels), self.samples))
        return list(self.decide(noise).values)


def _text(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float | np.floating) else str(value)
