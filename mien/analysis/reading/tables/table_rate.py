"""A table's sampling rate, and the samples that it lacks, from its counter and its clock."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mien.analysis.reading.options import Options
from mien.analysis.reading.signal.timeline import SAME_RATE, Spacing, missing_samples, round_rate
from mien.analysis.reading.tables.by_layout import NEAR_RATE, nearest_rate
from mien.analysis.reading.tables.dialect import TIME_OF_DAY
from mien.analysis.reading.tables.sheets import Sheet, pace_of
from mien.analysis.reading.tables.statements import SECONDS, TableColumn
from mien.inputs.errors import InputError
from mien.inputs.names import fold, listing
from mien.rigs.channel_types import VOLTAGE_TYPES
from mien.rigs.labels import position_name, split_unit, type_of_label
from mien.xdf.dejitter import find_breaks, measure_rate

_COUNTER = re.compile(r"counter|sample(index|number|num|no)?|(package|packet)(num|number)?")
_CLOCK = re.compile(r"(?:(?:unix|lsl|elapsed)?time(?:stamps?)?|t|ts|seconds)(?::\d+hz)?(s|sec|seconds|ms|us|ns)?")
_CLOCK_WITH_UNIT = re.compile(r"x|.*(time|zeit|temps|tiempo|tempo|tijd|czas).*")
_SCALES = (1.0, 1e-3, 1e-6, 1e-9)  # of a clock's unit, in seconds
_SHORT_RECORDING_S = 20.0
_HALF_DAY_S = 43_200
_JUDGED_ROWS = 100_000
_EARLIEST_DATE_S = 1e9  # Unix time in 2001
_LATEST_DATE_S = 2.5e9  # and in 2049
_WINDOWS_TICKS = 1e17  # Windows and .NET count tenths of microseconds, from the year 1601 or 1
_ROUNDING = 0.02  # of a step, in times that were computed
_LONGEST_BURST = 13  # samples
_SLOWEST_BURST_S = 1.5e-3  # from one sample of a burst to the next
_JUMP_STEPS = 5
_SHORTEST_JUMP_S = 0.05
_SHORTEST_STRETCH_S = 0.2
_BACKLOG_S = 0.5  # shorter delays are left to `find_breaks`
_WHOLE_RATE_HZ = 2e-3  # from a whole number, in times that were computed
_CRYSTAL_ERROR = 1e-3  # of a rate: several times what a quartz crystal has
_ELECTRODE_RATES_HZ = (10.0, 30_000.0)  # between which electrodes are recorded
_SENSOR_RATES_HZ = (1.0, 10_000.0)  # and skin, breath and pulse
_GIVE_RATE = "give the right one in hertz with --rate."


@dataclass
class TableRate:
    rate: float
    missing: dict[int, int]
    """How many samples are lacking before a row."""
    joins: list[int]
    """The rows at which the clock begins again."""
    warnings: list[str]


def is_clock(column: TableColumn) -> bool:
    if column.type:
        return column.type == "time"
    name = fold(column.name)
    return bool(_CLOCK.fullmatch(name) or (column.unit.casefold() in SECONDS and _CLOCK_WITH_UNIT.fullmatch(name)))


def find_rate(sheet: Sheet, options: Options) -> TableRate:
    """The rate is `--rate`, else what the file states or its clock or counter shows, else the device's only one."""
    missing, wrap = _counted_losses(sheet)
    clock = _clock(sheet, options.rate or next(iter(sheet.rates), 0.0))
    stated = _stated_rate(sheet, clock, is_needed=not options.rate)
    found = TableRate(options.rate or stated, missing, [], [])
    if options.rate and stated and abs(options.rate - stated) > SAME_RATE * stated:
        found.warnings.append(f"The file states {stated:g} Hz, not {options.rate:g} Hz; --rate is used.")
    if clock is not None:
        _follow_clock(sheet, clock, found, is_given=bool(options.rate), is_counted=bool(wrap))
    layout = sheet.layout
    if not found.rate and layout and layout.counts_each_second:
        found.rate = nearest_rate(layout.rates, wrap) or 0.0
    possible = layout.rates if layout else ()
    if options.stream and options.stream.rate:
        possible = (options.stream.rate, *options.stream.other_rates)
    if len(possible) == 1:
        found.rate = found.rate or possible[0]
    if not found.rate:
        cause = "the sampling rate is unknown: the table has no readable statement of it, and no readable times."
        fix = "give it in hertz with --rate, such as --rate 256."
        clocks = [name for name in sheet.number_columns if is_clock(sheet.columns[name])]
        if clocks and not sheet.columns[clocks[0]].unit:
            fix += f" Or write the unit of {clocks[0]} in the header, as in `time (ms)`."
        if sheet.other_rates:
            cause += f' Its header\'s "{sheet.other_rates[0][:80]}" may be about something else.'
        if possible:
            cause += f" The device samples at {' or '.join(f'{rate:g}' for rate in possible)} Hz."
        raise InputError(cause, file=sheet.path, fix=fix)
    return found


