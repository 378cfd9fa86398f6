"""A signal's channels as `mien.rigs` decides them, and the way from their stored values to volts and siemens."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mien.analysis.reading.session.channel import Channel
from mien.inputs.errors import InputError
from mien.inputs.names import listing
from mien.rigs.channel_types import VOLTAGE_TYPES
from mien.rigs.channels import map_channels
from mien.rigs.headers import Header
from mien.rigs.schema import StreamEntry
from mien.rigs.units import (
    is_count,
    is_other_scale,
    ohms_per_unit,
    plausible_volts_per_unit,
    siemens_per_unit,
    volts_per_unit,
)

__all__ = ["Channel", "Header", "convert", "describe_channels"]

_CACHED_SAMPLES = 4096  # transposing is several times faster within the processor's cache
_UNIT_NAMES = {1.0: "volts", 1e-3: "millivolts", 1e-6: "microvolts"}
_HIGHEST_UNSTATED_US = 60.0  # skin conducts some 0.5 to 50 µS; a higher level may as well be nS or counts
_CONVERTER_MIDDLES = (2**9, 2**11, 2**13, 2**15, 2**23)  # where converters of 10 to 24 bits without a sign rest
_CONDUCTANCE = re.compile(r"conduct|skin[ _-]?cond|(^|[ _.-])sc[lr]?($|[ _.\d-])", re.IGNORECASE)
_RESISTANCE = re.compile(r"resist|(^|[ _.-])(res|ohms?|kohms?)($|[ _.-])", re.IGNORECASE)


def describe_channels(
    header: Header,
    samples: NDArray[Any],
    stream: StreamEntry | None = None,
    *,
    rate: float = 0.0,
    lenient: bool = False,
) -> tuple[list[Channel], list[str]]:
    """Decide what each column is, and in which unit.

    Parameters
    ----------
    header
        What the file says.
    samples
        (n_samples, n_columns): a stretch of the stored values, which tells what the header leaves open.
    stream
        The rig's entry for this signal.
    rate
        In Hz, if the header does not have it.
    lenient
        Whether a rig that does not fit gives a warning in place of an InputError. A session must open with the rig
        that it was recorded with.

    Returns
    -------
    channels
        The columns in order, and then the rig's bipolar pairs.
    warnings
    """
    samples = np.asarray(samples, float)
    mapped = map_channels(header, stream, samples, lenient=lenient)
    if mapped.problems and not lenient:
        raise InputError(mapped.problems[0])
    warnings = [" ".join(problem.split()) for problem in mapped.problems]
    listed = {entry.name for entry in stream.channels} if stream else set()
    channels = []
    for column, (name, kind) in enumerate(zip(mapped.names, mapped.types, strict=True)):
        channel = Channel(
            name,
            kind,
            column,
            mapped.units[column] or "",
            unused=column in mapped.unused,
            is_judged=column not in mapped.references,
            trigger=mapped.triggers.get(column),
            device=mapped.device,
            manufacturer=mapped.manufacturer,
        )
        if column >= len(mapped.columns):
            plus, minus = mapped.pairs[column - len(mapped.columns)]
            channel = replace(channel, pair=(mapped.names[plus], mapped.names[minus]))
        elif kind == "gsr":
            channel = _as_conductance(channel, samples[:, column], warnings)
        channels.append(channel)
    channels = _in_volts(channels, samples, rate or header.rate, warnings)
    assumed = [column.name for column in mapped.columns if column.is_assumed]
    for column, channel in enumerate(channels):
        if assumed and channel.type == "eeg":  # the sites too, which share a reference with them
            doubt = f"Nothing says whether the signal in {listing(assumed, most=4)} is EEG. {channel.doubt}"
            channels[column] = replace(channel, doubt=doubt.strip(), is_assumed=channel.name in assumed)
        if channel.type == "misc" and channel.name in listed:  # so it is no input that someone forgot
            channels[column] = replace(channel, unused=False, unit="")
    return channels, warnings


def convert(
    channels: Sequence[Channel], samples: NDArray[Any], out: NDArray[np.float64] | None = None
) -> NDArray[np.float64]:
    """From (n_samples, n_columns) as stored to (n_channels, n_samples) in SI units, with the bipolar pairs formed."""
    data = np.empty((len(channels), len(samples))) if out is None else out
    columns = samples.shape[1]
    scales = np.array([channel.scale for channel in channels[:columns]])[:, None]
    for first in range(0, len(samples), _CACHED_SAMPLES):
        stretch = data[:columns, first : first + _CACHED_SAMPLES]
        stretch[:] = samples[first : first + _CACHED_SAMPLES].T
        stretch *= scales
    rows = {channel.name: row for row, channel in enumerate(channels)}
    for channel, values in zip(channels, data, strict=True):
        if channel.is_resistance:
            values[values <= 0] = np.nan  # how devices say that they are out of range
            np.reciprocal(values, out=values)
        elif channel.pair and channel.column >= columns:
            plus, minus = channel.pair
            np.subtract(data[rows[plus]], data[rows[minus]], out=values)
    return data


def _in_volts(channels: list[Channel], samples: NDArray[np.float64], rate: float, warnings: list[str]) -> list[Channel]:
    """The channels, with a scale for each electrode and each unused input."""
    scaled = list(channels)
    electrodes = [channel for channel in channels if channel.type in VOLTAGE_TYPES and not channel.pair]
    unknown = [channel for channel in electrodes if not volts_per_unit(channel.unit)]
    guess = 1.0
    doubt = ""
    if unknown:
        stated = {volts_per_unit(channel.unit) for channel in electrodes}
        guess, doubt = _guess_voltage_scale(unknown, samples, rate, stated)
        assumed = [channel for channel in unknown if not is_other_scale(channel.unit)]
        if assumed and not doubt:
            warnings.append(_assumed(assumed, "voltage", _UNIT_NAMES[guess]))
    for channel in electrodes:
        scale = volts_per_unit(channel.unit)
        if scale:
            scaled[channel.column] = replace(channel, scale=scale)
        elif is_other_scale(channel.unit):
            stated_doubt = f"{channel.name} is in {channel.unit}, which is no known voltage."
            scaled[channel.column] = replace(channel, scale=guess, doubt=stated_doubt)
        else:
            scaled[channel.column] = replace(channel, scale=guess, doubt=doubt)
    if not doubt:
        for channel, misfit in _misfits(unknown, samples, rate, guess):
            scaled[channel.column] = replace(scaled[channel.column], doubt=scaled[channel.column].doubt or misfit)
    usual = float(np.median([scaled[channel.column].scale for channel in electrodes] or [1.0]))
    for channel in channels:
        if channel.unused:
            scaled[channel.column] = replace(channel, scale=volts_per_unit(channel.unit) or usual)
    return scaled


def _guess_voltage_scale(
    unknown: list[Channel], samples: NDArray[np.float64], rate: float, stated: set[float | None]
) -> tuple[float, str]:
    """The unit in which these electrodes are as large as a body's, and the doubt if not just one is.

    `stated` are the scales of the other electrodes, which decide between two that fit.
    """
    # Heart rate is the same in any unit, so an ECG alone is no reason to stop.
    sized = [channel for channel in unknown if channel.type != "ecg"]
    values = samples[:, [channel.column for channel in sized or unknown]]
    names = listing([channel.name for channel in sized or unknown], most=4)
    if any(is_count(channel.unit) for channel in sized or unknown) or _rests_mid_range(values):
        cause = f"The values of {names} are a converter's counts, and nothing says how many microvolts one count is."
        if sized:
            raise InputError(cause, fix="give the step in a rig file (--rig), as in `unit: 0.5 uV`.")
        return 1e-6, cause
    plausible = plausible_volts_per_unit(values, rate)
    is_flat = len(plausible) == len(_UNIT_NAMES)
    plausible = [scale for scale in plausible if scale in stated] or plausible
    guess = min(plausible, default=1e-6)
    if is_flat or not sized:
        return guess, ""
    if _are_whole(values):
        return guess, f"No unit is stated for {names}, whose whole numbers may be a converter's counts."
    if len(plausible) == 1:
        return guess, ""
    fitting = " as well as ".join(_UNIT_NAMES[scale] for scale in plausible) or "no unit"
    return guess, f"The unit of {names} is unknown, and the size of the signal fits {fitting}."


def _misfits(
    unknown: list[Channel], samples: NDArray[np.float64], rate: float, guess: float
) -> Iterator[tuple[Channel, str]]:
    """Each channel whose type is in another unit than the one inferred from all, as EMG in mV beside EEG in µV."""
    types = {channel.type for channel in unknown} - {"ecg"}
    if len(types) < 2:
        return
    for kind in types:
        alike = [channel for channel in unknown if channel.type == kind]
        plausible = plausible_volts_per_unit(samples[:, [channel.column for channel in alike]], rate)
        if plausible and guess not in plausible:
            names = listing([channel.name for channel in alike], most=4)
            doubt = f"The unit of {names} is unknown, and the size of the signal does not fit that of the others."
            yield from ((channel, doubt) for channel in alike)


def _rests_mid_range(values: NDArray[np.float64]) -> bool:
    """Whether they are whole numbers around the middle of an unsigned converter's range."""
    known = values[np.isfinite(values)]
    if not _are_whole(known) or known.min() < 0:
        return False
    return bool(np.isclose(np.median(known), _CONVERTER_MIDDLES, rtol=0.1).any())


