"""A phase as it is written: what it shows and what ends it."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, GetJsonSchemaHandler, model_validator
from pydantic_core import CoreSchema

from mien.inputs.models import Model
from mien.inputs.names import listing, same_name, suggest
from mien.paradigms import plan
from mien.paradigms.values import (
    PLACEHOLDER,
    ActionUnits,
    Code,
    Color,
    KeyNames,
    Label,
    MediaFile,
    Position,
    Seconds,
    Size,
    Span,
)

BARE = ("cross", "bar", "countdown")
MEDIA = ("picture", "sound", "film")
_PLACED = ("size", "x", "y")
_OPTIONS = {
    "cross": (*_PLACED, "color"),
    "bar": (*_PLACED, "color", "width"),
    "countdown": (*_PLACED, "color"),
    "text": (*_PLACED, "color", "font"),
    "face": (*_PLACED, "color"),
    "picture": (*_PLACED, "id"),
    "sound": ("volume", "id"),
    "film": (*_PLACED, "volume", "id"),
}
ENDINGS = ("duration", "frames", "keys", "rating", "until")


class Shown(Model):
    """One thing that is drawn or played."""

    cross: Literal[True] | None = None
    """A fixation cross."""
    bar: Literal[True] | None = None
    """A filled rectangle."""
    countdown: Literal[True] | None = None
    """The whole seconds left in the phase."""
    text: str = ""
    """Text in any script."""
    face: ActionUnits = ()
    """A drawn face with these FACS action units."""
    picture: MediaFile = ""
    """An image file, or `placeholder`."""
    sound: MediaFile = ""
    """A sound file, or `placeholder`."""
    film: MediaFile = ""
    """A video file, or `placeholder`."""
    size: Size | None = None
    """The height (of a letter, for text), in degrees or as a share of the screen's height."""
    width: Size | None = None
    """Of a bar."""
    x: Position | None = None
    """To the right of the middle."""
    y: Position | None = None
    """Above the middle."""
    color: Color | None = None
    font: str | None = None
    volume: float | None = Field(None, ge=0, le=1)
    id: str | None = None
    """What the recording calls this picture, sound or film; by default its file's name."""

    @classmethod
    def __get_pydantic_json_schema__(cls, core: CoreSchema, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        schema = handler(core)
        handler.resolve_ref_schema(schema).update(
            type=["object", "string"], examples=list(BARE), pattern="|".join(BARE)
        )
        return schema

    @model_validator(mode="before")
    @classmethod
    def _from_word(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        if word := same_name(value, BARE):
            return {word: True}
        hint = suggest(value, BARE)
        fix = hint if hint.startswith("did") else "write cross, bar, countdown, or a pair such as {text: Hello}."
        raise ValueError(f'"{value}" is not something to show. Fix: {fix}')

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        kinds = [kind for kind in _OPTIONS if kind in self.model_fields_set]
        if not kinds:
            raise ValueError(f"this does not say what to show. Fix: add one of: {listing(_OPTIONS)}.")
        if len(kinds) > 1:
            raise ValueError(f"{' and '.join(kinds)} stand in one item. Fix: give each its own item in the list.")
        if stray := sorted(self.model_fields_set - {self.kind, *_OPTIONS[self.kind]}):
            raise ValueError(f"a {self.kind} has no {stray[0]}. Fix: keep to {listing(_OPTIONS[self.kind])}.")
        return self

    @property
    def kind(self) -> str:
        return next(kind for kind in _OPTIONS if kind in self.model_fields_set)

    def element(self, ink: str) -> plan.Element:
        """`ink` is the colour of a drawing that names none."""
        kind = self.kind
        options = {name: value for name in _OPTIONS[kind] if (value := getattr(self, name)) is not None}
        if kind in MEDIA:
            path = None if getattr(self, kind) == PLACEHOLDER else getattr(self, kind)
            return plan.Media.model_validate({"kind": kind, "path": path, "id": Path(path or "").stem} | options)
        options.setdefault("color", ink)
        if kind == "text":
            return plan.Text(text=self.text, **options)
        if kind == "face":
            return plan.Face(action_units=self.face, **options)
        if kind == "bar":
            return plan.Bar(**options)
        return plan.Cross(**options) if kind == "cross" else plan.Countdown(**options)


class Phase(Model):
    """One screen. Exactly one of duration, frames, keys, rating and until ends it."""

    phase: Label
    """Its name, which begins its marker."""
    show: tuple[Shown, ...] = ()
    """Drawn in this order, the last on top."""
    background: Color | None = None
    duration: Span | None = None
    """Ends after a time: `2 s`, or jittered, `1 s to 1.5 s`."""
    frames: int | None = Field(None, ge=1, le=100_000)
    """Ends after this many screen refreshes."""
    keys: KeyNames | None = None
    """Ends with one of these keys."""
    rating: Literal["valence", "arousal", "dominance", "liking"] | None = None
    """Draws this scale, and ends with a rating from 1 to 9."""
    until: Literal["media"] | None = None
    """Ends with its longest sound or film."""
    limit: Seconds | None = None
    """The longest wait for a key or a rating."""
    continuous: bool = False
    """The rating may lie between the nine points."""
    code: Code | None = None
    """The trigger code; by default one is assigned."""

    @model_validator(mode="after")
    def _one_ending(self) -> Self:
        endings = [name for name in ENDINGS if getattr(self, name) is not None]
        kinds = {shown.kind for shown in self.show}
        if not endings:
            raise ValueError(f"nothing ends the phase {self.phase}. Fix: add one of: {listing(ENDINGS)}.")
        if len(endings) > 1:
            waits = endings[0] == "duration" and (self.keys or self.rating)
            fix = "for the longest wait, write limit in place of duration." if waits else "keep one of them."
            fix += f" In a file that extends another, `{endings[0]}: null` removes it."
            raise ValueError(f"both {endings[0]} and {endings[1]} end the phase {self.phase}. Fix: {fix}")
        if self.limit and not (self.keys or self.rating):
            raise ValueError("limit belongs to keys or a rating. Fix: remove it.")
        if self.continuous and not self.rating:
            raise ValueError("continuous belongs to a rating. Fix: remove it.")
        if self.until and not kinds & {"sound", "film"}:
            raise ValueError(f"the phase {self.phase} has no sound or film to end with. Fix: show one, or give a time.")
        if "countdown" in kinds and not self.duration:
            raise ValueError("a countdown needs a time to count. Fix: end the phase with a duration.")
        return self