def _stated_rate(sheet: Sheet, clock: NDArray[np.float64] | None, is_needed: bool) -> float:
    """0 for none. Of several, and of those that a layout knows the device to have, the clock chooses."""
    if len(sheet.rates) == 1:
        return sheet.rates[0]
    rates = tuple(sheet.rates) or (sheet.layout.rates if sheet.layout else ())
    if clock is not None and rates:
        return nearest_rate(rates, pace_of(clock)) or 0.0
    if sheet.rates and is_needed:
        cause = f"its header states several sampling rates: {listing(f'{rate:g} Hz' for rate in sheet.rates)}."
        raise InputError(cause, file=sheet.path, fix=_GIVE_RATE)
    return 0.0


def _follow_clock(sheet: Sheet, clock: NDArray[np.float64], found: TableRate, is_given: bool, is_counted: bool) -> None:
    """Hold the rate against the time of each row, and add the gaps that the counter did not show."""
    places = None
    if found.missing:
        places = Spacing(len(clock), found.missing).places(np.arange(len(clock)))
        clock = _with_lost_samples(clock, places, found.rate)
    if found.rate:
        clock = _without_backlogs(clock, found.rate)
    breaks = _breaks(clock, found.rate)
    measured = measure_rate(clock, breaks)
    is_computed = _exact_breaks(np.diff(clock), measured) is not None
    # Wireless bursts make the clock of a short recording a poor judge of the stated rate.
    tolerance = SAME_RATE if is_computed or len(clock) > _SHORT_RECORDING_S * measured else NEAR_RATE
    if found.rate and measured and abs(measured - found.rate) > tolerance * found.rate:
        # Only a device's counter, which starts again as row numbers do not, rules out scattered losses.
        is_settled = is_counted and not is_computed and abs(measured - found.rate) <= NEAR_RATE * found.rate
        # A layout knows only the rates before resampling, and losses leave no whole number of hertz.
        is_resampled = is_computed and not sheet.rates and abs(measured - round(measured)) < _WHOLE_RATE_HZ
        if not (is_given or is_settled or is_resampled):
            raise _contradiction(sheet, found.rate, measured)
        used = "--rate is used. Leave it out to follow them" if is_given else "theirs is used. --rate sets another"
        found.warnings.append(f"The time stamps show {measured:.4g} Hz, not {found.rate:g} Hz; {used}.")
        if not is_given:
            found.rate = 0.0
    found.rate = found.rate or round_rate(measured)
    for place in breaks.tolist():
        row = place if places is None else int(np.searchsorted(places, place))
        seconds = clock[place] - clock[place - 1]
        if seconds < 0:
            found.joins.append(row)
        else:
            found.missing[row] = found.missing.get(row, 0) + missing_samples(seconds, measured, found.warnings)
    if found.joins:
        found.warnings.append(f"Its clock steps back {len(found.joins)} times. No epoch crosses those places.")


def _contradiction(sheet: Sheet, stated: float, measured: float) -> InputError:
    source = "its header states" if sheet.rates else "its device samples at"
    cause = f"{source} {stated:g} Hz, but its time stamps show {measured:.4g} Hz."
    fix = f"if the stamps are right, add --rate {measured:.4g}; if they are wrong, --rate {stated:g}."
    if measured < stated:
        fix += " If samples were lost throughout, neither gives a true signal: leave the file out."
    return InputError(cause, file=sheet.path, fix=fix)


