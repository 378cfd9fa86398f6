"""A phase as it is written: what it shows, what it listens for and what ends it."""

from __future__ import annotations

from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import Field, TypeAdapter, ValidationInfo, ValidatorFunctionWrapHandler, field_validator, model_validator

from mien.inputs.durations import format_duration
from mien.inputs.models import Model
from mien.inputs.names import listing
from mien.paradigms.language.run_time_values import parts_of
from mien.paradigms.language.shown import Shown
from mien.paradigms.language.times import Lengths, Seconds, Times
from mien.paradigms.language.values import ANY_KEY, Code, Color, KeyNames, Label, Points, RightKeys, written_as
from mien.paradigms.plan.plan import DRAWN_SCALES

ENDINGS = ("duration", "frames", "keys", "rating", "until", "typed")
MAX_REPEATS = 1000
USUAL_REFRESH_HZ = 60

ONE_OR_MORE = Field(json_schema_extra={"loneMapping": True})
"""Tells the editor's schema that one mapping may stand without its list."""
ScaleName = Annotated[str, written_as("string", examples=list(DRAWN_SCALES))]
Slot = tuple[str, str, Times]
"""A time that the compiler draws: its phase, its key, and what is written there."""
_RIGHT_WORDS = TypeAdapter(tuple[str, ...])


