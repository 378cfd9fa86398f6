"""BrainVision files. MNE reads them, once what it would stumble over has been put right in a copy of the header."""

from __future__ import annotations

import re
from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import numpy as np
from numpy.typing import NDArray

from mien.inputs.errors import InputError
from mien.rigs.headers import Header
from mien.rigs.labels import position_name, unique
from mien.rigs.units import siemens_per_unit, volts_per_unit


def open_brainvision(path: Path) -> mne.io.BaseRaw:
    text = _header_text(path)
    _refuse_another_recordings_files(path, text)
    names = [fields[0] for fields in _channel_fields(text)]
    is_text_by_channel = (_value(text, "DataFormat"), _value(text, "DataOrientation")) == ("ASCII", "VECTORIZED")
    if len(set(names)) == len(names) and not is_text_by_channel:
        return mne.io.read_raw_brainvision(path)
    for number, name in enumerate(unique(names), 1):
        if name != names[number - 1]:
            text = text.replace(f"Ch{number}={names[number - 1]}", f"Ch{number}={name}", 1)
    changes = {key: str(path.parent.absolute() / _value(text, key)) for key in ("DataFile", "MarkerFile")}
    with TemporaryDirectory() as folder:
        if is_text_by_channel:
            _values_by_channel(Path(changes["DataFile"]), text).tofile(Path(folder) / "values.eeg")
            changes |= {"DataFile": "values.eeg", "DataFormat": "BINARY"}
            text = re.sub(r"(?im)^\[ASCII Infos\]", "[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32", text)
        for key, value in (changes | {"Codepage": "UTF-8"}).items():
            text = text.replace(f"\n{key}={_value(text, key)}", f"\n{key}={value}", 1) if _value(text, key) else text
        (Path(folder) / path.name).write_text(text, encoding="utf-8")
        return mne.io.read_raw_brainvision(Path(folder) / path.name, preload=is_text_by_channel)


def brainvision_header(raw: mne.io.BaseRaw, path: Path) -> tuple[Header, NDArray[np.float64]]:
    """And the factors by which MNE has scaled the values. Its types are not the file's: no coordinates mean misc."""
    stated = _channel_fields(_header_text(path))
    types = []
    units = []
    for number, name in enumerate(raw.ch_names):
        unit = "".join(stated[number][3:4] if number < len(stated) else ()).strip() or "µV"
        units.append(unit)
        types.append("" if volts_per_unit(unit) or siemens_per_unit(unit) or position_name(name) else "misc")
    factors = np.array([channel["range"] for channel in raw.info["chs"]])
    return Header(raw.ch_names, types, units, is_kind_assumed=True), factors


def _header_text(path: Path) -> str:
    """In the code page that it names, and else as MNE reads it, so that the two agree on the names."""
    stored = path.read_bytes().replace(b"\r\n", b"\n")
    western = stored.decode("latin-1")
    try:
        return stored.decode(_value(western, "Codepage").replace("ANSI", "cp1252") or "utf-8")
    except UnicodeDecodeError:
        return western


def _value(text: str, key: str) -> str:
    found = re.search(rf"(?im)^{key}=(.*)", text)
    return found[1].strip() if found else ""


def _channel_fields(text: str) -> list[list[str]]:
    """Each channel's name, reference, resolution and unit."""
    section = re.split(r"(?im)^\[channel infos\]", text)[-1].partition("\n[")[0]
    return [fields.split(",") for fields in re.findall(r"(?im)^ch\d+=(.*)", section)]


def _refuse_another_recordings_files(path: Path, text: str) -> None:
    """Renaming a recording's three files leaves the old names inside the header, and they may be another person's."""
    for key in ("DataFile", "MarkerFile"):
        named = path.parent / _value(text, key)
        namesake = path.with_suffix(named.suffix)
        if _value(text, key) and namesake.is_file() and not (named.is_file() and named.samefile(namesake)):
            cause = f"it names {named.name} inside, but {namesake.name} lies beside it, so it was renamed or copied."
            fix = f"open it in a text editor, and correct DataFile and MarkerFile. For its own: {key}={namesake.name}."
            raise InputError(cause, file=path, fix=fix)


def _values_by_channel(path: Path, header: str) -> NDArray[np.float32]:
    """(n_channels, n_samples), from text with one channel on each line."""
    lines = path.read_bytes().splitlines()[int(_value(header, "SkipLines") or 0) :]
    rows = [line.replace(b",", b".").split() for line in lines if line.strip()]
    # The skipped columns hold a channel's name, which may have spaces in it.
    count = min(map(len, rows)) - int(_value(header, "SkipColumns") or 0)
    return np.array([row[-count:] for row in rows], "<f4")
