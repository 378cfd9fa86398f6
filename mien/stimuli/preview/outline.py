"""What the preview says about a Plan: its parts in time, its distinct screens, its counts and its codes."""

from collections import Counter
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from mien.inputs.durations import format_duration
from mien.paradigms.plan import Experimenter, Frames, Key, Media, MediaEnd, Plan, Rating, Step
from mien.paradigms.values import ANY_KEY


@dataclass(frozen=True)
class Span:
    """A stretch of the session: a block, a trial, or a screen outside the trials."""

    name: str
    start: float
    steps: list[Step]

    @property
    def seconds(self) -> float:
        return sum(step.seconds for step in self.steps)

    @property
    def trials(self) -> int:
        return len({step.trial for step in self.steps} - {None})

    @property
    def exact(self) -> bool:
        return not any(isinstance(step.end, Key | Rating | Experimenter) for step in self.steps)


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
    return step.phase, step.show, step.background, step.end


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


def triggers_of(plan: Plan) -> list[tuple[int, str, int]]:
    """Code, marker, times sent."""
    return sorted((*key, times) for key, times in Counter((step.code, step.tag) for step in plan.steps).items())


def ending_of(step: Step, plan: Plan) -> str:
    end = step.end
    limit = f", at most {format_duration(end.limit)}" if isinstance(end, Key | Rating) and end.limit else ""
    match end:
        case Key():
            return f"until {'a key' if ANY_KEY in end.keys else ' or '.join(end.keys) or 'a key'} is pressed{limit}"
        case Rating():
            return f"until rated, {'continuous' if end.continuous else 'nine points'}{limit}"
        case Experimenter():
            return "until the experimenter goes on" + (" or repeats the block" if end.repeatable else "")
        case Frames():
            return f"{end.count} frame{'s' * (end.count != 1)}"
    lengths = [other.seconds for other in plan.steps if look_of(other) == look_of(step)]
    span = " to ".join(dict.fromkeys(format_duration(round(bound, 3)) for bound in (min(lengths), max(lengths))))
    return f"to its end, {span}" if isinstance(end, MediaEnd) else span


def media_of(step: Step) -> list[str]:
    media = [shown for shown in step.show if isinstance(shown, Media)]
    return [f"{shown.kind} {Path(shown.path).name if shown.path else shown.id}".strip() for shown in media]


def clock_time(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}" if minutes >= 60 else f"{minutes}:{rest:02}"
