"""What a measure is, in words."""

from mien.analysis.measures import startle
from mien.analysis.measures.definitions import Definition

_POWER = "the natural logarithm of the {band} power (Welch, Hann segments of up to 1 s) at"
_CHANGES = {
    "difference": ", less the baseline's mean",
    "percent": ", as a percentage change from the baseline",
    "log_ratio": ", as the natural logarithm of its ratio to the baseline",
    "none": "",
}


def span_text(span: tuple[float, float]) -> str:
    """`from 130 to 200 ms`, or in seconds."""
    factor, unit = (1000, "ms") if max(map(abs, span)) < 1 else (1, "s")
    start, end = (f"{round(time * factor, 0 if unit == 'ms' else 2):zg}".replace("-", "−") for time in span)
    return f"from {start} to {end} {unit}"


def describe(definition: Definition) -> str:
    """What a measure is, in words that follow "was"."""
    what = _of_signal(definition) if definition.channels else _of_answer(definition)
    return f"{what}, in correct trials only" if definition.correct_only else what


def _of_answer(definition: Definition) -> str:
    if definition.kind == "column":
        return f"the column {definition.answer}"
    if definition.answer.startswith(("rating_", "reaction_time")):
        return f"the answer {definition.answer}, in the trials that have one"
    return f"the score in {definition.answer}: 1 if correct, and 0 if wrong or missed"


def _of_signal(definition: Definition) -> str:
    channels = definition.channels
    where = channels[0] if len(channels) == 1 else f"{', '.join(channels[:-1])} and {channels[-1]}, averaged,"
    when = span_text(definition.window)
    if definition.whole_event:
        when = f"from {definition.window[0]:g} s to the end of each event"
    change = _CHANGES[definition.change]
    extreme = "smallest" if definition.sign == "negative" else "largest"

    if definition.kind in ("power", "asymmetry"):
        power = _POWER.format(band=f"{definition.band[0]:g} to {definition.band[1]:g} Hz")
        if definition.kind == "asymmetry":
            where = f"{channels[-1]} less that at {channels[0]},"
        if definition.change == "none":
            return f"{power} {where} {when}"
        if definition.change != "percent":
            change = ", less the same in the baseline"
        return f"{power} {where} {when}{change}, both averaged over stretches of equal length"
    if definition.kind == "scr":
        return (
            f"the rise from trough to peak of the largest skin conductance response at {where} that began {when}, "
            f"or 0 if none reached {definition.threshold:g} µS"
        )
    if definition.kind == "heart_rate":
        if definition.intervals == "interpolated":
            return f"the mean heart rate, interpolated between the beats of {where}, {when}{change}"
        return f"the mean heart rate in {where} {when}, each interval weighted by the time that it covers " + (
            f"(up to the marker, the last complete interval stood in for the one that spans it){change}"
        )
    if definition.kind == "latency":
        return f"the time of the {extreme} value of each participant's mean wave at {where} {when}"
    if definition.of_mean_wave:
        return (
            f"the {extreme} value of each participant's mean wave at {where} {when}{change} (larger cells were "
            "averaged in random sets of as many trials as the smallest had)"
        )
    if definition.startle:
        return (
            f"the largest value at {where} {when}{change}, or 0 if that was under {startle.DEVIATIONS:g} robust "
            "standard deviations of all baselines (a trial with such activity before the reflex was left out)"
        )
    what = f"the {extreme} value" if definition.kind == "peak" else "the mean amplitude"
    return f"{what} at {where} {when}{change}"
