"""Samples in, decisions out."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mien.analysis.base.arrays import Array
from mien.analysis.live.live_channels import Wiring, wire
from mien.analysis.live.online_classifier import OnlineClassifier
from mien.analysis.live.trained import Decision, TrainedModel
from mien.analysis.live.window_cleaning import channels_read
from mien.inputs.names import listing
from mien.rigs.channel_types import VOLTAGE_TYPES
from mien.rigs.schema import Rig
from mien.xdf.streams import StreamInfo

UNSURE = "unsure"

_GAP_S = 0.25  # stamps that are made on arrival jitter by less
_OTHER_UNIT = 100
_SURE = 0.6  # of the probabilities of the likeliest two classes, the first one's share


@dataclass(frozen=True)
class LiveDecision:
    time: float
    """The stamp of the window's last sample."""
    decision: Decision | None
    """None where the window is unusable."""
    problem: str = ""


class Recogniser:
    """Decides on the latest window every `every` seconds of samples. A window never spans a gap.

    Parameters
    ----------
    adapt : bool
        Follow the stream's past windows, if the model can.
    unsure : bool
        Answer `unsure` for a window that is unlike any in training, or that two classes fit about equally.
    steady : float
        Seconds for which a new answer must hold before it is given. For regression, the mean over them is given.
    """

    def __init__(
        self,
        model: TrainedModel,
        stream: StreamInfo,
        every: float,
        rig: Rig | None = None,
        *,
        adapt: bool = False,
        unsure: bool = False,
        steady: float = 0.0,
    ) -> None:
        wire(model, stream, rig)
        self._model, self._step = model, max(round(every * model.rate), 1)
        self._wire: Callable[[Array], Wiring] = lambda samples: wire(model, stream, rig, samples)
        self._wiring: Wiring | None = None
        self._is_read = np.isin(model.channels, list(channels_read(model.chain.steps, model.channels)))
        self._held = np.empty((0, stream.channel_count))
        self._latest = np.nan
        self._decider, self._unsure = OnlineClassifier(model.chain, model.follower if adapt else None), unsure
        self._unseen = 0  # samples since the last window that was adapted to
        self._recent: deque[dict[str, str]] = deque(maxlen=1 + math.ceil(steady * model.rate / self._step - 1e-6))
        self._given: dict[str, str] = {}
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
                self._recent.clear()
            end = min(at + self.wanted, *gaps[:1], len(times))
            self._held = np.concatenate([self._held, samples[at:end]])[-self._model.samples :]
            self._unseen += end - at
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
        # A slow sensor may well stand still for a window.
        is_electrode = np.array([wiring.channels[position].type in VOLTAGE_TYPES for position in wiring.positions])
        missed = flat & is_electrode & self._is_read
        if missed.any():
            return LiveDecision(self._latest, None, f"No decision: {listing(names[missed])} is flat.")
        ratio = float(np.median(spread[~flat])) / self._model.amplitude
        if not 1 / _OTHER_UNIT < ratio < _OTHER_UNIT:
            size = f"over {_OTHER_UNIT} times {'stronger' if ratio > 1 else 'weaker'}"
            problem = f"No decision: the signal is {size} than in training. Check its unit and electrodes."
            return LiveDecision(self._latest, None, problem)
        self._wiring = wiring  # a unit that was guessed from real values is kept
        remember = self._unseen >= self._model.samples  # overlapping windows would count samples several times
        if remember:
            self._unseen = 0
        decision = self._model.decision(self._decider.decide(window[None], remember))
        values = decision.values
        if self._unsure and self._is_unsure(window, decision):
            values = dict.fromkeys(values, UNSURE)
        return LiveDecision(self._latest, Decision(self._steadied(values), decision.probabilities))

    def _is_unsure(self, window: Array, decision: Decision) -> bool:
        if self._model.novelty and self._model.novelty.is_novel(window):
            return True
        likeliest = sorted(decision.probabilities.values())[-2:]
        return bool(likeliest) and likeliest[-1] < _SURE * sum(likeliest)

    def _steadied(self, values: dict[str, str]) -> dict[str, str]:
        self._recent.append(values)
        for name, value in values.items():
            recent = [one[name] for one in self._recent]
            if name not in self._given or recent.count(value) == self._recent.maxlen:
                self._given[name] = value
            elif not self._model.classes and value != UNSURE:
                self._given[name] = f"{np.mean([float(one) for one in recent if one != UNSURE]):.4g}"
        return dict(self._given)
