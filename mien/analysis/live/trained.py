"""A trained model with all that is needed to apply it to new samples."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from mien.analysis.base.arrays import Array
from mien.analysis.base.chain import Chain
from mien.analysis.live.novelty import Novelty
from mien.analysis.live.online_adaptation import OnlineAdaptation
from mien.analysis.live.online_classifier import Answer, OnlineClassifier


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
    follower: OnlineAdaptation | None = None
    """What `--adapt` needs. Only a recipe that re-centres has one."""
    novelty: Novelty | None = None
    """Release 1's models have neither."""

    def predict(self, windows: Array) -> Array:
        """For windows of the shape (n_windows, n_channels, n_samples), in volts."""
        return self.chain.predict(windows)

    def decide(self, window: Array) -> Decision:
        """For one window of the shape (n_channels, n_samples), with no adaptation."""
        return self.decision(OnlineClassifier(self.chain).decide(window[None]))

    def decision(self, answer: Answer) -> Decision:
        """With the classes' names."""
        shares = [] if answer.probabilities is None else zip(self.classes, answer.probabilities.tolist(), strict=True)
        return Decision(answer.values, dict(shares))

    @property
    def outputs(self) -> list[str]:
        """The keys of a decision's values."""
        noise = np.random.default_rng(0).normal(0, self.amplitude, (len(self.channels), self.samples))
        return list(self.decide(noise).values)
