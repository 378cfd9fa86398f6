"""Turn the values of a trigger column into events."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mien.rigs.devices import Coding
from mien.rigs.edges import FEWEST_MOVES, LEVELS_APART, SPIKE_SAMPLES, Edge, find_edges, flicker_edges, is_continuous

_STATUS_BITS = 16  # above them, an amplifier reports its own state
_UPPER_LINES = 0xFF00  # a port has eight lines, and inputs that nothing is connected to read high
_MOST_CODES = 256
_ROUNDING = 0.02  # of codes that a file format scaled and scaled back
_LOWEST_PULSE = 0.1  # of the highest; less may be ringing or crosstalk
_TALL = 0.3  # of the highest; such a pulse is no crosstalk
_SHORTEST_LEVEL = 10  # samples; a shorter pulse is mostly its slopes
_WIDEST_SPREAD = 3.0  # times the lowest pulse; many codes lie close together, and the lower ones would be lost
_FADED = 0.8  # of its first height, for half of its time
_UNFILTER = "Switch off resampling and filtering in the amplifier's program."
_NAME_THE_EDGE = "Give the line an `edge` in a rig file."


@dataclass(frozen=True)
class TriggerLine:
    """How one column holds its events."""

    name: str = ""
    coding: Coding = Coding()  # noqa: RUF009 (frozen)
    edge: Edge | None = None
    """For a line that is only high or low: which of its edges is the event."""


@dataclass(frozen=True)
class Triggers:
    samples: NDArray[np.intp]
    """Where each event begins."""
    codes: NDArray[np.int64]
    """1 for an edge. Of spoiled pulses only a rough height, which identifies nothing."""
    labels: list[str]
    """The code as text; the channel's name for an edge; `pulse` for a spoiled one."""
    spoiled: str = ""
    """The cause and the fix, if the codes cannot be read. The `samples` of filtered ones hold all the same."""


def decode_triggers(values: NDArray[Any], line: TriggerLine | None = None, rate: float = 0.0) -> Triggers:
    """An event for each change to a code. A return to the value at which the column rests, usually 0, is none.

    A screen's flicker is told from events only if the `rate` is given.
    """
    line = line or TriggerLine()
    values = _known(values)
    if not len(values):
        return _events([], [])
    if line.edge:
        edges = find_edges(values)
        samples = np.setdiff1d(edges[line.edge], flicker_edges(edges, len(values), rate))
        return Triggers(samples, np.ones(len(samples), np.int64), [line.name] * len(samples))
    if _is_filtered(values):
        return _spoiled_pulses(values, line)
    if _is_analogue(values):
        return _analogue_pulses(values, line, rate)
    if _marks_changes(values, line):
        samples = np.flatnonzero((values > 0) & (np.diff(values, prepend=-1) != 0))
        return _events(samples, values[samples])
    levels = _without_status(values, line)
    if _is_pulled_down(levels):
        samples = np.flatnonzero(np.diff(levels) < 0) + 1
        return _events(samples, levels[samples])
    return _changes_of_level(levels)


def trigger_levels(values: NDArray[Any], line: TriggerLine | None = None) -> NDArray[np.float64]:
    """The column as other programs expect it: the code at each sample, without status bits, and 0 for -1."""
    line = line or TriggerLine()
    values = _known(values)
    if not len(values) or line.edge or _is_filtered(values) or _is_analogue(values):
        return values
    return np.maximum(values, 0) if _marks_changes(values, line) else _without_status(values, line)


def marker_code(text: str) -> int | None:
    """The code in an amplifier's marker (`7`, `S  7`, `7@1574241`), or None if it has none. 0 is no event."""
    found = re.fullmatch(r"\s*[SR]?\s*(\d{1,9})(?:\.0*)?(?:@\d+)?\s*", text)
    return int(found[1]) if found else None


def filtering_problem(line: TriggerLine, rate: float) -> str:
    """What to say before any pulse has come, if the device's program is known to filter the codes at this rate."""
    limit = line.coding.filtered_below
    return _spoiled_sentence(line) if limit and 0 < rate < limit else ""


def _spoiled_sentence(line: TriggerLine) -> str:
    where = f" in {line.name}" if line.name else ""
    fix = line.coding.if_filtered or _UNFILTER
    return f"The trigger codes{where} are filtered like a signal, and cannot be read. {fix}"


def _known(values: NDArray[Any]) -> NDArray[np.float64]:
    """With nothing where a value is missing, and whole numbers where rounding alone keeps them from it."""
    known: NDArray[np.float64] = np.asarray(values, float)
    is_missing = ~np.isfinite(known)
    if is_missing.any():
        # A table leaves the cells between its codes empty. A status word or an analogue line only has a hole.
        is_sparse = is_missing.mean() > 0.5
        known = np.where(is_missing, 0 if is_sparse else np.median(known[~is_missing]), known)
    if not _has_fractions(known):
        return known
    whole = np.round(known)
    return whole if len(known) and whole.any() and np.abs(known - whole).max() < _ROUNDING else known


