"""Samples in, decisions out."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mien.analysis.base.arrays import Array
from mien.analysis.models.live_channels import Wiring, wire
from mien.analysis.models.trained import Decision, TrainedModel
from mien.inputs.names import listing
from mien.rigs.schema import Rig
from mien.xdf.streams import StreamInfo

_GAP_S = 0.25  # stamps that are made on arrival jitter by less
_OTHER_UNIT = 100


@dataclass(frozen=True)
class LiveDecision:
    time: float
    """The stamp of the window's last sample."""
    decision: Decision | None
    """None where the window is unusable."""
    problem: str = ""


class Recogniser:
    """Decides on the latest window every `every` seconds of samples. A window never spans a gap."""

    def __init__(self, model: TrainedModel, stream: StreamInfo, every: float, rig: Rig | None = None) -> None:
        wire(model, stream, rig)
        self._model, self._step = model, max(round(every * model.rate), 1)
        self._wire: Callable[[Array], Wiring] = lambda samples: wire(model, stream, rig, samples)
        self._wiring: Wiring | None = None
        self._held = np.empty((0, stream.channel_count))
        self._latest = np.nan
        self.wanted = model.samples
        """How many more samples complete the next window."""

    def push(self, samples: Array, times: Array, *, decide: bool = True) -> list[LiveDecision]:
        """`samples` has the shape (samples, columns), as the stream sends them."""
        steps = np.abs(np.diff(times, prepend=self._latest))
        gaps = np.flatnonzero(steps > _GAP_S + 1 / self._model.rate).tolist()
        verdicts, at = [], 0
        while at < len(times):
            if gaps and gaps[0] == at:
                verdicts.append(
                    LiveDecision(float(times[at]), None, "Samples are missing; waiting for a whole window.")
                )
                self._held, self.wanted, gaps = self._held[:0], self._model.samples, gaps[1:]
            end = min(at + self.wanted, *gaps[:1], len(times))
            self._held = np.concatenate([self._held, samples[at:end]])[-self._model.samples :]
            self.wanted, self._latest, at = self.wanted - (end - at), float(times[end - 1]), end
            if not self.wanted:
                self.wanted = self._step
                verdicts += [self._judge()] if decide else []
        return verdicts

    def _judge(self) -> LiveDecision:
        wiring = self._wiring or self._wire(self._held)
        window = wiring.window(self._held)
        spread, names = window.std(axis=-1), np.array(self._model.channels)
        if (broken := ~np.isfinite(spread)).any():
            return LiveDecision(self._latest, None, f"No decision: values are missing in {listing(names[broken])}.")
        if (flat := np.ptp(window, axis=-1) == 0).all():
            return LiveDecision(self._latest, None, "No decision: every channel is flat.")
        self._wiring = wiring  # a unit that was guessed from real values is kept
        ratio, problem = float(np.median(spread)) / self._model.amplitude, ""
        if flat.any():
            problem = f"Flat, so decisions may be wrong: {listing(names[flat])}."
        elif not 1 / _OTHER_UNIT < ratio < _OTHER_UNIT:
            size = "stronger" if ratio > 1 else "weaker"
            problem = f"The signal is over {_OTHER_UNIT} times {size} than in training. Check its unit and electrodes."
        return LiveDecision(self._latest, self._model.decide(window), problem)
