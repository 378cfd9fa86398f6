"""A table's sampling rate, and the samples that it lacks, from its counter and its clock."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mien.analysis.reading.channel_names import split_unit
from mien.analysis.reading.session import Options
from mien.analysis.reading.table_columns import Sheet, number_columns
from mien.analysis.reading.timeline import LONGEST_GAP_S, SAME_RATE, SHORTENED_GAP_S, round_rate
from mien.inputs.errors import InputError, explain
from mien.inputs.names import fold
from mien.xdf.dejitter import find_breaks, measure_rate

_COUNTER = re.compile(r"(eeg\.)?counter|sample(index|number|num|no)?|(package|packet)(num|number)?")
_CLOCK = re.compile(r"(?:(?:unix|lsl|elapsed)?time(?:stamps?)?|t|ts|seconds)(?::\d+hz)?(s|sec|seconds|ms|us)?")
_SECONDS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "us": 1e-6, "μs": 1e-6, "ns": 1e-9}
_EMOTIV_RATE = 128.0
_SHORT_RECORDING_S = 20.0
_HALF_DAY_S = 43_200


@dataclass(frozen=True)
class TableRate:
    rate: float
    missing: dict[int, int]
    """How many samples are lacking before a row."""
    warnings: list[str]


def find_rate(sheet: Sheet, options: Options) -> TableRate:
    """The rate is `--rate`, else what the file states or its clock shows, else the rig's."""
    missing, wrap = _counted_losses(sheet.frame)
    clock = _clock(sheet.frame)
    rate, warnings = options.rate or sheet.rate, []
    if clock is not None:
        lost = np.zeros(len(clock))
        lost[list(missing)] = list(missing.values())
        places = np.arange(len(clock)) + np.cumsum(lost)
        clock = np.interp(np.arange(places[-1] + 1), places, clock)
        breaks = find_breaks(clock, rate or 0.0)
        measured = measure_rate(clock, breaks)
        # Wireless bursts make the clock of a short recording a poor judge of the stated rate.
        tolerance = SAME_RATE if len(clock) > _SHORT_RECORDING_S * measured else 0.2
        if rate and measured and abs(measured - rate) > tolerance * rate:
            used = "the rate that you gave" if options.rate else "that rate"
            warnings.append(f"The time stamps show {measured:.4g} Hz, not {rate:g} Hz; {used} is used.")
            rate = options.rate
        rate = rate or round_rate(measured)
        for place in breaks.tolist():
            row = int(np.searchsorted(places, place))
            seconds = clock[place] - clock[place - 1]
            if seconds > LONGEST_GAP_S:
                warnings.append(f"A gap of {seconds:.0f} s was shortened to {SHORTENED_GAP_S:g} s.")
                seconds = SHORTENED_GAP_S
            missing[row] = missing.get(row, 0) + max(round(seconds * measured) - 1, 1)
    rate = rate or (options.rig.streams[0].rate if options.rig else None)
    if not rate and sheet.is_emotiv:
        rate = 256.0 if wrap in (256, 257) else _EMOTIV_RATE
        warnings.append(f"No sampling rate is stated: Emotiv's {rate:g} Hz was assumed. --rate sets another.")
    if not rate:
        cause = "the sampling rate is unknown: the table states none and has no readable column of times."
        raise InputError(explain(cause, file=sheet.path, fix="give it in hertz with --rate, such as --rate 256."))
    return TableRate(rate, dict(sorted(missing.items())), warnings)


def _counted_losses(frame: pd.DataFrame) -> tuple[dict[int, int], float]:
    """And the number at which the counter starts again."""
    name = next((name for name in number_columns(frame) if _COUNTER.fullmatch(fold(name))), None)
    if name is None or not np.isfinite(counter := frame[name].to_numpy()).all():
        return {}, 0
    steps = np.diff(counter)
    usual = np.median(steps)
    if usual <= 0 or np.mean(steps == usual) < 0.9:
        return {}, 0
    wrap = np.ptp(counter) + usual if steps.min() < 0 else 0
    lost = np.round(np.where(steps < 0, steps + wrap, steps) / usual) - 1
    lost[0] = 0  # OpenBCI's GUI begins with a row of zeros
    lost[(steps < 0) & (lost == 1) & (wrap % 2 == 1)] = 0  # Emotiv counts to 127 or, for a battery reading, to 128
    rows = np.flatnonzero((lost > 0) & (lost < len(counter)))
    return dict(zip((rows + 1).tolist(), lost[rows].astype(int).tolist(), strict=True)), float(wrap)


def _clock(frame: pd.DataFrame) -> NDArray[np.float64] | None:
    """Seconds, from the first column that keeps time."""
    for name in frame:
        label, unit = split_unit(name)
        if not (match := _CLOCK.fullmatch(fold(label))):
            continue
        is_text = frame[name].dtype.kind != "f"
        values, unit = (_time_of_day(frame[name]), "s") if is_text else (frame[name].to_numpy(), unit or match[1] or "")
        known = np.flatnonzero(np.isfinite(values))
        if len(known) < max(2, 0.9 * len(values)):
            continue
        values = np.interp(np.arange(len(values)), known, values[known])
        # A clock that ticks in whole seconds is too coarse to show gaps, or is the lesser half of two columns.
        if values[-1] <= values[0] or np.mean(np.diff(values) > 0) < 0.02:
            continue
        if scale := _SECONDS.get(unit.casefold()) or _guess_seconds(values):
            return np.asarray((values - values[0]) * scale)
    return None


def _time_of_day(texts: pd.Series) -> NDArray[np.float64]:
    """Seconds that go on past midnight. The date is not needed, so neither is the order of its day and month."""
    parts = texts.str.replace(",", ".").str.extract(r"(\d\d?):(\d\d):(\d\d(?:\.\d+)?)").astype(float)
    seconds = np.array(parts.to_numpy() @ [3600, 60, 1], float)
    known = np.isfinite(seconds)
    seconds[known] = np.unwrap(seconds[known], period=_HALF_DAY_S)  # also at one o'clock, in 12-hour time
    return seconds


def _guess_seconds(values: NDArray[np.float64]) -> float | None:
    """Of seconds, milliseconds and so on, only one makes a rate at which bodies are recorded."""
    step = np.median(values[len(values) // 2 :][: len(values) // 2] - values[: len(values) // 2]) / (len(values) // 2)
    if step == 1 and values[0] < 1e11:  # row numbers, as likely as milliseconds
        return None
    return next((scale for scale in (1.0, 1e-3, 1e-6, 1e-9) if 10 <= 1 / max(step * scale, 1e-12) < 10_000), None)
