"""The one table of channel types. Rigs, readers, cleaning, measures and the export all look a type up here."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import BeforeValidator

if TYPE_CHECKING:
    import mne

SignalType = Literal["eeg", "emg", "eog", "ecg", "gsr", "resp", "ppg", "temperature", "face"]
"""What is measured of a person."""
ChannelType = Literal[SignalType, "stim", "photodiode", "misc"]


@dataclass(frozen=True)
class TypeFacts:
    mne_type: str
    bids_type: str
    unit: str = ""
    """Of the values in a session. Empty where they stay as they were recorded."""
    shown_unit: str = ""
    """Of measures, in tables and reports."""
    is_judged: bool = False
    """Whether a channel that is flat, railed or missing is marked bad."""
    is_filtered: bool = False
    """Whether it is a wave, which may be filtered and interpolated. Other values are held from sample to sample."""


CHANNEL_TYPES: dict[ChannelType, TypeFacts] = {
    "eeg": TypeFacts("eeg", "EEG", "V", "µV", is_judged=True, is_filtered=True),
    "emg": TypeFacts("emg", "EMG", "V", "µV", is_judged=True, is_filtered=True),
    "eog": TypeFacts("eog", "EOG", "V", "µV", is_judged=True, is_filtered=True),
    "ecg": TypeFacts("ecg", "ECG", "V", "µV", is_judged=True, is_filtered=True),
    "gsr": TypeFacts("gsr", "GSR", "S", "µS", is_judged=True, is_filtered=True),
    "resp": TypeFacts("resp", "RESP", is_judged=True, is_filtered=True),
    "ppg": TypeFacts("bio", "PPG", is_judged=True, is_filtered=True),
    "temperature": TypeFacts("temperature", "TEMP", shown_unit="°C", is_filtered=True),
    "face": TypeFacts("misc", "MISC"),
    "stim": TypeFacts("stim", "TRIG"),
    "photodiode": TypeFacts("misc", "MISC"),
    "misc": TypeFacts("misc", "MISC"),
}
VOLTAGE_TYPES: tuple[Any, ...] = tuple(name for name, facts in CHANNEL_TYPES.items() if facts.unit == "V")
JUDGED_TYPES = tuple(name for name, facts in CHANNEL_TYPES.items() if facts.is_judged)
FILTERED_TYPES = tuple(name for name, facts in CHANNEL_TYPES.items() if facts.is_filtered)
FACE_PREFIX = "face_"
FACE_UNITS = {"smile": "mm", "frown": "mm", "lips": "mm", "eyes_shut": "", "yaw": "°", "pitch": "°", "roll": "°"}
"""What is measured in a film. In a session, these are the channels `face_smile` and so on."""

# MNE has no type for the face. Such a channel is `misc` with FIFF's code for "unitless", which MNE gives no
# `misc` channel, and which survives picking, epoching and saving.
_FIFF_UNITLESS = 0


def shown_unit(channel: str, channel_type: Any) -> str:
    """Of a channel's values in tables and reports."""
    if channel_type == "face":
        return FACE_UNITS.get(channel.removeprefix(FACE_PREFIX), "")
    return CHANNEL_TYPES[channel_type].shown_unit


def describe_limit(key: str, limit: float) -> str:
    """One of `reject`, as in `75 µV`. `key` is a type of channel, or a channel of the face."""
    if key in VOLTAGE_TYPES:
        return f"{limit * 1e6:g} µV"
    return f"{limit:g} {shown_unit(key, 'face')}".strip().replace(" °", "°")


def from_mne(mne_type: Any) -> Any:
    """mien's name for a type that MNE calls otherwise: `ppg` for `bio`. Anything else stays as it is."""
    return "ppg" if mne_type == CHANNEL_TYPES["ppg"].mne_type else mne_type


RecipeType = Annotated[SignalType, BeforeValidator(from_mne)]
"""A type as a recipe names it, in mien's word or in MNE's."""


def make_info(names: Sequence[str], rate: float, types: Sequence[ChannelType]) -> mne.Info:
    """An `mne.Info` from which `types_of` reads these types back, but for a photodiode's."""
    import mne

    info = mne.create_info(list(names), rate, [CHANNEL_TYPES[name].mne_type for name in types])
    for channel, name in zip(info["chs"], types, strict=True):
        if name == "face":
            channel["unit"] = _FIFF_UNITLESS
    return info


def types_of(info: mne.Info) -> list[ChannelType]:
    """Each channel's type as rigs and recipes name it. One that mien has no use for, such as MEG, is `misc`."""
    types: list[ChannelType] = []
    for channel, mne_type in zip(info["chs"], info.get_channel_types(), strict=True):
        name = from_mne(mne_type)
        if name == "misc" and channel["unit"] == _FIFF_UNITLESS:
            name = "face"
        types.append(name if name in CHANNEL_TYPES else "misc")
    return types
