"""Judge each channel of a few seconds of signal: flat, railed, noisy, or humming with the mains."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from mien.inputs.names import listing
from mien.rigs.units import VOLTAGE_TYPES, ChannelType

Verdict = Literal["good", "flat", "railed", "noisy", "hum"]

FLAT_UV = 0.2
HUM_UV = 20.0
NOISY_UV = {"eeg": 60.0, "emg": 100.0, "eog": 150.0, "ecg": 1000.0}
_RAIL_UV = 100_000.0  # a constant this large is the end of an amplifier's range
_CLIPPED_SHARE = 0.05
_CLIPPED_RANGE_UV = 100.0  # a small signal may rest on its extremes merely because it has few steps
_PIECE_S = 0.5
_MOVING_SENSORS = ("gsr", "resp", "ppg")
_ADVICE: dict[Verdict, str] = {
    "flat": "Flat: {}. Check that each is plugged in and switched on.",
    "railed": "Railed, at the end of the amplifier's range: {}. Reseat each electrode and add gel.",
    "noisy": "Noisy: {}. Ask the participant to relax; if it stays, reseat each electrode.",
    "hum": "Mains hum: {}. Add gel, and move power cables away from the leads.",
}


@dataclass(frozen=True)
class ChannelQuality:
    name: str
    type: ChannelType
    verdict: Verdict
    rms: float | None = None
    """In µV, without drift and hum."""
    hum: float | None = None
    """RMS in µV at the mains frequency."""


def assess(
    samples: NDArray[Any], rate: float, names: Sequence[str], types: Sequence[ChannelType], mains: float
) -> tuple[ChannelQuality, ...]:
    """`samples` is time x channels, with voltages in µV. Channels that may rightly stand still are left out."""
    broken = ~np.isfinite(samples).all(axis=0)
    values = np.where(broken, 0, samples).astype(np.float64)
    rms, hum = _levels(values, rate, mains)
    low, high = values.min(axis=0), values.max(axis=0)
    pinned = (values[1:] == values[:-1]) & ((values[1:] == low) | (values[1:] == high))
    clipped = (pinned.mean(axis=0) > _CLIPPED_SHARE) & (high - low > _CLIPPED_RANGE_UV)
    railed = clipped | ((rms < FLAT_UV) & (np.abs(np.median(values, axis=0)) > _RAIL_UV))
    judged = []
    for column, (name, kind) in enumerate(zip(names, types, strict=True)):
        if kind in VOLTAGE_TYPES:
            found: dict[Verdict, bool] = {
                "railed": railed[column],
                "flat": rms[column] < FLAT_UV and hum[column] < FLAT_UV,
                "hum": hum[column] > HUM_UV and (hum[column] > rms[column] or rms[column] <= NOISY_UV[kind]),
                "noisy": rms[column] > NOISY_UV[kind],
                "good": True,
            }
            verdict = next(verdict for verdict, applies in found.items() if applies)
            judged.append(ChannelQuality(name, kind, verdict, float(rms[column]), float(hum[column])))
        elif kind in _MOVING_SENSORS:
            judged.append(ChannelQuality(name, kind, "flat" if low[column] == high[column] else "good"))
    return tuple(judged)


def advise(channels: Sequence[ChannelQuality]) -> list[str]:
    """A sentence for each kind of fault, with its remedy."""
    sentences = []
    for verdict, advice in _ADVICE.items():
        if names := [channel.name for channel in channels if channel.verdict == verdict]:
            sentences.append(advice.format(listing(names, most=12)))
            if len(names) > max(2, 0.75 * len(channels)):
                shared = "the ground and reference electrodes" + ("" if verdict == "hum" else ", and the rig's `unit`")
                sentences[-1] += f" As it is on most channels, first check {shared}."
    return sentences


def _levels(values: NDArray[np.float64], rate: float, mains: float) -> NDArray[np.float64]:
    """The signal's RMS and the hum's, as medians over short pieces, so that a blink condemns no channel."""
    length = min(len(values), max(8, round(_PIECE_S * rate)))
    pieces = values[len(values) % length :].reshape(-1, length, values.shape[1])
    time = np.arange(length) / rate
    drift = np.linalg.qr(np.vander(time, 2))[0]
    waves = [wave(2 * np.pi * mains * time) for wave in (np.sin, np.cos) if rate > 2 * mains]
    basis = np.linalg.qr(np.column_stack([drift, *waves]))[0]
    weights = basis.T @ pieces
    rest = pieces - basis @ weights
    power = np.array([(rest**2).sum(axis=1), (weights[:, 2:] ** 2).sum(axis=1)]) / length
    return np.asarray(np.sqrt(np.median(power, axis=1)))
