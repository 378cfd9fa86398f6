"""Units and channel types, as stream headers and people spell them."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mien.rigs.channel_types import CHANNEL_TYPES, VOLTAGE_TYPES, ChannelType
from mien.rigs.levels import MAINS, bridged, cut_pieces

__all__ = ["VOLTAGE_TYPES", "ChannelType"]

_PREFIXES = {
    "": 1.0,
    **dict.fromkeys(("m", "milli"), 1e-3),
    **dict.fromkeys(("u", "μ", "micro"), 1e-6),
    **dict.fromkeys(("n", "nano"), 1e-9),
}
_VOLTS = {prefix + name: factor for prefix, factor in _PREFIXES.items() for name in ("v", "volt", "volts")}
_VOLTS |= {"0": 1.0, "-3": 1e-3, "-6": 1e-6, "-9": 1e-9}  # mne-lsl states the power of ten
_VOLTS |= {"в": 1.0, "мв": 1e-3, "мкв": 1e-6}
_SIEMENS = {
    prefix + name: factor
    for prefix, factor in _PREFIXES.items()
    for name in ("s", "siemen", "siemens", "mho", "mhos")
    if prefix + name not in ("s", "ms")  # in lower case, those are times
}
_STEP = re.compile(r"\s*(\d*\.?\d+(?:[eE][-+]?\d{1,2})?)\s*([^\W\d_].*)")  # a number before the unit
_SPOILED_MICRO = re.compile(r"^(âμ|î¼|\ufffd+|\?|mu|mk|mc)(?=v|s$|siemen|mho)")
_OHMS = re.compile(r"(|k|kilo?|m|mega?)(?:ohms?|ω)")
_COUNTS = re.compile(r"(raw|adc?)?(counts?|units?|values?|codes?|steps?)|adc|adu|lsb|bits?|digits?|raw")
_OTHER_SCALE = re.compile(
    r"%|[^\x00-\x7f]|V(?![A-Za-z])|(?i:volt|mvc|norm|arb|percent|score|\b[mun]v\b|^(z|sd|a\.? ?u\.?)$)"
)
# The RMS of a typical electrode in half a second, without drift and hum. The range spans more than a factor of 1,000,
# so that a size near either end fits two units, and is not guessed.
_QUIETEST_V = 2e-7
_LOUDEST_V = 6e-4
_USUAL_RATE_HZ = 250.0
_TEMPERATURE = re.compile(r"(°|º|deg|degrees?)[cf]|celsius|fahrenheit")
_NO_ELECTRODE = re.compile(
    r"(m|milli)?gs?|m/s(\^?2|²)|dps|(deg|degrees|°|rad)(/s(ec)?)?|(m|milli)?(s|sec|secs|seconds?)|hz|bpm|%|percent"
    r"|(k|kilo)?(ohms?|ω)|db|bels?|lux|pixels?|px|mm|cm|mmhg|cmh2o|m?l/(s|min)"
)
_TYPES: dict[str, ChannelType] = {
    **{name: name for name in CHANNEL_TYPES if name != "face"},
    "trigger": "stim",
    "status": "stim",
    "eda": "gsr",
    "ekg": "ecg",
    "respiration": "resp",
    "aux": "misc",
}


def volts_per_unit(unit: str | None) -> float | None:
    """1e-6 for `uV`, `[µV]`, `micro volts` or a spoiled micro sign, 1e-7 for `0.1 uV`; None for what is no voltage."""
    if step := _STEP.fullmatch(unit or ""):
        return float(step[1]) * _VOLTS.get(_plain(step[2]), 0.0) or None
    return _VOLTS.get(_plain(unit).removesuffix("rms"))


def is_other_scale(unit: str | None) -> bool:
    """Whether what is no voltage still states a scale, as `%MVC` and `µV²` do, and `n/a` and `left` do not."""
    return bool(_OTHER_SCALE.search((unit or "").strip()))


def scaled_unit(unit: str | None, factor: float) -> str | None:
    """The unit of values that a stream says to multiply by `factor`. One that states its own step is kept."""
    if factor == 1 or volts_per_unit(unit) is None or _STEP.fullmatch(unit or ""):
        return unit
    return f"{factor:.9g} {unit}"


def plausible_volts_per_unit(samples: NDArray[Any], rate: float = 0.0) -> list[float]:
    """Those of 1, 1e-3 and 1e-6 that make these electrodes (time x channels) as large as a body's; all, if flat.

    The size is taken without offset, drift and mains hum, each of which can be a thousand times the signal.
    """
    size = _activity(samples, rate or _USUAL_RATE_HZ)
    return [scale for scale in (1.0, 1e-3, 1e-6) if not size or _QUIETEST_V < size * scale < _LOUDEST_V]


def guess_volts_per_unit(samples: NDArray[Any], rate: float = 0.0) -> float:
    """The smallest plausible unit, for a display that must show something."""
    return min(plausible_volts_per_unit(samples, rate), default=1e-6)


def _activity(samples: NDArray[Any], rate: float) -> float:
    """The typical channel's RMS in half a second, among those that vary."""
    waves = [wave for wave in map(bridged, samples.T) if len(wave) >= 8 and np.ptp(wave) > 0]
    if not waves:
        return 0.0
    pieces = cut_pieces(np.column_stack(waves), rate)
    sizes = np.min([pieces.levels(mains).signal for mains in MAINS], axis=0)
    # Rounding errors are all that is left of a channel that stands still most of the time.
    varying = sizes[sizes > 1e-9 * np.ptp(waves, axis=1)]
    return float(np.median(varying)) if len(varying) else 0.0


def is_count(unit: str | None) -> bool:
    """Whether it names a converter's steps."""
    return bool(_COUNTS.fullmatch(_plain(unit)))


def ohms_per_unit(unit: str | None) -> float | None:
    """1e3 for `kOhm`, `kOhms` or `kΩ`; None for what is no resistance. Skin never has milliohms, so `m` is mega."""
    found = _OHMS.fullmatch(_plain(unit))
    if not found:
        return None
    return {"": 1.0, "k": 1e3, "m": 1e6}[found[1][:1]]


def spread(samples: NDArray[Any]) -> float:
    """The typical channel's robust deviation, among those that vary. `samples` is time x channels."""
    columns = (column[np.isfinite(column)] for column in samples.T)
    spreads = [1.48 * np.median(np.abs(column - np.median(column))) for column in columns if len(column)]
    return float(np.median(varying)) if (varying := [size for size in spreads if size > 0]) else 0.0


def siemens_per_unit(unit: str | None) -> float | None:
    """1e-6 for `uS`, `microsiemens` or `µmho`; None for what is no conductance."""
    return {"S": 1.0, "mS": 1e-3}.get((unit or "").strip()) or _SIEMENS.get(_plain(unit))


def type_of_unit(unit: str | None) -> ChannelType | None:
    """What a unit rules in. A voltage says nothing, since most sensors are read as one."""
    if siemens_per_unit(unit):
        return "gsr"
    if _TEMPERATURE.fullmatch(_plain(unit)):
        return "temperature"
    return "misc" if _NO_ELECTRODE.fullmatch(_plain(unit)) else None


def known_type(text: str | None) -> ChannelType | None:
    return _TYPES.get((text or "").strip().casefold())


def _plain(unit: str | None) -> str:
    text = re.sub(r"[\s_\[\]()]|(?<=[a-z])-", "", (unit or "").casefold())
    return _SPOILED_MICRO.sub("u", text)
