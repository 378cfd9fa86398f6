"""A recipe's measures, settled on the channels, answers and pace of one recording."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from mien.analysis.measures.channels import (
    SENSOR_TYPES,
    find_channels,
    lacking,
    needs_film,
    of_answer,
    on_channels,
    score_column,
)
from mien.analysis.measures.definitions import Available, Definition
from mien.analysis.measures.windows import (
    TooQuick,
    check_events_hold_a_response,
    check_smoothing,
    cut_short,
    limit_of,
    time_bins,
)
from mien.analysis.recipes.measures import Measure, by_type
from mien.inputs.errors import InputError


def define(
    measures: Mapping[str, Measure], available: Available, note: Callable[[str], None] = lambda text: None
) -> list[Definition]:
    """Settle every measure that applies. `each` gives one for each channel, named MEASURE_CHANNEL.

    `note` is told where the trials are too quick for an optional measure, or for a stated window.
    """
    found: list[Definition] = []
    refusals: list[InputError] = []
    for name, measure in measures.items():
        try:
            settled = _of_signal(name, measure, available) if measure.channels else of_answer(name, measure, available)
        except TooQuick as error:
            if not measure.optional:
                raise InputError(error.cause, fix=error.fix) from None
            note(f"there is no {name}: {error.cause}.")
            refusals.insert(0, InputError(error.cause, fix=error.fix))
            continue
        if not settled:
            if needs_film(measure, available.types):  # someone who was not filmed keeps their other measures
                note(f"there is no {name}, because no film of this recording has been measured.")
            elif not measure.optional:
                raise lacking(name, measure, available)
            refusals.append(lacking(name, measure, available))
        if settled and measure.window and settled[0].window[1] < measure.window[1] - 1e-6:
            note(f"the window of {name} ends at {settled[0].window[1]:.3g} s, with the event or before the next trial.")
        correct_only = score_column(name, available) if settled and measure.correct_only else ""
        for definition in settled:
            found += _with_its_parts(replace(definition, measure=name, correct_only=correct_only), measure)
    if refusals and not found:
        raise refusals[0]
    return found


def _with_its_parts(whole: Definition, measure: Measure) -> list[Definition]:
    """The measure, its time bins, and the latency of a mean wave's peak."""
    parts = [whole, *(time_bins(whole, measure.bins) if measure.bins else ())]
    if whole.of_mean_wave:
        parts.append(replace(whole, name=f"{whole.name}_latency", kind="latency", unit="s", measure=""))
    return parts


def _of_signal(name: str, measure: Measure, available: Available) -> list[Definition]:
    options = (measure.channels, *measure.otherwise)
    choices = tuple(number for number, option in enumerate(options) if find_channels(option, available))
    if not choices:
        return []
    wanted = options[choices[0]]
    channels = find_channels(wanted, available)
    start, end = available.epoch
    shared = Definition(
        name,
        measure.kind,
        "",
        window=measure.window or (0.0 if start < 0 < end else start, end),
        change=measure.change or ("difference" if available.baseline else "none"),
        band=measure.band,
        sign=measure.sign,
        baseline=available.baseline,
        choices=choices,
        limit=limit_of(measure),
        whole_event=measure.whole_event and available.pace is not None and available.pace.knows_every_duration(),
        startle=measure.startle and measure.kind == "peak",
        threshold=measure.threshold,
        intervals=measure.intervals,
    )
    _check_change(shared)
    if shared.limit and available.pace:
        shared = cut_short(shared, available.pace, is_stated=bool(measure.window))
    are_sensors = measure.kind in SENSOR_TYPES and len(channels) > 1  # two of them are not one signal, to be averaged
    if (typed := by_type(wanted)) and (typed[0] == "each" or are_sensors):
        settled = [
            on_channels(replace(shared, name=f"{name}_{channel}"), (channel,), available) for channel in channels
        ]
    else:
        if typed:  # all of a type are all that are good
            channels = tuple(channel for channel in channels if channel not in available.bad) or channels
        settled = [on_channels(shared, channels, available)]
    for definition in settled:
        check_smoothing(definition)
        if available.pace and not measure.window:
            check_events_hold_a_response(definition, available.pace)
    return settled


def _check_change(definition: Definition) -> None:
    if (definition.kind == "scr" or definition.startle) and definition.change in ("percent", "log_ratio"):
        cause = f"the measure {definition.name} is the size of a response, which can be 0 and so has no ratio"
        raise InputError(cause, fix="remove `change`; `transform` and `scale` can even out the sizes")
    if definition.startle and definition.change == "none":
        cause = f"the measure {definition.name} is a startle blink, which is scored against a baseline"
        raise InputError(cause, fix="remove `change`, and give `epochs` a `baseline` such as [-50 ms, 0 s]")
