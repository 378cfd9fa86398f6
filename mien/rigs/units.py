"""Units and channel types, as stream headers and people spell them."""

from typing import Literal, get_args

ChannelType = Literal["eeg", "emg", "eog", "ecg", "gsr", "resp", "ppg", "temperature", "stim", "photodiode", "misc"]

VOLTAGE_TYPES = ("eeg", "emg", "eog", "ecg")

_PREFIXES = {
    "": 1.0,
    **dict.fromkeys(("m", "milli"), 1e-3),
    **dict.fromkeys(("u", "μ", "micro"), 1e-6),
    **dict.fromkeys(("n", "nano"), 1e-9),
}
_VOLTS = {prefix + name: factor for prefix, factor in _PREFIXES.items() for name in ("v", "volt", "volts")}
_TYPES: dict[str, ChannelType] = {
    **{name: name for name in get_args(ChannelType)},
    "trigger": "stim",
    "status": "stim",
    "eda": "gsr",
    "ekg": "ecg",
    "respiration": "resp",
    "aux": "misc",
}


def volts_per_unit(unit: str | None) -> float | None:
    """1e-6 for `uV`, `µV` or `microvolts`; None for what is not a voltage."""
    return _VOLTS.get((unit or "").strip().casefold())


def known_type(text: str | None) -> ChannelType | None:
    return _TYPES.get((text or "").strip().casefold())
