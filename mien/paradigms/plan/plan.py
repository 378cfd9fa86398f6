"""The Plan: a paradigm compiled with a seed into a flat, immutable timeline. Every recording stores its own.

A run may leave a step out (`Step.when`) or fill in a value (the fields that end in `_from`, and `Text.parts`). It
never adds or moves one. Until they are filled in, such fields hold a staircase's start or an example.
"""

from __future__ import annotations

from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import Field

from mien.inputs.models import Model
from mien.paradigms.words.words import Words, english

Attribute = bool | int | float | str | tuple[int, ...] | None

DRAWN_SCALES = ("valence", "arousal", "dominance", "liking")
INSTRUCTIONS, REST, BREAK, ACCEPT = OWN_PHASES = ("instructions", "rest", "break", "accept")
ANSWER_PHASE = "answer"
TRIAL_VALUES = ("answer", "response", "reaction_time")
BLOCK_VALUES = ("accuracy", "mean_time")
POINTS = "points"
DECK = "deck "
"""Stands before a deck's name, among the values of a run."""


def _unstored(default: Any) -> Any:
    """A field that is stored only where it is used, so that a paradigm without it keeps the JSON of its Plan."""
    return Field(default, exclude_if=lambda value: value == default)


class Length(Model):
    value: float
    unit: Literal["deg", "screen", "px", "cm"] = "screen"
    """`deg` is degrees of visual angle, and `screen` a fraction of the screen's height."""


class Schedule(Model):
    """The times of an element within its step, in seconds."""

    at: float = 0.0
    at_from: str | None = None
    seconds: float | None = None
    """None lasts until the step ends."""
    seconds_from: str | None = None
    flicker_hz: float | None = None
    wave: Literal["square", "sine"] = _unstored("square")
    tag: str | None = None
    """The marker that its start sends."""
    code: int | None = None


class Following(Model):
    """A live stream that sets how much of an element is drawn."""

    stream: str
    toward: str | None = None
    """The decision that makes it grow. With none, the stream's number does, from `low` to `high`."""
    low: float = 0.0
    high: float = 1.0
    grows: Literal["right", "left", "up", "down"] = "right"


class Visual(Model):
    """Something drawn, centred at `x` to the right of and `y` above the middle of the screen."""

    size: Length | None = None
    """The height (of a letter, for text); None leaves it to the presenter."""
    x: Length = Length(value=0)
    y: Length = Length(value=0)
    color: str = "#ffffff"
    rotate: float = _unstored(0.0)
    """Degrees clockwise about its centre, after any mirroring."""
    mirror: bool = _unstored(False)
    opacity: float = _unstored(1.0)
    schedule: Schedule | None = _unstored(None)


class Cross(Visual):
    kind: Literal["cross"] = "cross"


class Text(Visual):
    kind: Literal["text"] = "text"
    text: str
    font: str | None = None
    parts: tuple[str, ...] = _unstored(())
    """Of a text that is filled in during the run: its words and the names of its values, in turn."""
    markdown: str = _unstored("")
    """What is drawn in place of `text`, for instructions with bold, a list or left alignment."""
    align: Literal["center", "left"] = _unstored("center")


class Face(Visual):
    kind: Literal["face"] = "face"
    action_units: tuple[int, ...]
    intensities: tuple[float, ...] = _unstored(())
    """Of each action unit, from 0 to 1. With none, all are at 1."""


class Bar(Visual):
    kind: Literal["bar"] = "bar"
    width: Length | None = None
    following: Following | None = _unstored(None)


class Disc(Visual):
    kind: Literal["disc"] = "disc"
    following: Following | None = None


class Countdown(Visual):
    """The whole seconds left in the step, down to 1."""

    kind: Literal["countdown"] = "countdown"


class Media(Visual):
    kind: Literal["picture", "sound", "film"]
    path: str | None
    """Absolute. None asks for a generated placeholder, which a real run refuses."""
    id: str = ""
    """What the norms or the author call it."""
    volume: float = 1.0


class Synthesised(Visual):
    """A sine tone or, with no `hz`, white noise."""

    kind: Literal["tone", "noise"]
    hz: float | None = None
    volume: float = 1.0
    ramp: float = 0.0
    """Seconds of rise, and of fall."""


class Output(Visual):
    """A pulse on one of the rig's outputs. Its schedule always has a length, a marker and a code."""

    kind: Literal["output"] = "output"
    name: str


Element = Annotated[
    Cross | Text | Face | Bar | Disc | Countdown | Media | Synthesised | Output, Field(discriminator="kind")
]


def is_sound(shown: Element) -> bool:
    return shown.kind in ("sound", "tone", "noise")


class Timed(Model):
    """Ends after `Step.seconds`; jitter is already drawn."""

    kind: Literal["time"] = "time"
    seconds_from: str | None = _unstored(None)


class Frames(Model):
    kind: Literal["frames"] = "frames"
    count: int


