"""One window after another to decisions. `mien live` and the report's `as_live` both go through this."""

from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import softmax

from mien.analysis.base.arrays import Array
from mien.analysis.base.chain import Chain
from mien.analysis.live.online_adaptation import MEMORY, OnlineAdaptation, class_scores


@dataclass(frozen=True)
class Answer:
    predicted: Any
    """The class, or the number for regression."""
    values: dict[str, str]
    """`decision`, or one entry for each thing that the model reports, such as `eyes` and `expression`."""
    probabilities: Array | None
    """In the classes' sorted order."""


class OnlineClassifier:
    """With an `adaptation` it follows the windows that it has decided before, and never a later one."""

    def __init__(self, chain: Chain, adaptation: OnlineAdaptation | None = None) -> None:
        self._chain = chain
        self._training = adaptation.training_scores(chain.steps[-1]) if adaptation else None
        self._classes = np.unique(adaptation.labels_) if adaptation else np.empty(0)
        self._past: deque[Array] = deque(maxlen=MEMORY)

    def decide(self, row: Array, remember: bool = True) -> Answer:
        """`row` is the chain's input for one window, with a first axis of length 1."""
        if self._training is None:
            return self._plainly(row)
        *before, last = self._chain.steps
        scores = class_scores(last, Chain(before).transform(row))[0]
        probabilities = softmax(scores - self._training.shift(np.array(self._past)))
        if remember:
            self._past.append(scores)
        predicted = self._classes[probabilities.argmax()]
        return Answer(predicted, {"decision": str(predicted)}, probabilities)

    def _plainly(self, row: Array) -> Answer:
        *before, last = self._chain.steps
        features, end = Chain(before).transform(row), Chain([last])
        predicted, shares = end.predict(features), end.finish("predict_proba", features)
        values = end.finish("decide", features) or {"decision": predicted}
        texts = {name: _text(value[0]) for name, value in values.items()}
        return Answer(predicted[0], texts, None if shares is None else shares[0])


def _text(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float | np.floating) else str(value)
