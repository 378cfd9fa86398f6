"""Judge each channel of a few seconds of signal as a technician would: dead, noisy, or humming with the mains."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from mien.inputs.names import listing
from mien.rigs.channel_types import JUDGED_TYPES, VOLTAGE_TYPES, ChannelType
from mien.rigs.faults import FLAT_UV, electrode_faults, sensor_fault
from mien.rigs.levels import bridged, cut_pieces

Verdict = Literal["good", "flat", "railed", "open", "noisy", "hum"]

HUM_UV = 20.0
"""For a channel that stands out from the others."""
MOST_HUM_UV = 50.0
"""For any channel."""
NOISY_UV = {"eeg": 60.0, "emg": 100.0, "eog": 150.0, "ecg": 1000.0}

_STANDS_OUT = 4.0
_FEWEST_PEERS = 3
_ADVICE: dict[Verdict, str] = {
    "flat": "Flat: {}. Check that each is plugged in and switched on.",
    "open": "Open, with no contact to the skin: {}. Plug each in and seat it, or take it out of the rig.",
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
    """In µV after the reference, without drift and hum."""
    hum: float | None = None
    """RMS in µV at the mains frequency and its multiples, after the reference."""


@dataclass(frozen=True)
class Assessment:
    channels: tuple[ChannelQuality, ...]
    mains_heard: int | None = None
    """50 or 60, if the signal shows which it is."""
    common_hum: float = 0.0
    """In µV, what the reference takes from the typical EEG electrode."""
    common_noise: float = 0.0


def assess(
    samples: NDArray[Any],
    rate: float,
    names: Sequence[str],
    types: Sequence[ChannelType],
    mains: float,
    *,
    pairs: Sequence[tuple[int, int]] = (),
    rail: float | None = None,
) -> Assessment:
    """Judge the channels that must carry a signal.

    Parameters
    ----------
    samples
        Time x channels, with voltages in µV.
    mains
        The rig's. Hum is judged at the other frequency if the signal shows that to be the true one.
    pairs
        The plus and minus channel of each bipolar one. Those are the last of the channels.
    rail
        The end of the amplifier's range in µV, if it is known.
    """
    first_pair = len(names) - len(pairs)
    voltages = [at for at, kind in enumerate(types) if kind in VOLTAGE_TYPES]
    inputs = sorted({*(at for at in voltages if at < first_pair), *(side for pair in pairs for side in pair)})
    is_eeg = [types[at] == "eeg" for at in inputs]
    faults = electrode_faults([samples[:, at] for at in inputs], rate, [rail] * len(inputs), is_eeg)
    dead: dict[int, Verdict | None] = {
        at: "flat" if fault == "NaN" else fault for at, fault in zip(inputs, faults, strict=True)
    }
    for at, (plus, minus) in enumerate(pairs, first_pair):
        dead[at] = dead[plus] or dead[minus]
    live = [at for at in voltages if not dead[at]]
    judged = {at: ChannelQuality(names[at], types[at], verdict) for at in voltages if (verdict := dead[at])}
    for at, kind in enumerate(types):
        if kind in JUDGED_TYPES and kind not in VOLTAGE_TYPES:
            judged[at] = ChannelQuality(names[at], kind, "flat" if sensor_fault(samples[:, at]) else "good")
    found = Assessment(())
    if live:
        # The analysis sees an electrode on a muscle only through its pair.
        paired = {side for pair in pairs for side in pair if types[side] != "eeg"}
        roles = ["pair" if at >= first_pair else "side" if at in paired else "electrode" for at in live]
        unjudged = [ChannelQuality(names[at], types[at], "good") for at in live]
        found = _judge_levels(np.column_stack([bridged(samples[:, at]) for at in live]), rate, mains, unjudged, roles)
        judged |= dict(zip(live, found.channels, strict=True))
    return replace(found, channels=tuple(judged[at] for at in sorted(judged)))


def advise(channels: Sequence[ChannelQuality]) -> list[str]:
    """A sentence for each kind of fault, with its remedy."""
    sentences = []
    for verdict, advice in _ADVICE.items():
        if names := [channel.name for channel in channels if channel.verdict == verdict]:
            sentences.append(advice.format(listing(names, most=12)))
            if len(names) > max(2, 0.75 * len(channels)):
                shared = "the ground and reference electrodes"
                if verdict in ("flat", "noisy"):
                    shared += ", and the rig's `unit`"
                sentences[-1] += f" As it is on most channels, first check {shared}."
    return sentences


def _judge_levels(
    samples: NDArray[Any], rate: float, mains: float, channels: list[ChannelQuality], roles: list[str]
) -> Assessment:
    pieces = cut_pieces(samples, rate)
    heard = pieces.mains_heard()
    own = pieces.levels(heard or mains)
    is_flat = (own.signal < FLAT_UV) & (own.hum < FLAT_UV)
    is_pair = np.array([role == "pair" for role in roles])
    eeg = [at for at, one in enumerate(channels) if one.type == "eeg" and not (is_pair[at] or is_flat[at])]
    referenced = pieces.referenced(eeg).levels(heard or mains)
    if len(calm := [at for at in eeg if referenced.slow[at] <= NOISY_UV["eeg"]]) < len(eeg):
        referenced = pieces.referenced(calm).levels(heard or mains)
    is_emg = np.array([one.type == "emg" for one in channels])
    own_rms, referenced_rms = (np.where(is_emg, levels.signal, levels.slow) for levels in (own, referenced))
    # A channel that is clean as it comes is not to blame for what the reference would bring into it.
    rms = np.where(is_pair, own_rms, np.minimum(own_rms, referenced_rms))
    hum = np.where(is_pair, own.hum, np.minimum(own.hum, referenced.hum))
    is_noisy = rms > [NOISY_UV[one.type] for one in channels]
    is_side = np.array([role == "side" for role in roles])
    peers = hum[~(is_noisy | is_flat | is_side)]
    usual_hum = np.median(peers) if len(peers) >= _FEWEST_PEERS else 0.0
    most_hum = float(np.clip(_STANDS_OUT * usual_hum, HUM_UV, MOST_HUM_UV))
    judged = []
    for at, channel in enumerate(channels):
        verdict: Verdict = "good"
        if is_flat[at]:
            verdict = "flat"
        elif not is_side[at] and hum[at] > most_hum and (hum[at] > rms[at] or not is_noisy[at]):
            verdict = "hum"
        elif not is_side[at] and is_noisy[at]:
            verdict = "noisy"
        judged.append(replace(channel, verdict=verdict, rms=float(rms[at]), hum=float(hum[at])))
    common = (
        float(np.median((before - after)[eeg])) if eeg else 0.0 for before, after in ((own.hum, hum), (own_rms, rms))
    )
    return Assessment(tuple(judged), heard, *common)