class Key(Model):
    kind: Literal["key"] = "key"
    keys: tuple[str, ...] = ("space",)
    limit: float | None = None
    limit_from: str | None = _unstored(None)
    typed: Literal["line", "list"] | None = _unstored(None)
    """The keys type a text. Return ends a line. A list lasts to its limit or, with none, to an empty line."""


class Rating(Model):
    """Draws the scale and ends with a value on it."""

    kind: Literal["rating"] = "rating"
    scale: str
    continuous: bool = False
    limit: float | None = None
    limit_from: str | None = _unstored(None)
    points: tuple[str, ...] = _unstored(())
    """The words of an author's scale, one or none for each point. A drawn scale has nine points and no words."""
    lowest: int = _unstored(1)
    stays: bool = _unstored(False)
    """It lasts until its limit, whenever it is answered."""

    @property
    def highest(self) -> int:
        return self.lowest + (len(self.points) or 9) - 1


class MediaEnd(Model):
    """Ends with its longest sound or film."""

    kind: Literal["media"] = "media"


class Experimenter(Model):
    """Ends when the experimenter goes on or, where `repeatable`, asks for the block again."""

    kind: Literal["experimenter"] = "experimenter"
    repeatable: bool = False


Ending = Annotated[Timed | Frames | Key | Rating | MediaEnd | Experimenter, Field(discriminator="kind")]


class Interval(Model):
    low: float | None = None
    high: float | None = None
    closed: bool = False

    def holds(self, number: float) -> bool:
        if self.closed and number in (self.low, self.high):
            return True
        return (self.low is None or number > self.low) and (self.high is None or number < self.high)


class Rule(Model):
    """Is met by any of its words or intervals."""

    name: str
    words: tuple[str, ...] = ()
    intervals: tuple[Interval, ...] = ()


class Criterion(Model):
    """Once any part of it is met, the run leaves out the remaining trials of its blocks."""

    blocks: tuple[str, ...]
    correct_in_a_row: int | None = None
    wrong_in_a_row: int | None = None
    accuracy: Interval | None = None
    last: int | None = None
    """The scored trials that `accuracy` is taken over. With none, it is that of each of the blocks, at its end."""
    points: Interval | None = None
    seconds: float | None = None


class Staircase(Model):
    """Seconds: where it starts, how each kind of answer moves it, and its bounds."""

    start: float
    correct: float
    wrong: float
    missed: float
    low: float
    high: float


class Step(Model):
    """One screen: a phase of a trial or, with no trial, instructions, a rest, a break or a baseline."""

    index: int
    phase: str
    tag: str
    """The marker's text: `PHASE/condition` in a trial, else the phase alone."""
    code: int
    """The trigger code, 1 to 255."""
    block: str | None = None
    trial: int | None = None
    show: tuple[Element, ...] = ()
    background: str = "#000000"
    end: Ending = Timed()
    seconds: float
    """Exact for a timed step, an estimate for any other."""
    listen: Key | None = _unstored(None)
    """Keys that count from its onset to the end of its trial, and end nothing."""
    correct: tuple[str, ...] | None = _unstored(None)
    """The right keys or typed words. With none of them, the right answer is not to press."""
    track: tuple[Rating, ...] = _unstored(())
    """Scales that the pointer rates throughout: the first from left to right, the second from bottom to top."""
    when: tuple[Rule, ...] = _unstored(())
    beneath: tuple[Element, ...] = _unstored(())
    """What its block shows. It runs on from step to step."""
    points: float = _unstored(0.0)
    """Added to the participant's points when it is shown."""
    points_from: str | None = _unstored(None)
    drawn: tuple[tuple[str, Attribute], ...] = _unstored(())
    """What it drew from the pools, as columns of the events and their values."""

    @property
    def asked_keys(self) -> Key | None:
        return self.end if isinstance(self.end, Key) else self.listen

    @property
    def is_scored(self) -> bool:
        return self.listen is not None or self.correct is not None

    @property
    def staircases(self) -> set[str]:
        """Those that set one of its times."""
        names = {self.listen.limit_from} if self.listen else set()
        if isinstance(self.end, Timed):
            names.add(self.end.seconds_from)
        elif isinstance(self.end, Key | Rating):
            names.add(self.end.limit_from)
        for shown in self.show:
            if shown.schedule:
                names |= {shown.schedule.at_from, shown.schedule.seconds_from}
        return {name for name in names if name}

    @property
    def reads(self) -> set[str]:
        """The names of all values of the run that it depends on."""
        in_text = {name for shown in self.show if isinstance(shown, Text) for name in shown.parts[1::2]}
        names = self.staircases | in_text | {rule.name for rule in self.when}
        if self.points_from:
            names.add(self.points_from)
        return names | {POINTS} if self.points or self.points_from else names

    @property
    def decks(self) -> set[str]:
        """Those whose next number it shows or gives as points."""
        names = {name for shown in self.show if isinstance(shown, Text) for name in shown.parts[1::2]}
        return {name for name in (*names, self.points_from or "") if name.startswith(DECK)}


