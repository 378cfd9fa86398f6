"""EDF and BDF, with and without annotations and pauses (EDF+C, EDF+D).

MNE's reader will not do here: it scales and resamples codes like signal, ignores pauses, and drops the annotations
that a pause has pushed past the end.
"""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mien.analysis.reading.signal.channels import Header
from mien.analysis.reading.signal.contents import FileContents
from mien.analysis.reading.signal.run import event_table
from mien.analysis.reading.signal.samples import MixedRates
from mien.analysis.reading.signal.timeline import SAME_RATE, Spacing, Timeline, missing_samples
from mien.inputs.errors import InputError
from mien.inputs.text import encoding_of
from mien.rigs.labels import type_of_label

_FIELDS = {
    **{"label": 16, "transducer": 80, "unit": 8, "physical_min": 8, "physical_max": 8},
    **{"digital_min": 8, "digital_max": 8, "prefilter": 80, "per_record": 8, "reserved": 32},
}
_FIXED_BYTES = 256
_READ_BYTES = 1 << 22
_ANNOTATION = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\0]*)")
_RUN_ON = re.compile(rb"(?<=\x14\x14)(?=[+-]\d+\.\d+[\x14\x15][^\0])")
"""Where Nihon Kohden's program goes on from a record's time to an annotation, without the zero between them."""
_JUDGED_SAMPLES, _MOST_CODES = 20_000, 32
_ROUNDED_TIME_S = 0.011  # some programs write a record's time with two decimals
_MICRO_SIGN = re.compile(rb"^(\xb5|\x83\xca)(?=[A-Za-z])")  # in Windows' alphabetic code pages, and in Japanese


@dataclass(frozen=True)
class _Signal:
    label: str
    unit: str
    gain: float
    offset: float
    per_record: int
    first_byte: int
    """Within a record."""
    has_codes: bool = False

    @property
    def is_annotations(self) -> bool:
        return self.label.endswith("DF Annotations")


@dataclass(frozen=True)
class _Records:
    path: Path
    signals: list[_Signal]
    count: int
    seconds: float
    sample_bytes: int
    has_pauses: bool

    def read(self, first: int, end: int, signals: list[_Signal]) -> list[NDArray[np.uint8]]:
        """The bytes of each signal, as (n_records, n_bytes)."""
        size = self.sample_bytes * sum(one.per_record for one in self.signals)
        start = _FIXED_BYTES * (len(self.signals) + 1) + first * size
        block = np.fromfile(self.path, np.uint8, (end - first) * size, offset=start).reshape(-1, size)
        return [block[:, one.first_byte :][:, : self.sample_bytes * one.per_record] for one in signals]

    def values(self, first: int, end: int, signals: list[_Signal]) -> list[NDArray[np.float64]]:
        """Of each signal, in its unit."""
        stored = self.read(first, end, signals)
        return [_values(own, one, self.sample_bytes) for own, one in zip(stored, signals, strict=True)]


def read_edf(path: Path) -> FileContents:
    warnings: list[str] = []
    try:
        records = _read_header(path, warnings)
    except (ValueError, OverflowError) as error:
        cause = f"it cannot be read as {path.suffix[1:].upper()} (its header is malformed: {error})."
        raise InputError(cause, file=path, fix="check that the file is whole, or export it again.") from None
    signals = [one for one in records.signals if one.per_record and not one.is_annotations]
    if not signals or not records.count or not records.seconds > 0:
        raise InputError("it holds no signal.", file=path, fix="check that it is the file you meant.")

    size = max(one.per_record for one in signals)
    middle, reach = records.count // 2, _JUDGED_SAMPLES // (2 * size) + 1
    judged = records.values(max(middle - reach, 0), min(middle + reach, records.count), signals)
    signals = [replace(one, has_codes=_has_codes(one, own)) for one, own in zip(signals, judged, strict=True)]
    read = partial(records.values, signals=signals)
    samples = MixedRates(size * records.count, [one.per_record for one in signals], read)
    header = Header([one.label for one in signals], units=[one.unit for one in signals], is_kind_assumed=True)
    contents = FileContents(header, samples, round(size / records.seconds, 9), warnings=warnings)
    _place_annotations(records, contents, size)
    return contents


