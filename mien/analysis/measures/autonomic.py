"""Skin responses and heart rates for each trial. Both are found in the continuous signal, and not in the epochs."""

from collections.abc import Iterator

import numpy as np

from mien.analysis.base.arrays import Array
from mien.analysis.cleaning.resolution import step_of
from mien.analysis.measures.definitions import Definition
from mien.analysis.measures.heartbeats import LEAST_RATE, find_beats, rates_in_epochs
from mien.analysis.measures.skin_conductance import (
    find_responses,
    is_in_a_response,
    is_recovering,
    is_upside_down,
    magnitudes,
)
from mien.analysis.measures.values import in_unit
from mien.analysis.trials.candidates import CandidateTrials
from mien.inputs.errors import InputError
from mien.rigs.levels import bridged

RECOVERING = "skin still recovering from the previous trial"
RESPONDING = "skin already responding before the window"

_FULL_RECOVERY_S = 12.0  # between trials; later, a falling level is the skin's own and no fault of the pace
_COARSEST_STEP = 4.0  # times the threshold; a 10-bit converter's 0.025 µS still passes
_LEAST_STEPS = 3.0  # in a mean response; with fewer, those of mimicry-emg often read half or twice their size


def response_sizes(
    definition: Definition, candidates: CandidateTrials, rows: Array, channels: list[str]
) -> tuple[Array, Array]:
    """The sizes in µS, and why an earlier response spoils each, or an empty text; both (n_rows,).

    Responses are found in the continuous signal, since one may peak after the epoch.
    """
    layout = candidates.layout
    conductance = in_unit(candidates.continuous[layout.find(channels)].mean(axis=0), "gsr")
    sizes = np.full(len(rows), np.nan)
    gaps = np.append(np.inf, candidates.until_next[:-1])[rows]
    is_falling = np.zeros(len(rows), bool)
    is_overlaid = np.zeros(len(rows), bool)
    for piece, is_inside, markers in _by_piece(candidates, rows):
        responses = find_responses(bridged(conductance[piece]), layout.rate, definition.threshold)
        starts, ends = (markers + edge for edge in definition.window)
        sizes[is_inside] = magnitudes(responses, starts, ends)
        follows_a_response = magnitudes(responses, starts - gaps[is_inside], ends - gaps[is_inside]) > 0
        is_falling[is_inside] = follows_a_response & is_recovering(responses, starts, ends, layout.rate)
        is_overlaid[is_inside] = is_in_a_response(responses, starts, ends, layout.rate)
    follows_soon = gaps < _FULL_RECOVERY_S
    why_spoilt = np.select([is_falling & follows_soon, is_overlaid], [RECOVERING, RESPONDING], "")
    return sizes, why_spoilt if definition.limit else np.full(len(rows), "")


def coarse_step(definition: Definition, candidates: CandidateTrials) -> float:
    """The step in µS in which the skin was stored, or 0 if that is fine enough for any response."""
    waves = candidates.continuous[candidates.layout.find(list(definition.channels))]
    step = step_of(in_unit(waves.mean(axis=0), "gsr"), fewest=2)
    return step if step >= _COARSEST_STEP * definition.threshold else 0.0


def require_fine_steps(step: float, sizes: Array, is_coarse: Array, file: str) -> None:
    """Rounding hides a small response, or makes one of a drift. `sizes` are a whole study's, in µS like the step.

    To judge each recording by its own would leave out those who respond least, and so raise the mean. It is enough if
    those that were stored coarsely, which `is_coarse` marks, are large.
    """
    if not step or np.isnan(sizes).all():
        return
    for responses in (sizes[sizes > 0], sizes[(sizes > 0) & is_coarse]):
        if len(responses) and responses.mean() > _LEAST_STEPS * step:
            return
    cause = f"skin conductance was stored in steps of {step:.2g} µS, too coarse for its responses"
    raise InputError(cause, file=file, fix="export it with more digits, or measure the change of its mean level")


def upside_down(candidates: CandidateTrials, channels: list[str]) -> list[str]:
    """Those of these skin channels in which each recovery would be scored as a response."""
    layout = candidates.layout
    waves = in_unit(candidates.continuous[layout.find(channels)], "gsr")
    waves[:, [piece.start for piece in candidates.pieces]] = np.nan  # the jump at a join is no fall
    return [name for name, wave in zip(channels, waves, strict=True) if is_upside_down(wave, layout.rate)]


def is_judged_by_other_trials(definition: Definition) -> bool:
    """Whether `response_sizes` leaves trials out by the size that is typical of all."""
    return definition.kind == "scr" and definition.limit is not None


def heart_rates(definition: Definition, candidates: CandidateTrials, rows: Array, channel: str) -> Array:
    """(n_rows, n_samples). Beats are found in the continuous signal, where there is one."""
    kind = definition.channel_type
    rate = candidates.layout.rate
    if rate < LEAST_RATE[kind]:
        cause = f"heartbeats cannot be timed in {channel} at {rate:g} Hz"
        raise InputError(cause, fix=f"record or resample it at {LEAST_RATE[kind]:g} Hz or more")
    wave = candidates.continuous[candidates.layout.channel_names.index(channel)]
    times = (round(candidates.layout.start_time * rate) + np.arange(candidates.size)) / rate
    rates = np.full((len(rows), len(times)), np.nan)
    for piece, is_inside, markers in _by_piece(candidates, rows):
        beats = find_beats(bridged(wave[piece]), rate, kind) / rate
        rates[is_inside] = rates_in_epochs(beats, markers, times, definition.intervals)
    return rates


def _by_piece(candidates: CandidateTrials, rows: Array) -> Iterator[tuple[slice, Array, Array]]:
    """Each unbroken piece that holds some of the rows, which those are, and their markers in seconds from its start."""
    firsts = candidates.firsts[rows]
    for piece in candidates.pieces:
        is_inside = (firsts >= piece.start) & (firsts < piece.stop)
        if is_inside.any():
            markers = (firsts[is_inside] - piece.start) / candidates.layout.rate - candidates.layout.start_time
            yield piece, is_inside, markers
