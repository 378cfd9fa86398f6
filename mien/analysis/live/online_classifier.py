"""One window after another to decisions. `mien live` and the report's `as_live` both go through this."""

from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np

from mien.analysis.base.arrays import Array
from mien.analysis.base.chain import Chain
from mien.analysis.live.online_adaptation import MEMORY, Correction, OnlineAdaptation, WindowFeatures

_FIRST_TRAINING, _NEWS = 8, 0.15  # it trains again whenever that share of the past windows is new


@dataclass(frozen=True)
class Answer:
    predicted: Any
    """The class, or the number for regression."""
    values: dict[str, str]
    """`decision`, or one entry for each thing that the model reports, such as `eyes` and `expression`."""
    probabilities: Array | None
    """In the classes' sorted order."""


class OnlineClassifier:
    """With a `follower` it adapts to the windows that it has decided before, and never to a later one."""

    def __init__(self, chain: Chain, follower: OnlineAdaptation | None = None) -> None:
        self._chain, self._follower = chain, follower
        self._past: deque[WindowFeatures] = deque(maxlen=MEMORY)
        self._model = chain.steps[-1]
        self._correction: Correction | None = None
        self._since_training = 0

    def decide(self, row: Array, remember: bool = True) -> Answer:
        """`row` is the chain's input for one window, with a first axis of length 1."""
        if self._follower is None:
            return self._plainly(row)
        self.learn()
        assert self._correction
        glimpse = self._follower.glimpse(self._chain, row)
        probabilities = self._correction.probabilities(self._model, np.array([glimpse.loudness]), glimpse.features)[0]
        if remember:
            self._past.append(glimpse)
            self._correction, self._since_training = None, self._since_training + 1
        predicted = self._follower.classes_[probabilities.argmax()]
        return Answer(predicted, {"decision": str(predicted)}, probabilities)

    def learn(self) -> None:
        """Take in the latest window. The next decision would do so itself, but it would have to wait for that."""
        if self._follower is None or self._correction:
            return
        trained = self._chain.steps[-1]
        self._correction = self._follower.correction(trained, self._past)
        if len(self._past) >= _FIRST_TRAINING and self._since_training >= _NEWS * len(self._past):
            self._model, self._since_training = self._follower.retrained(trained, self._past, self._correction), 0

    def _plainly(self, row: Array) -> Answer:
        *before, last = self._chain.steps
        features, end = Chain(before).transform(row), Chain([last])
        predicted, shares = end.predict(features), end.finish("predict_proba", features)
        values = end.finish("decide", features) or {"decision": predicted}
        texts = {name: _text(value[0]) for name, value in values.items()}
        return Answer(predicted[0], texts, None if shares is None else shares[0])


def _text(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float | np.floating) else str(value)