def _read_header(path: Path, warnings: list[str]) -> _Records:
    with path.open("rb") as file:
        fixed = file.read(_FIXED_BYTES)
        count = int(_number(fixed[252:]))
        block = file.read(max(_FIXED_BYTES * count, 0))
    if count < 1 or len(block) < _FIXED_BYTES * count:
        raise ValueError("the list of signals is cut short")
    fields, start = {}, 0
    for name, width in _FIELDS.items():
        fields[name] = [block[start + width * at :][:width] for at in range(count)]
        start += width * count
    encoding = _encoding([*fields["label"], *fields["unit"]], path)
    sample_bytes = 3 if fixed.startswith(b"\xff") else 2
    signals, record_bytes = [], 0
    for at in range(count):
        described = {name: texts[at] for name, texts in fields.items()}
        signals.append(_signal(described, encoding, record_bytes, warnings))
        record_bytes += sample_bytes * signals[-1].per_record
    stated = int(_number(fixed[236:244]))  # -1 if the program never closed the file
    stored = (path.stat().st_size - _FIXED_BYTES * (count + 1)) // max(record_bytes, 1)
    if stated != stored and stated > 0:
        warnings.append(f"The header counts {stated} records, but the file size gives {stored}, which were read.")
    return _Records(path, signals, stored, _number(fixed[244:252]), sample_bytes, fixed[195:197] == b"+D")


def _signal(fields: dict[str, bytes], encoding: str, first_byte: int, warnings: list[str]) -> _Signal:
    label = _text(fields["label"], encoding)
    unit = _text(_MICRO_SIGN.sub(b"u", fields["unit"]), encoding)
    if (per_record := int(_number(fields["per_record"]))) < 0:
        raise ValueError(f"{label} has {per_record} samples in a record")
    # BioSemi's status word is bits, whatever range the header gives it.
    if label.endswith("DF Annotations") or (label.casefold() == "status" and _number(fields["digital_max"]) > 1 << 16):
        return _Signal(label, unit, 1.0, 0.0, per_record, first_byte)
    low, high, lowest, highest = (
        _number(fields[name]) for name in ("physical_min", "physical_max", "digital_min", "digital_max")
    )
    if low == high or lowest == highest:
        warnings.append(f"The header gives {label} no range, so its values are the stored numbers.")
        return _Signal(label, "a.u.", 1.0, 0.0, per_record, first_byte)
    gain = (high - low) / (highest - lowest)
    return _Signal(label, unit, gain, low - gain * lowest, per_record, first_byte)