def _without_backlogs(clock: NDArray[np.float64], rate: float) -> NDArray[np.float64]:
    """Stamps of arrival can stray by seconds and come back, as over Bluetooth. Only what never comes back is a loss."""
    even = np.arange(len(clock)) / rate
    lead = clock - even
    if_late = np.minimum.accumulate(lead[::-1])[::-1]
    if_early = np.maximum.accumulate(lead)
    lasting, passing = sorted((if_late, if_early), key=np.ptp)
    has_backlog = np.ptp(passing) - np.ptp(lasting) > _BACKLOG_S
    adds_up = abs(np.ptp(lasting) - (lead[-1] - lead[0])) < _BACKLOG_S + _CRYSTAL_ERROR * even[-1]
    return np.asarray(even + lasting) if has_backlog and adds_up else clock


def _with_lost_samples(clock: NDArray[np.float64], places: NDArray[np.intp], rate: float) -> NDArray[np.float64]:
    """The times at all places. Lost samples keep the pace, so a loss that the counter went round in is still a jump."""
    every = np.arange(places[-1] + 1)
    spread = np.interp(every, places, clock)
    if not (pace := rate or measure_rate(clock, _breaks(clock, 0.0))):
        return spread
    before = np.searchsorted(places, every, "right") - 1
    return np.asarray(np.minimum(spread, clock[before] + (every - places[before]) / pace))


def _breaks(clock: NDArray[np.float64], rate: float) -> NDArray[np.intp]:
    """Gaps so frequent that they would pass for the pace, as between exported epochs, are taken out first."""
    steps = np.diff(clock)
    if (exact := _exact_breaks(steps, rate)) is not None:
        return exact
    is_jump = np.abs(steps) > max(_JUMP_STEPS * np.quantile(steps, 0.8), _SHORTEST_JUMP_S)
    if np.count_nonzero(is_jump) < 3:
        return find_breaks(clock, rate)
    usual = steps[~is_jump]
    # Samples that come in bursts also jump, but are crowded between the jumps.
    is_even = len(usual) > 0 and np.quantile(usual, 0.1) > 0.4 * usual.mean() > 0
    is_frequent = np.abs(steps[is_jump]).sum() > 0.1 * usual.sum()
    if not (is_even and is_frequent and usual.sum() > _SHORTEST_STRETCH_S * np.count_nonzero(is_jump)):
        return find_breaks(clock, rate)
    closed = np.append(0, np.cumsum(np.where(is_jump, usual.mean(), steps)))
    return np.union1d(np.flatnonzero(is_jump) + 1, find_breaks(closed, rate))


def _exact_breaks(steps: NDArray[np.float64], rate: float) -> NDArray[np.intp] | None:
    """Times that were computed, not measured, have no jitter: every long step is a gap. None for other clocks."""
    usual = np.median(steps)
    is_jump = steps > 1.5 * usual
    is_exact = usual > 0 and (np.abs(steps[~is_jump] - usual) < _ROUNDING * usual).all()
    # A burst of samples may be stamped evenly too, but it is short, and faster than the stated rate.
    is_short = np.count_nonzero(is_jump) + 1 > len(steps) / _LONGEST_BURST
    is_burst = abs(usual * rate - 1) > _ROUNDING if rate else is_short or usual < _SLOWEST_BURST_S
    return np.flatnonzero(is_jump) + 1 if is_exact and not is_burst else None


def _counted_losses(sheet: Sheet) -> tuple[dict[int, int], float]:
    """And the number at which the counter starts again."""
    names = [name for name in sheet.number_columns if sheet.columns[name].type == "counter"]
    names += [name for name in sheet.number_columns if _COUNTER.fullmatch(fold(name))]
    if not names:
        return {}, 0
    counter = sheet.frame[names[0]].to_numpy()
    if not np.isfinite(counter).all():
        return {}, 0
    steps = np.diff(counter)
    usual = np.median(steps)
    if usual <= 0 or np.mean(steps == usual) < 0.9:
        return {}, 0
    wrap = np.ptp(counter) + usual if steps.min() < 0 else 0
    lost = np.round(np.where(steps < 0, steps + wrap, steps) / usual) - 1
    lost[0] = 0  # a program may begin with a row of zeros
    lost[(steps < 0) & (lost == 1) & (wrap % 2 == 1)] = 0  # a count past the usual last may be skipped
    rows = np.flatnonzero((lost > 0) & (lost < len(counter)))
    return dict(zip((rows + 1).tolist(), lost[rows].astype(int).tolist(), strict=True)), float(wrap)


