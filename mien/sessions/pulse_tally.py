"""What became of a run's trigger pulses: how late the amplifier recorded them, and which were lost or wrong."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mien.inputs.names import listing
from mien.paradigms.plan.plan import Plan
from mien.sessions.log import Entry, marker_of
from mien.sessions.pulse_inputs import TriggerInput
from mien.sessions.pulse_matching import NO_PULSE, Numbers, Seconds, match_pulses

_ON_LSL_ALONE = "Events rest on the LSL markers, and are early by the amplifier's delay, which is unknown."


@dataclass(frozen=True)
class Sent:
    """The markers of one run that went with a pulse, in order of time."""

    times: Seconds
    codes: Numbers
    delays: Seconds
    """By how much the log says that each pulse left late."""
    is_key: NDArray[np.bool_]
    """It marks an answer, which was given before its pulse could be sent."""


@dataclass(frozen=True)
class Matched:
    """One run's pulses. Each array has an entry for every marker."""

    source: TriggerInput | None
    codes: Numbers
    lags: Seconds
    """From the marker to the moment that its pulse marks; NaN without a pulse."""
    recorded_codes: Numbers
    is_lost: NDArray[np.bool_]
    stray: int


@dataclass(frozen=True)
class PulseTally:
    """The trigger pulses of a run or a session. Times are seconds."""

    source: str | None
    """The channel or the stream that recorded them; None if there is none."""
    matched: int
    lost: int
    wrong: int | None
    """Of those matched, how many have another code than was sent; None if the codes cannot be read."""
    stray: int
    """Pulses that belong to no marker."""
    lag: float | None
    """The median time from a marker to its pulse."""
    spread: float | None
    """The standard deviation of that time."""
    warnings: tuple[str, ...]
    is_coarse: bool = False
    """The source gives a pulse's time only to within a chunk of samples, so all events were moved by `lag`."""

    def describe(self) -> dict[str, str]:
        """Lines for a table of a recording's timing."""
        if self.source is None:
            return {"Triggers": "not recorded"}
        counts = f"{self.matched} of {self.matched + self.lost} found in {self.source}"
        stray = f", {self.stray} without a marker" if self.stray else ""
        codes = "codes unreadable" if self.wrong is None else f"{self.wrong} with a wrong code"
        described = {"Triggers": f"{counts}: {self.lost} lost, {codes}{stray}"}
        if self.lag is not None and self.is_coarse:
            described["Trigger lag"] = f"at least {1000 * self.lag:.1f} ms; events are at their LSL markers plus that"
        elif self.lag is not None:
            lag = f"{1000 * self.lag:.1f} ms (SD {1000 * (self.spread or 0):.1f} ms)"
            described["Trigger lag"] = f"{lag} from marker to pulse; events are put on the pulses"
        return described


def sent_pulses(plan: Plan, log: Iterable[Entry]) -> Sent:
    """From the log of one run."""
    log = list(log)
    marks = [entry for entry in log if entry.code and marker_of(plan, entry)]
    marks.sort(key=lambda entry: entry.time)
    times, codes = np.array([entry.time for entry in marks], float), np.array([entry.code for entry in marks], np.int64)
    delays = np.zeros(len(marks))
    for entry in log:
        delay = (entry.detail or {}).get("trigger_delay")
        if isinstance(delay, float) and len(alike := np.flatnonzero(codes == entry.code)):
            delays[alike[np.abs(times[alike] - entry.time).argmin()]] += delay
    return Sent(times, codes, delays, np.array([entry.event == "answer" for entry in marks], bool))


def match_run(sent: Sent, inputs: Sequence[TriggerInput], has_signal: NDArray[np.bool_]) -> Matched:
    """Match the input that fits best. `sent` and `inputs` share a clock; a pulse without signal is not lost."""
    nothing = Matched(None, sent.codes, np.full(len(sent.times), np.nan), sent.codes, has_signal, 0)
    matches = [_match_input(sent, one, has_signal) for one in inputs]
    exact = [match for match in matches if match.source and not match.source.late_by]
    best = max(matches, key=_fit, default=nothing)
    best_exact = max(exact, key=_fit, default=nothing)
    return best_exact if 2 * _fit(best_exact)[0] > _fit(best)[0] else best


