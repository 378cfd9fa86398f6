"""What a channel's label, or the type that a header states, says about it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from mien.rigs.units import ChannelType, known_type

_PREFIX = re.compile(r"^(?:(?:eeg|raw|channel|chan|ch|electrode)[\s._:/-]*|\w+[.:/]\s*|\d+[\s_-]+|[ab]\d+[\s_]+)")
_SUFFIX = re.compile(r"(?:[\s_-]+(?:ref|le|avg|av|car|eeg|raw|[am][12](?:ref)?))?[\s.]*$")
_UNIT = re.compile(r"\s*[(\[（]\s*([^()\[\]]{1,12}?)\s*[)\]）]\s*$")
_SPARE = re.compile(r"(^|[ _.-])aux")
_SOCKET = re.compile(r"[A-I]\d+")
_OTHER_TYPES = re.compile(r"misc|acc|gyro|magnet|count|time|clock|impedance|quality|battery|position|orientation")
_BY_LABEL: tuple[tuple[ChannelType, str], ...] = (
    ("photodiode", r"photo[ _-]?(diode|sensor|cell)"),
    ("stim", r"^digital($|[ _]in)"),
    (
        "misc",
        r"count|^(sample|packet|package|seq|sequence|frame)s?[ _.-]?(n|no|nr|num|number|index|idx|id)?$|^index$"
        r"|time[ _-]?stamp|^time($|[ _.:-])|clock|^(t|ts)$|battery|interpolate|quality|^(cq|eq|pow|pm|mot)[ _.]|cq$"
        r"|^acc(el|elerometer)?($|[ _.xyz\d-])|gyro|^mag[ _.xyz]|(^|[ _.-])aux|^(analog|digital|other|not used)"
        r"|impedance|validation|^(erg|aib|ana)\d|^ergo|saturation|^marker[ _]?(index|type)|^epoch$|^sync[ _]?signal"
        r"|^event[ _]?(date|duration)|^(delta|theta|alpha|beta|gamma)[ _.]|^hsi[ _.]|^headband|heart[ _-]?rate"
        r"|^(pol )?dc ?\d|^pol \$|s[ap]o2|co2|^(mc|fe)\.|^fw[ _]?buffer|^highbit|^sync$|^optics\d"
        r"|^mellow|^concentration",
    ),
    ("stim", r"^(status|trig|trg|sti($|[ _]?\d)|stim|ttl|marker|event|parallel|lpt)|trigger|markers?$"),
    ("eog", r"eog"),
    (
        "emg",
        r"emg|corrugator|zygomatic|frontalis|masseter|orbicularis|trapezius|levator|depressor|mentalis"
        r"|^(corr|zyg|zygo|lev|orb)($|[ _.\d-])",
    ),
    ("ecg", r"ecg|ekg"),
    ("gsr", r"gsr|(^|[ _-])eda|skin[ _-]?(cond|resist)|^sc[lr]($|[ _.\d-])"),
    ("resp", r"^resp(?!onse)|^rsp"),
    ("ppg", r"ppg|^plet|^bvp"),
    ("temperature", r"^temp(erature)?($|[ _\d.-])"),
)
# The rows of the 10-05 system from front to back, each with the name that it takes from column 7 outward.
_ROWS = {
    **{"AFp": "AFp", "AF": "AF", "AFF": "AFF", "F": "F", "FFC": "FFT", "FC": "FT", "FCC": "FTT", "C": "T"},
    **{"CCP": "TTP", "CP": "TP", "CPP": "TPP", "P": "P", "PPO": "PPO", "PO": "PO", "POO": "POO"},
}
_SHORT_ROWS = ("Fp", "O", "OI", "I")
_OLDER_NAMES = ("T3", "T4", "T5", "T6", "M1", "M2", "A1", "A2")


def _standard_positions() -> Iterator[str]:
    for row in (*_ROWS, *_SHORT_ROWS):
        yield f"{row}z"
        for number in range(1, 11 if row in _ROWS else 3):
            letters = _ROWS[row] if number >= 7 else row
            yield from (f"{letters}{number}", f"{letters}{number}h")
    yield from _OLDER_NAMES


POSITIONS = {name.casefold(): name for name in _standard_positions()}


def position_name(label: str) -> str | None:
    """`Fp1` for `FP1`, `EEG Fp1-REF`, `EEG.Fp1` or `Fp1.`; None for what is no 10-20, 10-10 or 10-05 position."""
    bare = _SUFFIX.sub("", label.strip().casefold(), count=1)
    return POSITIONS.get(bare) or POSITIONS.get(_PREFIX.sub("", bare, count=1))


def sockets(labels: Iterable[str]) -> set[str]:
    """The labels that number an amplifier's sockets (A1 to H32), among which A1, C3 and F7 only look like positions."""
    found = {label for label in labels if _SOCKET.fullmatch(label)}
    return found if {"A3", "A4"} <= found else set()


def type_of_label(label: str) -> ChannelType | None:
    text = label.strip().casefold().removeprefix("eeg.")
    return next((kind for kind, pattern in _BY_LABEL if re.search(pattern, text)), None)


def is_spare_label(label: str) -> bool:
    """Whether it is that of an input into which an electrode may or may not be plugged."""
    return bool(_SPARE.search(label.casefold()))


def header_type(text: str) -> ChannelType | None:
    """What a stream's or a channel's stated type means. `signal` and `Data` mean nothing."""
    if "marker" in text.casefold():
        return "stim"
    if _OTHER_TYPES.match(text.strip().casefold()):
        return "misc"
    return known_type(text) or type_of_label(text)


def split_unit(label: str) -> tuple[str, str]:
    """`Fp1` and `uV` for `Fp1 (uV)`."""
    found = _UNIT.search(label)
    return (label[: found.start()], found[1]) if found and found.start() else (label, "")


def unique(names: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    """The names, with `-2`, `-3` and so on after one that came before or is `taken`."""
    used, result = set(taken), []
    for name in names:
        free, copy = name, 1
        while free in used:
            copy += 1
            free = f"{name}-{copy}"
        used.add(free)
        result.append(free)
    return result