def _clock(sheet: Sheet, stated_rate: float) -> NDArray[np.float64] | None:
    """Seconds, from the layout's column of times, or else from the first column that keeps time."""
    names = [name for name in sheet.frame if is_clock(sheet.columns[name])]
    names.sort(key=lambda name: sheet.columns[name].type != "time")
    texts = sheet.frame.columns.difference([*names, *sheet.number_columns], sort=False)
    names += [name for name in texts if TIME_OF_DAY.search(str(sheet.frame[name].iloc[0]))]
    for name in names:
        column = sheet.columns[name]
        if sheet.frame[name].dtype.kind == "f":
            values = sheet.frame[name].to_numpy()
            in_name = _CLOCK.fullmatch(fold(column.name))
            unit = column.unit or (in_name and in_name[1]) or ""
        else:
            values = _time_of_day(sheet.frame[name])
            unit = "s"
        is_known = np.isfinite(values)
        if np.count_nonzero(is_known) < max(2, 0.9 * len(values)):
            continue
        if not is_known.all():
            values = np.interp(np.arange(len(values)), np.flatnonzero(is_known), values[is_known])
        steps = np.diff(values)
        # A clock that ticks in whole seconds is too coarse to show gaps, or is the lesser half of two columns.
        if values[-1] <= values[0] or np.mean(steps > 0) < 0.02 or np.mean(steps < 0) > 0.3:
            continue
        in_brackets = split_unit(column.label)[1]
        scale = SECONDS.get((unit or in_brackets).casefold().rstrip(".")) or _scale_for_rate(values, stated_rate)
        scale = scale or _scale_for_date(values)
        if not (scale or column.unit or in_brackets):
            scale = _only_plausible_scale(values, _ELECTRODE_RATES_HZ if _has_electrodes(sheet) else _SENSOR_RATES_HZ)
        if scale:
            return np.asarray((values - values[0]) * scale)
    return None


def _scale_for_rate(values: NDArray[np.float64], rate: float) -> float | None:
    """The unit of time in which these stamps keep the rate that is stated."""
    pace = pace_of(values)
    return next((scale for scale in _SCALES if abs(pace / scale - rate) < NEAR_RATE * rate), None)


def _time_of_day(texts: pd.Series) -> NDArray[np.float64]:
    """Seconds that go on past midnight. The date is not needed, so neither is the order of its day and month."""
    seconds = np.fromiter(map(_since_midnight, texts), float, len(texts))
    known = np.isfinite(seconds)
    seconds[known] = np.unwrap(seconds[known], period=_HALF_DAY_S)  # also at one o'clock, in 12-hour time
    return seconds


def _since_midnight(text: object) -> float:
    if not (found := TIME_OF_DAY.search(str(text))):
        return np.nan
    return 3600 * int(found[1]) + 60 * int(found[2]) + float(found[3].replace(",", "."))


def _mean_step(values: NDArray[np.float64]) -> float:
    first = values[:_JUDGED_ROWS]
    lag = min(len(first) // 2, 1024)
    return float(np.median(first[lag:] - first[:-lag])) / lag


def _scale_for_date(values: NDArray[np.float64]) -> float | None:
    """The unit in which these stamps are a date of our time."""
    dated = [scale for scale in _SCALES if _EARLIEST_DATE_S < values[0] * scale < _LATEST_DATE_S]
    return next((scale for scale in dated if _mean_step(values) * scale <= 1), None)


def _only_plausible_scale(values: NDArray[np.float64], rates: tuple[float, float]) -> float | None:
    """Of seconds, milliseconds and so on, the one that gives a rate in this range. None if several do."""
    step = _mean_step(values)
    if step == 1 or values[0] > _WINDOWS_TICKS:  # row numbers are as likely as milliseconds
        return None
    usual = float(np.median(np.diff(values[:_JUDGED_ROWS])))
    if 1e-4 < usual < 0.03:  # frequent gaps lengthen the mean step, but not this
        return 1.0
    step = max(step, usual, 1e-12)  # a clock that begins again in every epoch gets nowhere
    fitting = [scale for scale in _SCALES if rates[0] <= 1 / (step * scale) < rates[1]]
    return fitting[0] if len(fitting) == 1 else None


def _has_electrodes(sheet: Sheet) -> bool:
    """Or several columns that may be ones."""
    columns = [sheet.columns[name] for name in sheet.number_columns]
    types = [column.type or type_of_label(column.name) for column in columns]
    has_sites = any(position_name(column.name) for column in columns)
    return has_sites or any(str(kind).casefold() in VOLTAGE_TYPES for kind in types) or types.count(None) > 1