def _values(stored: NDArray[np.uint8], signal: _Signal, sample_bytes: int) -> NDArray[np.float64]:
    # The bytes go to the top of a 32-bit number, whose shift back down keeps the sign.
    words = np.zeros((stored.size // sample_bytes, 4), np.uint8)
    words[:, 4 - sample_bytes :] = stored.reshape(-1, sample_bytes)
    values: NDArray[np.float64] = (words.view("<i4")[:, 0] >> 8 * (4 - sample_bytes)) * signal.gain + signal.offset
    if signal.has_codes:
        whole = np.round(values)  # a code is stored to the nearest step of the range
        return np.where(np.abs(values - whole) <= 1.01 * abs(signal.gain), whole, values)
    return values


def _has_codes(signal: _Signal, values: NDArray[np.float64]) -> bool:
    """By its name, or because it rests at 0 and leaves it for a few whole numbers."""
    if type_of_label(signal.label) == "stim" or signal.label.casefold().startswith("marker"):
        return True
    step = 1.01 * abs(signal.gain)
    if np.mean(np.abs(values) <= step) < 0.5 or len(levels := np.unique(values)) > _MOST_CODES:
        return False
    return bool(np.abs(levels).max() > max(step, 0.5) and (np.abs(levels - np.round(levels)) <= step).all())


def _place_annotations(records: _Records, contents: FileContents, size: int) -> None:
    """Find the pauses, and put the annotations on the time line that has room for them."""
    stored_starts, found = _read_annotations(records)
    starts, pauses = _record_times(records, stored_starts, contents.rate)
    for record in np.flatnonzero(pauses).tolist():
        between = pauses[record] + 1 / contents.rate
        contents.missing[size * (record + 1)] = missing_samples(between, contents.rate, contents.warnings)
    spacing = Spacing(len(contents.samples), contents.missing)
    times = np.column_stack([starts, starts + (size - 1) / contents.rate]).ravel()
    rows = (size * np.arange(records.count)[:, None] + [0, size - 1]).ravel()
    timeline = Timeline(np.maximum.accumulate(times), spacing.places(rows).astype(float), contents.rate)
    if found:
        onsets, durations, labels = zip(*found, strict=True)
        contents.annotations = event_table(timeline.onsets(np.array(onsets)), labels, durations)


def _record_times(
    records: _Records, stored: NDArray[np.float64], rate: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """When each record begins, and the seconds of pause after each but the last. Some programs pause in EDF+C too."""
    due = np.nan_to_num(stored[0]) + np.arange(records.count) * records.seconds
    surplus = np.diff(stored) - records.seconds
    if not (surplus > -records.seconds).all():  # times are missing, or do not advance
        if records.has_pauses or (stored - due > records.seconds).any():
            raise _misfit(records)
        return due, np.zeros_like(surplus)
    slack = 0.5 / rate
    overlap = -surplus.min(initial=0)  # times that were rounded, or read from a clock, stray both ways
    if not records.has_pauses or slack < overlap < _ROUNDED_TIME_S:
        slack = max(1 / rate, _ROUNDED_TIME_S, 2 * overlap)
    is_pause = surplus > slack
    drift = abs(surplus[~is_pause].sum())
    is_other_rate = drift > max(SAME_RATE * records.seconds * np.count_nonzero(~is_pause), slack)
    if is_other_rate or (not records.has_pauses and 2 * np.count_nonzero(is_pause) > len(surplus)):
        raise _misfit(records)
    is_on_time = not is_pause.any() and np.abs(stored - due).max() <= slack
    return due if is_on_time else stored, np.where(is_pause, surplus, 0)


def _misfit(records: _Records) -> InputError:
    cause = "the times of its records do not fit its header, so its rate and its pauses are not known."
    return InputError(cause, file=records.path, fix="export it again as EDF+.")


def _read_annotations(records: _Records) -> tuple[NDArray[np.float64], list[tuple[float, float, str]]]:
    """When each record begins (NaN where it does not say), and each annotation's onset, duration and text."""
    signals = [one for one in records.signals if one.is_annotations]
    starts, found = np.full(records.count, np.nan), []
    step = max(_READ_BYTES // (records.sample_bytes * sum(one.per_record for one in records.signals)), 1)
    for first in range(0, records.count if signals else 0, step):
        stored = np.concatenate(records.read(first, min(first + step, records.count), signals), axis=1)
        for number, record in enumerate(stored, first):
            for at, (onset, duration, texts) in enumerate(_ANNOTATION.findall(_RUN_ON.sub(b"\0", record.tobytes()))):
                if at == 0 and texts.startswith(b"\x14"):
                    starts[number] = float(onset)
                labels = [label for label in texts.split(b"\x14") if label.strip()]
                # After @@, MNE names the channel that an annotation is about.
                found += [(float(onset), float(duration or 0), label.partition(b"@@")[0]) for label in labels]
    encoding = _encoding([label for _, _, label in found], records.path)
    return starts, [(onset, duration, _text(label, encoding)) for onset, duration, label in found]


def _encoding(texts: list[bytes], path: Path) -> str:
    """The standard asks for ASCII and UTF-8, which many programs ignore."""
    words = re.sub(rb"[\0-\x1f]", b" ", b" ".join(texts))
    return "ascii" if words.isascii() else encoding_of(words, path)


def _text(stored: bytes, encoding: str = "ascii") -> str:
    return stored.decode(encoding, "replace").strip("\0 ")


def _number(stored: bytes) -> float:
    text = _text(stored.partition(b"\0")[0])
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise ValueError(f'"{text}" stands where a number belongs')
    return number