def _are_whole(values: NDArray[np.float64]) -> bool:
    """Whether they vary, in whole numbers alone."""
    known = values[np.isfinite(values)]
    return bool(len(known) and known.min() < known.max() and not (known % 1).any())


def _as_conductance(channel: Channel, values: NDArray[np.float64], warnings: list[str]) -> Channel:
    """A skin sensor's channel, with its way to siemens. Resistance falls where conductance rises."""
    siemens = siemens_per_unit(channel.unit)
    if siemens:
        return replace(channel, scale=siemens)
    ohms = ohms_per_unit(channel.unit)
    if ohms:
        return replace(channel, scale=ohms, is_resistance=True)
    if _RESISTANCE.search(channel.name):
        fix = "give its `unit` (kOhm or Ohm) in a rig file (--rig), or in a table's header, as in `GSR (kOhm)`."
        raise InputError(f"{channel.name} is a resistance in an unknown unit, so its conductance is unknown.", fix=fix)
    known = values[np.isfinite(values)]
    is_level = len(known) > 0 and known.min() > -0.1 * known.max()
    if volts_per_unit(channel.unit) or is_count(channel.unit) or is_other_scale(channel.unit):
        return replace(channel, doubt=f"{channel.name} is in {channel.unit}, so its conductance is unknown.")
    if not is_level:
        return replace(channel, doubt=f"{channel.name} states no unit, and is no level of conductance.")
    # Whatever the doubt, the values are shown as most programs store them.
    is_siemens = known.max() < 1e-3
    channel = replace(channel, scale=1.0 if is_siemens else 1e-6)
    if not _CONDUCTANCE.search(channel.name):
        return replace(channel, doubt=f"{channel.name} states no unit, so it may be a conductance or a resistance.")
    if _are_whole(known) or np.median(known) > _HIGHEST_UNSTATED_US:
        return replace(channel, doubt=f"{channel.name} states no unit, and its values may be nanosiemens or counts.")
    warnings.append(_assumed([channel], "conductance", "siemens" if is_siemens else "microsiemens"))
    return channel


def _assumed(channels: list[Channel], quantity: str, assumed: str) -> str:
    names = listing([channel.name for channel in channels], most=4)
    given = listing(sorted({channel.unit for channel in channels if channel.unit}))
    cause = f"The unit of {names} ({given}) is no known {quantity}" if given else f"No unit is stated for {names}"
    return f"{cause}: {assumed} were assumed. A rig file (--rig) can set `unit`."
