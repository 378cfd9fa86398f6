"""An item of `show` as it is written: one thing that is drawn or played."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, GetJsonSchemaHandler, model_validator
from pydantic_core import CoreSchema

from mien.inputs.models import Model
from mien.inputs.names import listing, same_name, suggest
from mien.paradigms.language.run_time_values import Value, filled_text, parts_of
from mien.paradigms.language.times import Lengths, Seconds, SecondsOrZero, Starts
from mien.paradigms.language.values import (
    PLACEHOLDER,
    Angle,
    Code,
    Color,
    Expression,
    Hertz,
    Label,
    MediaFile,
    Noise,
    Position,
    Proportion,
    Size,
    Volume,
)
from mien.paradigms.plan import plan
from mien.paradigms.words.words import Words

BARE = ("cross", "bar", "rectangle", "disc", "countdown", "noise")
MEDIA = ("picture", "sound", "film")
SOUNDS = ("sound", "tone", "noise")
_POSED = ("size", "x", "y", "rotate", "mirror", "opacity")
_LOOKS = {
    "cross": (*_POSED, "color"),
    "bar": (*_POSED, "color", "width"),
    "rectangle": (*_POSED, "color", "width"),
    "disc": (*_POSED, "color"),
    "countdown": (*_POSED, "color"),
    "text": (*_POSED, "color", "font"),
    "face": (*_POSED, "color"),
    "picture": (*_POSED, "id"),
    "sound": ("volume", "id"),
    "tone": ("volume", "ramp"),
    "noise": ("volume", "ramp"),
    "film": (*_POSED, "volume", "id"),
    "output": (),
}
_TIMING = ("at", "for", "marker", "code", "apart")
_FOLLOWING = ("follows", "toward", "range", "grows")
_SQUARE = plan.Length(value=0.1)
_TONE_RAMP_S = 0.005
_AUDIBLE_HZ = (20, 20_000)
_EXAMPLES: dict[str, Value] = {"accuracy": 0.9, "points": 100, "answer": "correct"}


def _options(kind: str) -> tuple[str, ...]:
    flickers = () if kind in (*SOUNDS, "film", "output") else ("flicker", "wave")
    follows = _FOLLOWING if kind in ("bar", "rectangle", "disc") else ()
    return (*_LOOKS[kind], *_TIMING, *flickers, *follows)


_OPTIONS = {kind: _options(kind) for kind in _LOOKS}
_KINDS = frozenset(_OPTIONS)


class Shown(Model):
    """One thing that is drawn or played."""

    cross: Literal[True] | None = None
    """A fixation cross."""
    bar: Literal[True] | None = None
    """A long filled rectangle."""
    rectangle: Literal[True] | None = None
    """A filled rectangle, which is a square unless it has a width."""
    disc: Literal[True] | None = None
    """A filled circle."""
    countdown: Literal[True] | None = None
    """The whole seconds left in the phase."""
    text: str = ""
    """Text in any script."""
    face: Expression = ()
    """A drawn face with these FACS action units. `{12: 0.4}` gives each an intensity from 0 to 1."""
    picture: MediaFile = ""
    """An image file, or `placeholder`."""
    sound: MediaFile = ""
    """A sound file, or `placeholder`."""
    tone: Hertz | None = None
    """A sine tone of this pitch."""
    noise: Noise = False
    """White noise."""
    film: MediaFile = ""
    """A video file, or `placeholder`."""
    output: Label | None = None
    """A pulse on the rig's output of this name, such as a stimulator. It needs `for`, and sends a marker."""
    size: Size | None = None
    """The height (of a letter, for text): in deg, cm or px, or as a share of the screen's height."""
    width: Size | None = None
    """Of a bar or a rectangle."""
    x: Position | None = None
    """To the right of the middle."""
    y: Position | None = None
    """Above the middle."""
    color: Color | None = None
    rotate: Angle | None = None
    """Degrees clockwise."""
    mirror: bool | None = None
    """Swaps its left and right, before it is turned."""
    opacity: Proportion | None = None
    """From 0, unseen, to 1."""
    font: str | None = None
    volume: Volume | None = None
    """From 0 to 1, or in decibels below 1, as in `-10 dB`."""
    ramp: SecondsOrZero | None = None
    """How long a tone or noise takes to rise, and to fall."""
    id: str | None = None
    """What the recording calls this picture, sound or film; by default its file's name."""
    at: Starts | None = None
    """When it starts, counted from the start of its phase."""
    lasts: Lengths | None = Field(None, alias="for")
    """How long it lasts; by default until its phase ends."""
    apart: Seconds | None = None
    """The least time between its start and that of any other item with an `at`, in any phase."""
    marker: Label | None = None
    """Its start sends this marker, with a trigger code."""
    code: Code | None = None
    """The trigger code of its marker; by default one is assigned."""
    flicker: Hertz | None = None
    """It goes on and off this often, in whole frames."""
    wave: Literal["square", "sine"] | None = None
    """With `sine`, its flicker fades in and out, at any rate under half of the display's."""
    follows: str | None = Field(None, min_length=1)
    """The name of the LSL stream that sets how much of it is drawn."""
    toward: str | None = None
    """The decision in that stream that makes it grow."""
    range: tuple[float, float] | None = None
    """The numbers in that stream at which it is empty and full; by default 0 and 1."""
    grows: Literal["right", "left", "up", "down"] | None = None
    """The direction in which a bar that follows a stream fills."""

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
        if isinstance(value, dict) and isinstance(value.get("output"), str):
            return {"marker": value["output"]} | value  # so that no pulse goes unrecorded
        if not isinstance(value, str):
            return value
        if word := same_name(value, BARE):
            return {word: True}
        hint = suggest(value, BARE)
        fix = hint if hint.startswith("did") else f"write {listing(BARE)}, or a pair such as {{text: Hello}}."
        raise ValueError(f'"{value}" is not something to show. Fix: {fix}')

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        given = {"for" if name == "lasts" else name for name in self.model_fields_set}
        kinds = sorted(given & _KINDS)
        if not kinds:
            raise ValueError(f"this does not say what to show. Fix: add one of: {listing(_OPTIONS, most=16)}.")
        if len(kinds) > 1:
            raise ValueError(f"{' and '.join(kinds)} stand in one item. Fix: give each its own item in the list.")
        [kind] = kinds
        if stray := sorted(given.difference(kinds, _OPTIONS[kind])):
            allowed = listing(_OPTIONS[kind], most=24)
            raise ValueError(f"a {kind} has no {stray[0]}. Fix: keep to {allowed}.")
        if kind == "output" and not (self.output and self.marker and self.lasts and self.lasts.spans):
            raise ValueError("an output needs a name and a length. Fix: write {output: shock, for: 100 ms}.")
        if self.code and not self.marker:
            raise ValueError("an item's code belongs to its marker. Fix: add `marker: NAME`.")
        if self.wave and not self.flicker:
            raise ValueError("wave belongs to a flicker. Fix: add `flicker: 6 Hz`.")
        if self.follows and self.rotate:
            raise ValueError("what follows a stream cannot be turned. Fix: choose its direction with `grows`.")
        if kind == "tone" and not _AUDIBLE_HZ[0] <= (self.tone or 0) <= _AUDIBLE_HZ[1]:
            raise ValueError("a tone lies between 20 Hz and 20 kHz. Fix: write, for instance, 1000 Hz.")
        if not self.follows and (stray := sorted(given.intersection(_FOLLOWING[1:]))):
            raise ValueError(f"{stray[0]} belongs to a stream. Fix: add `follows: mien-decisions`.")
        if self.range and (self.toward or self.range[0] == self.range[1]):
            raise ValueError("range takes two different numbers, and no `toward`. Fix: write, say, range: [1, 9].")
        return self

    @property
    def kind(self) -> str:
        return min(self.model_fields_set & _KINDS)

    @property
    def file(self) -> str:
        return self.picture or self.sound or self.film

    @property
    def is_scheduled(self) -> bool:
        return bool(self.at or self.lasts or self.marker or self.flicker)

    def element(self, ink: str, words: Words, schedule: plan.Schedule | None = None) -> plan.Element:
        """`ink` is the colour of a drawing that names none."""
        kind = self.kind
        options = {name: value for name in _LOOKS[kind] if (value := getattr(self, name)) is not None}
        options["schedule"] = schedule
        if self.output:
            return plan.Output(name=self.output, schedule=schedule)
        if kind in MEDIA:
            path = None if self.file == PLACEHOLDER else self.file
            return plan.Media.model_validate({"kind": kind, "path": path, "id": Path(path or "").stem} | options)
        if kind in SOUNDS:
            options.setdefault("ramp", _TONE_RAMP_S if self.tone else 0.0)
            return plan.Synthesised(kind="tone" if self.tone else "noise", hz=self.tone, **options)
        options.setdefault("color", ink)
        if kind == "text":
            parts = parts_of(self.text)
            return plan.Text(
                text=filled_text(parts, partial(_example_of, words=words), words) if parts else self.text,
                parts=parts,
                **options,
            )
        if kind == "face":
            intensities = tuple(intensity for _, intensity in self.face)
            if min(intensities, default=1) < 1:
                options["intensities"] = intensities
            return plan.Face(action_units=tuple(unit for unit, _ in self.face), **options)
        if kind == "disc":
            return plan.Disc(following=self._following(), **options)
        if kind == "rectangle":
            options.setdefault("size", _SQUARE)
            options.setdefault("width", options["size"])
        if kind in ("bar", "rectangle"):
            return plan.Bar(following=self._following(), **options)
        return plan.Cross(**options) if kind == "cross" else plan.Countdown(**options)

    def _following(self) -> plan.Following | None:
        if not self.follows:
            return None
        low, high = self.range or (0.0, 1.0)
        return plan.Following(stream=self.follows, toward=self.toward, low=low, high=high, grows=self.grows or "right")


def _example_of(name: str, words: Words) -> Value:
    """For previews and checks, which have no answers. What is not listed is a time, in seconds."""
    if name == "response":
        return words.key_names.get("space", "space")
    return 50 if name.startswith(plan.DECK) else _EXAMPLES.get(name, 0.4)