def tally_pulses(runs: Sequence[Matched]) -> PulseTally:
    """Count over one run or more."""
    lags = np.concatenate([run.lags for run in runs])
    found = np.isfinite(lags)
    sent = np.concatenate([run.codes for run in runs])[found]
    recorded = np.concatenate([run.recorded_codes for run in runs])[found]
    lost, stray = sum(int(run.is_lost.sum()) for run in runs), sum(run.stray for run in runs)
    sources = [run.source for run in sorted(runs, key=_fit, reverse=True) if run.source]
    source = sources[0].name if sources else None
    warnings = list(dict.fromkeys(one.spoiled for one in sources if one.spoiled))
    coarse = max((one.late_by for one in sources), default=0.0)
    if coarse:
        warnings.append(
            f"{source} gives each trigger the time of its chunk's last sample, up to {1000 * coarse:.0f} ms late, so "
            "events rest on the LSL markers. Have the amplifier's program send its triggers as a channel."
        )
    warnings += _losses(source, len(sent), lost, stray) + _wrong_codes(sent, recorded)
    return PulseTally(
        source=source,
        matched=len(sent),
        lost=lost,
        wrong=None if any(one.spoiled for one in sources) else int((sent != recorded).sum()),
        stray=stray,
        lag=float(np.median(lags[found])) if found.any() else None,
        spread=float(np.std(lags[found], ddof=1)) if found.sum() > 1 else None,
        warnings=tuple(warnings),
        is_coarse=bool(coarse),
    )


def _match_input(sent: Sent, source: TriggerInput, has_signal: NDArray[np.bool_]) -> Matched:
    order = np.argsort(sent.times + sent.delays, kind="stable")
    pulses = np.empty(len(order), np.int64)
    codes = None if source.spoiled else source.codes
    pulses[order] = match_pulses((sent.times + sent.delays)[order], sent.codes[order], source.times, codes)
    found = pulses != NO_PULSE
    lags, recorded = np.full(len(pulses), np.nan), sent.codes.copy()
    lags[found] = source.times[pulses[found]] - sent.times[found]
    if not source.spoiled:
        recorded[found] = source.codes[pulses[found]]
    if found.any():
        # A pulse that left late does not mark its flip. But the sender may have been held up only after sending.
        usual = np.median((lags - sent.delays)[found])
        lags -= np.clip(np.nan_to_num(lags - usual), 0, sent.delays)
        if source.late_by:
            lags[found] = _least_lag(lags[found], source)
    return Matched(source, sent.codes, lags, recorded, has_signal & ~found, len(source.times) - int(found.sum()))


def _least_lag(lags: Seconds, source: TriggerInput) -> float:
    """The least lag of the amplifier that explains these, each of which is too long by up to `late_by`."""
    return max(0.0, min(float(lags.max()) - source.late_by, float(lags.min())))


def _fit(run: Matched) -> tuple[int, int]:
    """Pairs count, and those with the right code twice. Among inputs with none, one with pulses says more."""
    found = np.isfinite(run.lags)
    return int(found.sum() + (found & (run.codes == run.recorded_codes)).sum()), run.stray


def _losses(source: str | None, matched: int, lost: int, stray: int) -> list[str]:
    if source is None:
        fix = "If the port is wired to the amplifier, switch on the trigger channel or the markers in its program."
        return [f"Triggers were sent, but no trigger channel or marker stream was recorded. {_ON_LSL_ALONE} {fix}"]
    if lost and not matched:
        came = f"The {stray} pulses in {source} fit none of the {lost} markers"
        came = came if stray else f"None of the {lost} trigger pulses reached {source}"
        return [f"{came}. {_ON_LSL_ALONE} Check the cable from the trigger port to the amplifier."]
    if lost:
        return [
            f"{lost} of {matched + lost} trigger pulses did not reach {source}. Their events are placed by the lag of "
            "the others. Check the cable, and that the rig's `pulse` lasts at least two samples."
        ]
    return []


def _wrong_codes(sent: Numbers, recorded: Numbers) -> list[str]:
    is_wrong = sent != recorded
    if not is_wrong.any():
        return []
    pairs = dict.fromkeys(zip(sent[is_wrong].tolist(), recorded[is_wrong].tolist(), strict=True))
    examples = listing((f"{one} as {other}" for one, other in pairs), most=4)
    never_high = int(np.bitwise_or.reduce(sent) & ~np.bitwise_or.reduce(recorded))
    always_high = int(np.bitwise_and.reduce(recorded) & ~np.bitwise_and.reduce(sent))
    causes = [
        f"The line of value {1 << bit} is {state}."
        for lines, state in ((never_high, "never high"), (always_high, "always high"))
        for bit in range(8)
        if lines & (1 << bit)
    ]
    cause = " ".join(causes) if 0 < len(causes) <= 2 else "Their lines may be swapped or loose."
    return [
        f"{is_wrong.sum()} of {len(sent)} trigger pulses have a wrong code ({examples}). {cause} "
        "Check the cable, and the trigger box's baud rate. Events keep the labels of their markers."
    ]
