"""What a channel's label says about it."""

from __future__ import annotations

import re
from functools import cache

import mne

from mien.rigs.schema import ChannelType

_PREFIX = re.compile(r"^(?:(?:eeg|raw|channel|chan|ch|electrode)[\s._:/-]*|\w+[.:/]\s*|\d+[\s_-]+|[ab]\d+[\s_]+)")
_SUFFIX = re.compile(r"(?:[\s_-]+(?:ref|le|avg|av|car|eeg|raw|[am][12]))?[\s.]*$")
_UNIT = re.compile(r"\s*[(\[]\s*([^()\[\]]{1,12}?)\s*[)\]]\s*$")
_BY_LABEL: tuple[tuple[ChannelType, str], ...] = (
    ("photodiode", r"photo[ _-]?(diode|sensor|cell)"),
    (
        "misc",
        r"count|^(sample|packet|package|seq|sequence|frame)s?[ _.-]?(n|no|nr|num|number|index|idx|id)?$|^index$"
        r"|time[ _-]?stamp|^time($|[ _.:-])|clock|^(t|ts)$|battery|interpolated|quality|^(cq|eq|pow|pm|mot)[ _.]|cq$"
        r"|^acc(el|elerometer)?($|[ _.xyz\d-])|gyro|^mag[ _.xyz]|(^|[ _-])aux|^(analog|digital|other|not used)"
        r"|impedance|validation|^(erg|aib|ana)\d|^marker[ _]?(index|type)|^epoch$",
    ),
    ("stim", r"^(status|trig|trg|sti[ _]?\d|stim|ttl|marker|event)"),
    ("eog", r"eog"),
    ("emg", r"emg|corrugator|zygomatic|frontalis|masseter|orbicularis|trapezius"),
    ("ecg", r"ecg|ekg"),
    ("gsr", r"gsr|(^|[ _-])eda|skin[ _-]?cond"),
    ("resp", r"^resp(?!onse)|^rsp"),
    ("ppg", r"ppg|^plet|^bvp"),
    ("temperature", r"^temp(erature)?($|[ _\d.-])"),
)


@cache
def standard_montage() -> mne.channels.DigMontage:
    known = mne.channels.get_builtin_montages()
    return mne.channels.make_standard_montage("colin27_1005" if "colin27_1005" in known else "standard_1005")


@cache
def _positions() -> dict[str, str]:
    return {name.casefold(): name for name in standard_montage().ch_names}


def position_name(label: str) -> str | None:
    """`Fp1` for `FP1`, `EEG Fp1-REF`, `EEG.Fp1` or `Fp1.`; None for what is no 10-20, 10-10 or 10-05 position."""
    bare = _SUFFIX.sub("", label.strip().casefold(), count=1)
    return _positions().get(bare) or _positions().get(_PREFIX.sub("", bare, count=1))


def type_of_label(label: str) -> ChannelType | None:
    text = label.strip().casefold().removeprefix("eeg.")
    return next((kind for kind, pattern in _BY_LABEL if re.search(pattern, text)), None)


def split_unit(label: str) -> tuple[str, str]:
    """`Fp1` and `uV` for `Fp1 (uV)`."""
    found = _UNIT.search(label)
    return (label[: found.start()], found[1]) if found and found.start() else (label, "")


def unique(names: list[str]) -> list[str]:
    taken: dict[str, None] = {}
    for name in names:
        free, copy = name, 1
        while free in taken:
            copy += 1
            free = f"{name}-{copy}"
        taken[free] = None
    return list(taken)