def _events(samples: Any, values: Any) -> Triggers:
    values = np.asarray(values, float)
    labels = [str(int(value)) if value.is_integer() else f"{value:.7g}" for value in values.tolist()]
    return Triggers(np.asarray(samples, np.intp), np.clip(values, -(2**53), 2**53).astype(np.int64), labels)


def _has_fractions(values: NDArray[np.float64]) -> bool:
    return bool((np.floor(values) != values).any())


def _is_analogue(values: NDArray[np.float64]) -> bool:
    if is_continuous(values) or _strays(values):
        return True
    return _has_fractions(values) and len(np.unique(values)) > _MOST_CODES


def _strays(values: NDArray[np.float64]) -> bool:
    """Whether single samples often stray a little to either side, as the last digit of a quiet converter does."""
    strays = np.flatnonzero((values[:-2] == values[2:]) & (values[1:-1] != values[2:]))
    if len(strays) < FEWEST_MOVES:
        return False
    least = _LOWEST_PULSE * np.ptp(values)
    if not _has_fractions(values):  # from its rest, a column may also go to small codes
        strays = strays[np.abs(values[strays] - np.median(values)) > least]
    steps = values[strays + 1] - values[strays]
    steps = steps[np.abs(steps) < least]
    return bool(2 * min(np.sum(steps > 0), np.sum(steps < 0)) >= FEWEST_MOVES)


def _analogue_pulses(values: NDArray[np.float64], line: TriggerLine, rate: float) -> Triggers:
    """Nothing tells which code a height stands for, so only pulses of one height are read."""
    where = f" in {line.name}" if line.name else ""
    edges = find_edges(values)
    if len(flicker_edges(edges, len(values), rate)):
        return _unreadable(f"The level{where} flickers, so either edge may be the event. {_NAME_THE_EDGE}")
    heights = values - np.median(values)
    is_low_at_rest = -heights.min() < heights.max()
    if not is_low_at_rest:
        heights = -heights
    noise = 1.48 * np.median(np.abs(heights))
    least = max(LEVELS_APART * noise, _LOWEST_PULSE * heights.max())
    bursts = [burst for burst in _bursts(np.abs(heights) > least) if _is_pulse(heights, burst, least)]
    levels = np.sort([_first_level(heights[burst]) for burst in bursts if _has_level(heights[burst], noise)])
    levels = levels[1:-1]  # one odd pulse is no second level
    samples = edges["rising" if is_low_at_rest else "falling"]
    are_unequal = (np.diff(levels) > least).any() or (len(levels) and np.ptp(levels) > _WIDEST_SPREAD * least)
    tall = [burst for burst in bursts if len(burst) > SPIKE_SAMPLES and heights[burst].max() > _TALL * heights.max()]
    are_some_lost = len(tall) > len(samples) + 1
    if are_unequal or are_some_lost:
        cause = f"The analogue pulses{where} have several heights, so their codes cannot be read."
        fix = "Store them as whole numbers, or give the line an `edge` in a rig file if the highest alone count."
        return _unreadable(f"{cause} {fix}")
    if len(samples) and not is_low_at_rest and heights[[0, -1]].min() > heights.max() / 2:
        cause = f"The level{where} begins and ends low but is mostly high, so either edge may be the event."
        return _unreadable(f"{cause} {_NAME_THE_EDGE}")
    return _events(samples, np.ones(len(samples)))


def _unreadable(why: str) -> Triggers:
    return replace(_events([], []), spoiled=why)


def _has_level(pulse: NDArray[np.float64], noise: float) -> bool:
    """A short pulse shows its height only if its top is flat."""
    sizes = np.abs(pulse)
    is_top = sizes >= sizes.max() - LEVELS_APART * noise
    return bool(len(pulse) >= _SHORTEST_LEVEL or is_top.sum() > SPIKE_SAMPLES)


def _is_pulse(heights: NDArray[np.float64], burst: NDArray[np.intp], least: float) -> bool:
    """A pulse begins with a jump, as a drift does not. Nor is the fading rebound of an AC-coupled line one."""
    if not len(burst) or burst[0] == 0:
        return False
    before = np.median(heights[max(burst[0] - 2 * _SHORTEST_LEVEL, 0) : burst[0]])
    level = _first_level(heights[burst])
    is_rebound = level < 0 and np.median(heights[burst]) > _FADED * level
    return bool(np.abs(heights[burst]).max() - abs(before) > least and not is_rebound)


def _first_level(pulse: NDArray[np.float64]) -> float:
    """Its height as it begins, since an AC-coupled line sags the more, the longer the pulse lasts."""
    sizes = np.abs(pulse)
    return float(np.median(pulse[sizes >= sizes.max() / 2][:_SHORTEST_LEVEL]))


def _marks_changes(values: NDArray[np.float64], line: TriggerLine) -> bool:
    if line.coding.coding:
        return line.coding.coding == "change"
    return bool(np.mean(values == -1) > 0.5)