class Trial(Model):
    number: int
    """Counts from 1 through the whole Plan, practice included."""
    block: str
    """Differs between the repetitions of a block, so that an analysis can hold each out."""
    condition: str
    practice: bool = False
    attributes: dict[str, Attribute] = Field(default_factory=dict)
    """Those of its item that the other items of its condition do not share."""
    context: dict[str, Attribute] = _unstored({})
    """Attributes that do not say which item it is: those of its block, and what it drew from pools."""


class AnalysisHint(Model):
    phase: str
    """The phase in which the participant acts or feels, and that is epoched by default."""
    recipe: str | None = None


class Plan(Model):
    name: str
    description: str = ""
    seed: int
    source: str
    """The paradigm's text."""
    conditions: dict[str, dict[str, Attribute]]
    """Attributes by condition. `action_units`, and `valence` and `arousal` from 1 to 9, drive the simulator."""
    trials: tuple[Trial, ...]
    steps: tuple[Step, ...]
    analysis: AnalysisHint
    rig: str | None = None
    """The bundled name or the path of the rig that simulated runs use."""
    group: int | None = _unstored(None)
    """The participant's, from 1, if the paradigm has groups."""
    answer_codes: dict[str, int] = _unstored({})
    """The trigger codes of `correct` and `wrong`, if any answer is scored."""
    staircases: dict[str, Staircase] = _unstored({})
    decks: dict[str, tuple[float, ...]] = _unstored({})
    criteria: tuple[Criterion, ...] = _unstored(())
    checksums: dict[str, str] = _unstored({})
    """The SHA-256 of each media file, by its path. They are taken when a session begins."""
    translation: Words | None = _unstored(None)
    """mien's own words, if the paradigm or its protocol names a language."""

    @property
    def words(self) -> Words:
        return self.translation or english()

    @property
    def seconds(self) -> float:
        """Without the steps that an answer must call for."""
        return sum(step.seconds for step in self.steps if not step.when)

    @property
    def elements(self) -> list[Element]:
        return [shown for step in self.steps for shown in (*step.beneath, *step.show)]

    @property
    def has_placeholders(self) -> bool:
        return any(isinstance(shown, Media) and shown.path is None for shown in self.elements)

    @property
    def outputs(self) -> list[str]:
        """The names of the rig's outputs that it fires."""
        return list(dict.fromkeys(shown.name for shown in self.elements if isinstance(shown, Output)))

    @property
    def tracked_scales(self) -> list[str]:
        return list(dict.fromkeys(rating.scale for step in self.steps for rating in step.track))

    @property
    def followed_streams(self) -> list[str]:
        gauges = [shown for shown in self.elements if isinstance(shown, Bar | Disc)]
        return list(dict.fromkeys(shown.following.stream for shown in gauges if shown.following))

    @property
    def answer_phase(self) -> str:
        """What the rows of answers have as their phase. It gives way to an author's phase of that name."""
        taken = any(step.phase == ANSWER_PHASE for step in self.steps)
        return f"{ANSWER_PHASE}_key" if taken else ANSWER_PHASE

    @cached_property
    def practice_blocks(self) -> set[str]:
        return {trial.block for trial in self.trials if trial.practice}

    @cached_property
    def gives_points(self) -> bool:
        return any(step.points or step.points_from for step in self.steps)

    @property
    def keeps_scores(self) -> bool:
        """Whether a run needs the valid trials of the runs before it."""
        return bool(self.answer_codes or self.decks) or self.gives_points

    @cached_property
    def criterion_of(self) -> dict[str | None, Criterion]:
        """By block."""
        return {block: criterion for criterion in self.criteria for block in criterion.blocks}

    @cached_property
    def trial_spans(self) -> dict[int, range]:
        """The indices of each trial's steps."""
        spans: dict[int, range] = {}
        for step in self.steps:
            if step.trial is not None:
                first = spans[step.trial].start if step.trial in spans else step.index
                spans[step.trial] = range(first, step.index + 1)
        return spans

    @cached_property
    def marker_codes(self) -> dict[str, int]:
        """The trigger codes of the markers that items and answers send."""
        schedules = [shown.schedule for shown in self.elements if shown.schedule]
        of_items = {schedule.tag: schedule.code for schedule in schedules if schedule.tag and schedule.code}
        return of_items | {f"{ANSWER_PHASE}/{score}": code for score, code in self.answer_codes.items()}

    def opens_trial(self, step: Step) -> bool:
        return step.trial is not None and step.index == self.trial_spans[step.trial][0]

    def closes_trial(self, step: Step) -> bool:
        return step.trial is not None and step.index == self.trial_spans[step.trial][-1]

    def attributes_of(self, trial: Trial) -> dict[str, Attribute]:
        return self.conditions[trial.condition] | trial.attributes | trial.context

    def trial_of(self, step: Step) -> Trial | None:
        return None if step.trial is None else self.trials[step.trial - 1]
