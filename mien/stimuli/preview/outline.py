"""What the preview says about a Plan: its parts in time, its distinct screens, its counts and its codes."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from mien.inputs.durations import format_duration
from mien.paradigms.language.values import ANY_KEY
from mien.paradigms.plan.plan import (
    DECK,
    POINTS,
    Bar,
    Criterion,
    Disc,
    Element,
    Experimenter,
    Frames,
    Interval,
    Key,
    Media,
    MediaEnd,
    Output,
    Plan,
    Rating,
    Rule,
    Schedule,
    Step,
    Synthesised,
)

_MOST_CHOICES = 5


@dataclass(frozen=True)
class Span:
    """A stretch of the session: a block, a trial, or a screen outside the trials."""

    name: str
    start: float
    steps: list[Step]

    @property
    def seconds(self) -> float:
        return sum(step.seconds for step in self.steps if not step.when)

    @property
    def trials(self) -> int:
        return len({step.trial for step in self.steps} - {None})

    @property
    def exact(self) -> bool:
        return not any(isinstance(step.end, Key | Rating | Experimenter) or step.reads for step in self.steps)


def parts_of(plan: Plan) -> list[Span]:
    """Blocks, and the screens between them."""
    return _spans(plan, [(step.block or "", None) if step.trial else (step.phase, step.index) for step in plan.steps])


def trials_of(plan: Plan) -> list[Span]:
    """Each named for its condition."""
    trials = map(plan.trial_of, plan.steps)
    spans = _spans(plan, [(trial.condition, trial.number) if trial else ("", None) for trial in trials])
    return [span for span in spans if span.trials]


def _spans(plan: Plan, keys: list[tuple[str, int | None]]) -> list[Span]:
    spans, start = [], 0.0
    for (name, _), steps in groupby(plan.steps, lambda step: keys[step.index]):
        spans.append(Span(name, start, list(steps)))
        start += spans[-1].seconds
    return spans


def look_of(step: Step) -> tuple[object, ...]:
    """Steps that agree in this are shown once."""
    show = tuple(shown.model_copy(update={"schedule": None}) if shown.schedule else shown for shown in step.show)
    end = step.end.model_copy(update={"limit": None}) if isinstance(step.end, Key | Rating) else step.end
    return step.phase, show, step.beneath, step.background, end, step.correct


def screens_by_phase(plan: Plan) -> dict[str, list[Step]]:
    """The first step of each look, in the order of the conditions."""
    order = {name: place for place, name in enumerate(plan.conditions)}
    screens: dict[str, dict[object, Step]] = {}
    for step in plan.steps:
        screens.setdefault(step.phase, {}).setdefault(look_of(step), step)

    def place(step: Step) -> int:
        trial = plan.trial_of(step)
        return order[trial.condition] if trial else -1

    return {phase: sorted(steps.values(), key=place) for phase, steps in screens.items()}


def counts_of(plan: Plan) -> list[tuple[str, int, int]]:
    """Condition, trials, practice trials."""
    counts = Counter((trial.condition, trial.practice) for trial in plan.trials)
    return [(name, counts[name, False], counts[name, True]) for name in plan.conditions]


def triggers_of(plan: Plan) -> list[tuple[int, str, str]]:
    """Code, marker, and how often it is sent."""
    sent = Counter((step.code, step.tag) for step in plan.steps)
    schedules = [shown.schedule for step in plan.steps for shown in step.show if shown.schedule]
    sent.update((one.code, one.tag) for one in schedules if one.code and one.tag)
    uncertain = {step.tag for step in plan.steps if step.when or step.block in plan.criterion_of}
    rows = [(code, tag, f"up to {times}" if tag in uncertain else f"× {times}") for (code, tag), times in sent.items()]
    return sorted(rows + [(code, f"answer/{score}", "at a key") for score, code in plan.answer_codes.items()])


def looks_of(plan: Plan) -> dict[tuple[object, ...], list[Step]]:
    looks: dict[tuple[object, ...], list[Step]] = {}
    for step in plan.steps:
        looks.setdefault(look_of(step), []).append(step)
    return looks


def ending_of(alike: list[Step]) -> str:
    """Of steps with one look."""
    end = alike[0].end
    limit = _limit_of([step.end for step in alike if isinstance(step.end, Key | Rating)])
    match end:
        case Key(typed="list"):
            return f"a typed list{limit or ', until an empty line'}"
        case Key(typed="line"):
            return f"a typed answer, until Return{limit}"
        case Key():
            return f"until {_keys(end.keys)} is pressed{limit}"
        case Rating():
            points = "continuous" if end.continuous else f"{len(end.points) or 'nine'} points"
            return (
                f"{_span([step.seconds for step in alike])}, rated, {points}"
                if end.stays
                else f"until rated, {points}{limit}"
            )
        case Experimenter():
            return "until the experimenter goes on" + (" or repeats the block" if end.repeatable else "")
        case Frames():
            return "1 frame" if end.count == 1 else f"{end.count} frames"
        case MediaEnd():
            return f"to its end, {_span([step.seconds for step in alike])}"
    return _span([step.seconds for step in alike], end.seconds_from)


def details_of(alike: list[Step]) -> list[str]:
    """What a still picture of steps with one look does not show."""
    step = alike[0]
    lines = [f"beneath: {_name(shown)}" for shown in step.beneath]
    for place, shown in enumerate(step.show):
        schedules = [schedule for other in alike if (schedule := other.show[place].schedule)]
        facts = _schedule_of(schedules)
        if isinstance(shown, Bar | Disc) and shown.following:
            toward = f" toward {shown.following.toward}" if shown.following.toward else ""
            facts.append(f"follows {shown.following.stream}{toward}")
        if facts or isinstance(shown, Media | Synthesised):
            lines.append(", ".join([_name(shown), *facts]))
    if step.listen:
        lines.append(f"listens for {_keys(step.listen.keys)}{_limit_of([one.listen for one in alike if one.listen])}")
    if step.correct is not None:
        lines.append(f"correct: {' or '.join(step.correct) or 'no press'}")
    if step.points_from:
        lines.append(f"gives the next number of {step.points_from} as points")
    if step.points:
        lines.append(
            f"gives {' or '.join(f'{points:g}' for points in sorted({other.points for other in alike}))} points"
        )
    if step.track:
        lines.append(f"tracks {' and '.join(scale.scale for scale in step.track)}")
    if step.when:
        lines.append(f"only when {' and '.join(map(_rule, step.when))}")
    return lines


def _name(shown: Element) -> str:
    if isinstance(shown, Output):
        return f"output {shown.name}"
    if isinstance(shown, Media):
        return f"{shown.kind} {Path(shown.path).name if shown.path else shown.id}".strip()
    return f"tone of {shown.hz:g} Hz" if isinstance(shown, Synthesised) and shown.hz else shown.kind


def _keys(keys: tuple[str, ...]) -> str:
    return "a key" if not keys or ANY_KEY in keys else " or ".join(keys)


def _limit_of(asked: Sequence[Key | Rating]) -> str:
    limits = [one.limit for one in asked if one.limit]
    return f", at most {_span(limits, asked[0].limit_from)}" if limits else ""


def _schedule_of(schedules: list[Schedule]) -> list[str]:
    if not schedules:
        return []
    first, facts = schedules[0], []
    if first.at_from or any(one.at for one in schedules):
        facts.append(f"at {_span([one.at for one in schedules], first.at_from)}")
    if lengths := [one.seconds for one in schedules if one.seconds]:
        facts.append(f"for {_span(lengths, first.seconds_from)}")
    if first.flicker_hz:
        facts.append(f"flickers at {first.flicker_hz:g} Hz" + (", as a sine" if first.wave == "sine" else ""))
    if first.tag:
        facts.append(f"marker {first.tag.partition('/')[0]}")
    return facts


def _span(seconds: list[float], staircase: str | None = None) -> str:
    if staircase:
        return f"${staircase}, first {format_duration(seconds[0])}"
    values = sorted(set(seconds))
    is_choice = len(values) <= _MOST_CHOICES and len(seconds) >= 2 * len(values)
    shown = values if is_choice else dict.fromkeys([values[0], values[-1]])
    return (" or " if is_choice else " to ").join(format_duration(round(value, 3)) for value in shown)


def _rule(rule: Rule) -> str:
    def amount(number: float | None) -> str:
        number = number or 0.0
        if rule.name in ("response", POINTS) or rule.name.startswith(DECK):
            return f"{number:g}"
        return f"{100 * number:g}%" if rule.name == "accuracy" else format_duration(number)

    values = list(rule.words)
    for interval in rule.intervals:
        if interval.low is None or interval.high is None:
            over = "at least" if interval.closed else "over"
            values.append(
                f"under {amount(interval.high)}" if interval.low is None else f"{over} {amount(interval.low)}"
            )
        else:
            values.append(" to ".join(dict.fromkeys([amount(interval.low), amount(interval.high)])))
    return f"{rule.name} is {' or '.join(values)}"


def criterion_in_words(criterion: Criterion) -> str:
    def bound(name: str, interval: Interval) -> str:
        return _rule(Rule(name=name, intervals=(interval,)))

    parts = []
    if criterion.correct_in_a_row:
        parts.append(f"{criterion.correct_in_a_row} trials in a row are correct")
    if criterion.wrong_in_a_row:
        parts.append(f"{criterion.wrong_in_a_row} trials in a row are wrong or missed")
    if criterion.accuracy:
        where = f"in the last {criterion.last} trials" if criterion.last else "in one whole block"
        parts.append(f"{bound('accuracy', criterion.accuracy)} {where}")
    if criterion.points:
        parts.append(bound(POINTS, criterion.points).replace("points is", "the points are"))
    if criterion.seconds:
        parts.append(f"{format_duration(criterion.seconds)} have passed")
    first, last = criterion.blocks[0], criterion.blocks[-1]
    blocks = f"The block {first} ends" if first == last else f"The blocks {first} to {last} end"
    return f"{blocks} early once {', or '.join(parts)}."


def clock_time(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}" if minutes >= 60 else f"{minutes}:{rest:02}"