def _is_status_word(values: NDArray[np.float64], line: TriggerLine) -> bool:
    is_named_so = line.name.casefold().startswith(("status", "trig1"))
    return bool(line.coding.bits or is_named_so or np.abs(values).min() >= 1 << _STATUS_BITS)


def _without_status(values: NDArray[np.float64], line: TriggerLine) -> NDArray[np.float64]:
    """Each stretch of one word is masked once, since a long recording's column is large."""
    if not _is_status_word(values, line):
        return values
    starts = np.flatnonzero(np.append(True, values[1:] != values[:-1]))
    words = np.round(values[starts]).clip(-(2**53), 2**53).astype(np.int64)
    words &= (1 << (line.coding.bits or _STATUS_BITS)) - 1
    words -= np.bitwise_and.reduce(words) & _UPPER_LINES
    return np.repeat(words.astype(float), np.diff(starts, append=len(values)))


def _is_filtered(values: NDArray[np.float64]) -> bool:
    """A filtered pulse rings: it takes a new value at nearly every sample, and overshoots its rest on the way back."""
    rest = np.median(values)
    is_off = values != rest
    if not is_off.any() or is_off.mean() > 0.5:
        return False
    heights = values[is_off] - rest
    is_fractional = _has_fractions(values)
    if is_fractional and abs(rest) >= 1 << _STATUS_BITS:
        return True
    pulses = is_off[0] + np.count_nonzero(is_off[1:] & ~is_off[:-1])
    changes = np.count_nonzero(is_off[1:] & is_off[:-1] & (values[1:] != values[:-1]))
    rings = heights.min() < 0 < heights.max()
    return bool(changes >= 3 * pulses and changes > 0.5 * len(heights) and (rings or is_fractional))


def _spoiled_pulses(values: NDArray[np.float64], line: TriggerLine) -> Triggers:
    """The onset is where a pulse passes half its height. The filter delays the signal by as much."""
    heights = values - np.median(values)
    if -heights.min() > heights.max():
        heights = -heights
    onsets, peaks = [], []
    for burst in _bursts(heights != 0):
        peak = heights[burst].max()
        if peak > 0:
            onsets.append(burst[np.argmax(heights[burst] >= peak / 2)])
            peaks.append(round(peak))
    codes = np.array(peaks, np.int64)
    return Triggers(np.array(onsets, np.intp), codes, ["pulse"] * len(onsets), _spoiled_sentence(line))


def _bursts(is_off: NDArray[np.bool_]) -> list[NDArray[np.intp]]:
    """The samples of each pulse. One that rings passes through its rest on the way."""
    off = np.flatnonzero(is_off)
    return np.split(off, np.flatnonzero(np.diff(off) > 4) + 1)


def _is_pulled_down(levels: NDArray[np.float64]) -> bool:
    """Whether one line is high at the start, at the end and most of the time, and else 0, as a button's is."""
    is_high = levels == levels[0]
    return bool(levels[0] > 0 and is_high[-1] and is_high.mean() > 0.5 and not levels[~is_high].any())


def _changes_of_level(levels: NDArray[np.float64]) -> Triggers:
    starts = np.flatnonzero(np.append(True, levels[1:] != levels[:-1]))
    lengths, values = np.diff(starts, append=len(levels)), levels[starts]
    rest = _resting_code(values, lengths)
    is_code, bits = (values != rest) & (values != 0), np.clip(values, -(2**53), 2**53).astype(np.int64)
    # The lines of a port do not all switch within one sample, which shows as a part of the code beside the whole.
    is_brief, is_held = is_code & (lengths == 1), is_code & (lengths > 1)
    is_code[:-1] &= ~(is_brief[:-1] & is_held[1:] & (bits[:-1] & ~bits[1:] == 0))
    is_code[1:] &= ~(is_brief[1:] & is_held[:-1] & (bits[1:] & ~bits[:-1] == 0))
    is_code[0] &= rest == 0 or lengths[0] == 1
    unconnected = int(rest) & _UPPER_LINES if rest > 0 else 0
    if unconnected and (bits[is_code] & unconnected == unconnected).all():
        values = values - unconnected
    return _events(starts[is_code], values[is_code])


def _resting_code(values: NDArray[np.float64], lengths: NDArray[np.intp]) -> float:
    """The code at which the column spends most of its time, if every other is a short excursion from it; else 0."""
    levels, which = np.unique(values, return_inverse=True)
    time_at = np.bincount(which, lengths)
    usual = float(levels[time_at.argmax()])
    if time_at.max() <= 0.5 * lengths.sum():
        return 0.0
    visits, zeros = np.count_nonzero(values == usual), np.count_nonzero(values[:-1] == 0)
    # A file may begin or be padded with zeros, though its column rests elsewhere.
    return usual if zeros == 0 or (zeros == 1 and visits > 3) else 0.0