class Phase(Model):
    """One screen. Exactly one of duration, frames, keys, rating, until and typed ends it."""

    phase: Label
    """Its name, which begins its marker."""
    show: Annotated[tuple[Shown, ...], ONE_OR_MORE] = ()
    """Drawn in this order, the last on top."""
    background: Color | None = None
    duration: Lengths | None = None
    """Ends after a time: `2 s`, jittered as `1 s to 1.5 s`, or dealt evenly as `1 s or 2 s`."""
    frames: int | None = Field(None, ge=1, le=100_000)
    """Ends after this many screen refreshes."""
    keys: KeyNames | None = None
    """Ends with one of these keys."""
    rating: ScaleName | None = None
    """Draws this scale, and ends with a rating on it. With a `duration`, it stays for that long all the same."""
    until: Literal["media"] | None = None
    """Ends with its longest sound or film."""
    typed: bool | Literal["list"] | None = None
    """Ends with a text that is typed, and Return. A `list` takes many lines, until its limit or else an empty line."""
    listen: KeyNames | None = None
    """Takes the first of these keys from now to the end of the trial, and ends nothing."""
    correct: RightKeys | None = None
    """The right key, or `none` where it is right not to press. For a typed answer, the right word or several."""
    limit: Lengths | None = None
    """The longest wait for a key, a rating or a typed answer."""
    continuous: bool = False
    """The rating may lie between the points."""
    track: tuple[ScaleName, ...] = Field((), max_length=2)
    """One or two scales that the pointer rates throughout the phase."""
    when: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    """Shows the phase only for these values of attributes, or of answer, response, reaction_time, accuracy,
    mean_time or points. A value may be `over 90%`, `under 200 ms` or `80-90%`."""
    code: Code | None = None
    """The trigger code; by default one is assigned."""
    times: int = Field(1, ge=0, le=MAX_REPEATS)
    """Shows the phase this many times in a row, with fresh draws from the pools."""
    for_each: str | None = None
    """Shows the phase for each word or entry of an attribute, as in `$sentence`, which then stands for that one."""
    points: Points = 0
    """Added to `$points` when the phase is shown."""
    apart: Seconds | None = None
    """The least time between the start of each of its items with an `at` and that of any other."""

    @field_validator("typed")
    @classmethod
    def _false_is_none(cls, typed: bool | str | None) -> bool | str | None:
        return typed or None

    @field_validator("correct", mode="wrap")
    @classmethod
    def _keys_or_words(cls, value: Any, as_keys: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
        if info.data.get("typed") and value is not None:
            return _RIGHT_WORDS.validate_python(value)
        return as_keys(value)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        self._check_ending()
        self._check_answer()
        self._check_items()
        return self

    def _check_ending(self) -> None:
        endings = [name for name in ENDINGS if getattr(self, name) is not None]
        if endings == ["duration", "rating"]:
            if self.limit:
                raise ValueError("a rating with a duration has no other limit. Fix: remove one of the two.")
            return
        if not endings:
            fix = "`listen` ends nothing, so add a duration." if self.listen else f"add one of: {listing(ENDINGS)}."
            raise ValueError(f"nothing ends the phase {self.phase}. Fix: {fix}")
        if len(endings) > 1:
            fix = "keep one of them."
            if endings[0] == "duration" and self.keys:
                fix = "for the longest wait, write limit in place of duration."
                fix += " For keys that end nothing, write listen in place of keys."
            fix += f" In a file that extends another, `{endings[0]}: null` removes it."
            raise ValueError(f"both {endings[0]} and {endings[1]} end the phase {self.phase}. Fix: {fix}")

    def _check_answer(self) -> None:
        keys = self.keys or self.listen
        if self.listen and (self.keys or self.rating or self.typed):
            raise ValueError(f"the phase {self.phase} both listens and waits for an answer. Fix: keep one of the two.")
        if self.limit and not (keys or self.rating or self.typed):
            raise ValueError("limit belongs to keys, listen, typed or a rating. Fix: remove it.")
        if self.continuous and not self.rating:
            raise ValueError("continuous belongs to a rating. Fix: remove it.")
        if self.track and (self.rating or len(set(self.track)) < len(self.track)):
            raise ValueError("track takes one or two different scales, and no rating. Fix: rate in a later phase.")
        if self.correct is None:
            return
        if self.typed:
            if not self.correct or not all(word.strip() for word in self.correct):
                raise ValueError("correct names no word. Fix: give the right word, or remove it.")
            return
        if not keys:
            raise ValueError("correct belongs to keys or listen. Fix: move it to the phase that has them.")
        if ANY_KEY not in keys and (unheard := [key for key in self.correct if key not in keys]):
            raise ValueError(f"the correct key {unheard[0]} is not among {listing(keys)}. Fix: add it there.")
        if not self.correct and self.keys and not self.limit:
            raise ValueError("without a limit, only the wrong answer would end this phase. Fix: add `limit: 1 s`.")

    def _check_items(self) -> None:
        if self.apart and not any(shown.at for shown in self.show):
            raise ValueError("apart belongs to items that have an `at`. Fix: give them one, as in `at: 1 s to 9 s`.")
        if any(self.distance_of(shown) and shown.at and shown.at.staircase for shown in self.show):
            raise ValueError("a time that a staircase sets cannot keep a distance. Fix: remove apart.")
        if self.until and not any(_has_an_end(shown) for shown in self.show):
            raise ValueError(f"the phase {self.phase} has no sound or film to end with. Fix: show one, or give a time.")
        if not self.duration and any(shown.countdown for shown in self.show):
            raise ValueError("a countdown needs a time to count. Fix: end the phase with a duration.")
        for shown in self.show:
            latest = shown.at.longest if shown.at else None
            if latest and self.shortest and latest >= self.shortest:
                cause = f"the {shown.kind} may start at {format_duration(latest)}, when the phase {self.phase} is over"
                raise ValueError(f"{cause}. Fix: start it before {format_duration(self.shortest)}.")
            if shown.output and shown.lasts and self.shortest:
                end = (latest or 0) + (shown.lasts.longest or 0)
                if round(end, 9) > self.shortest:
                    cause = f"the pulse on {shown.output} may last until {format_duration(end)}, after the phase's end"
                    raise ValueError(f"{cause}. Fix: start it earlier, or lengthen the phase {self.phase}.")

    @property
    def shortest(self) -> float | None:
        """The least time that it takes if nobody answers, where the file says so."""
        if self.frames:
            return self.frames / USUAL_REFRESH_HZ
        times = self.duration or (None if self.listen else self.limit)
        return times.shortest if times else None

    def distance_of(self, shown: Shown) -> float:
        """The seconds that this item keeps from others."""
        return shown.apart or (self.apart if shown.at else None) or 0.0

    @cached_property
    def has_distances(self) -> bool:
        return any(map(self.distance_of, self.show))

    @property
    def is_scored(self) -> bool:
        return self.listen is not None or self.correct is not None

    @cached_property
    def slots(self) -> list[Slot]:
        """All of its times but a duration with one span, which is drawn as the phases follow each other."""
        written = [("limit", self.limit)]
        if self.duration and (self.rating or len(self.duration.spans) != 1):
            written.append(("duration", self.duration))
        for shown in self.show:
            written += [("at", shown.at), ("for", shown.lasts)]
        return list(dict.fromkeys((self.phase, key, times) for key, times in written if times))

    @cached_property
    def values_in_text(self) -> set[str]:
        return {name for shown in self.show for name in parts_of(shown.text)[1::2]}


def _has_an_end(shown: Shown) -> bool:
    return shown.kind in ("sound", "film") or (shown.kind in ("tone", "noise") and shown.lasts is not None)
