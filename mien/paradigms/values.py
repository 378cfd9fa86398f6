"""The small values of the language, as people write them: sizes, colours, keys, action units and spans of time."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, ValidationInfo, WithJsonSchema

from mien.inputs.durations import parse_duration
from mien.inputs.names import NUMBER, parse_number, same_name, suggest
from mien.inputs.paths import missing_file, resolve_path
from mien.paradigms.plan import Length

PLACEHOLDER = "placeholder"
MAX_CODE = 255
MAX_SECONDS = 24 * 3600

ANY_KEY = "any"
KEY_NAMES = (
    *("space", "return", "left", "right", "up", "down", "tab", "backspace"),
    *("home", "end", "pageup", "pagedown", "insert", "delete"),
    *("lshift", "rshift", "lctrl", "rctrl", "lalt", "ralt"),
    *("comma", "period", "slash", "backslash", "minus", "equal", "semicolon", "apostrophe"),
    *(f"f{number}" for number in range(1, 13)),
)
"""Beside these, a letter or a digit names its own key."""
_KEY_SYNONYMS = {"enter": "return", "spacebar": "space"}
_LENGTH = re.compile(rf"({NUMBER})\s*(deg|degrees?|°|%|screen|)")


def _length(value: object) -> Length:
    match = _LENGTH.fullmatch(str(value).strip().lower())
    if not match:
        raise ValueError(f'"{value}" is not a length. Fix: write 2 deg, or a share of the screen\'s height, as in 10%.')
    number, unit = parse_number(match[1], decimal_comma=True), match[2]
    if not unit and abs(number) > 1:
        raise ValueError(f"the length {value} has no unit. Fix: write {value} deg or {value}%.")
    if unit.startswith(("deg", "°")):
        if abs(number) >= 90:
            raise ValueError(f"{value} is beyond any flat screen. Fix: stay under 90 deg.")
        return Length(value=number, unit="deg")
    return Length(value=number / 100 if unit == "%" else number)


def _positive(length: Length) -> Length:
    if length.value <= 0:
        raise ValueError("it must be more than zero. Fix: write, for instance, 2 deg or 10%.")
    return length


def _color(text: str) -> str:
    from PIL import ImageColor

    name = same_name(text, ImageColor.colormap)
    if not name and not re.fullmatch(r"#([0-9a-fA-F]{3}){1,2}", text):
        hint = suggest(text, ImageColor.colormap)
        fix = hint if hint.startswith("did") else 'write a name such as gray, or "#202020" with its quotes.'
        raise ValueError(f'"{text}" is not a colour. Fix: {fix}')
    return "#{:02x}{:02x}{:02x}".format(*ImageColor.getrgb(name or text))


def _not_numbers(value: object) -> object:
    if isinstance(value, list):  # PsychoPy counts from -1 to 1, and others from 0 to 1 or to 255
        raise ValueError('a list is not a colour. Fix: write a name such as gray, or "#202020" with its quotes.')
    return value


def _key(text: str) -> str:
    if same_name(text, ("escape", "esc")):
        raise ValueError("Escape ends the run, so it cannot be an answer. Fix: choose another key.")
    if len(text) == 1 and text.isalnum():
        return text.lower()
    if not (name := same_name(text, [*KEY_NAMES, ANY_KEY, *_KEY_SYNONYMS])):
        raise ValueError(f'there is no key called "{text}". Fix: {suggest(text, KEY_NAMES)}')
    return _KEY_SYNONYMS.get(name, name)


def _words(value: object) -> object:
    """A table's cell holds a list as `f j` or `f, j`."""
    return re.findall(r"[^\s,;\[\]]+", value) if isinstance(value, str) else value


def parse_action_units(value: object) -> tuple[int, ...]:
    """`[4, 15]`, or as FACS and tables write it: `AU4+15`, `4 15`."""
    text = " ".join(map(str, value)) if isinstance(value, list | tuple) else "" if value is None else str(value)
    parts = re.findall(r"[^\s,;+\[\]]+", re.sub(r"(?i)au", " ", text))
    if not all(re.fullmatch(r"[1-9][0-9]?", part) for part in parts):
        raise ValueError(f'"{text}" is not a list of action units. Fix: write FACS numbers, as in [6, 12] or AU6+12.')
    return tuple(int(part) for part in parts)


def parse_seconds(value: object) -> float:
    seconds = parse_duration(str(value))
    if not 0.001 <= seconds <= MAX_SECONDS:
        raise ValueError(f"{value} is not between 1 ms and 24 h. Fix: check the number and its unit.")
    return seconds


def _ends(text: str) -> list[str]:
    """`1 s to 2 s`, or as papers write it, with a dash and one unit for both ends: `500-700 ms`."""
    ends = re.split(r"\s+to\s+|(?<=[\dsnh])\s*[-–]\s*", text)
    if len(ends) == 2 and re.fullmatch(NUMBER, ends[0]) and (unit := re.search(r"[A-Za-z]+$", ends[1])):
        ends[0] += f" {unit[0]}"
    return ends


def _span(value: object) -> tuple[float, float]:
    ends = value if isinstance(value, list) else _ends(str(value))
    if len(ends) not in (1, 2):
        raise ValueError("a jittered time has two ends. Fix: write, for instance, 1 s to 1.5 s.")
    shortest, longest = parse_seconds(ends[0]), parse_seconds(ends[-1])
    if shortest > longest:
        raise ValueError(f"the shorter time comes first. Fix: write {ends[1]} to {ends[0]}.")
    return shortest, longest


def _rest(value: object) -> float | str:
    if same_name(str(value), ["self_paced"]):
        return "self_paced"
    if not re.search(r"\d", str(value)):
        raise ValueError(f'"{value}" is not a rest. Fix: write self_paced, or a time such as 30 s.')
    return parse_seconds(value)


def _media(text: str, info: ValidationInfo) -> str:
    if text == PLACEHOLDER:
        return text
    path = resolve_path(text, info.context.folder_of(text) if info.context else Path.cwd())
    if not path.is_file():
        raise ValueError("{} Fix: {}".format(*missing_file(path)))
    return str(path)


def _label(text: str) -> str:
    if not text.strip() or len(text) > 100 or re.search(r"[/\x00-\x1f]", text):
        raise ValueError(f'"{text[:100]}" cannot stand in a marker. Fix: use 1 to 100 characters, with no slash.')
    return text.strip()


def _code(code: int) -> int:
    if not 1 <= code <= MAX_CODE:
        raise ValueError(f"a trigger port cannot send {code}. Fix: use a code from 1 to {MAX_CODE}.")
    return code


def _written_as(*types: str, examples: list[Any]) -> WithJsonSchema:
    return WithJsonSchema({"type": list(types), "examples": examples})


Position = Annotated[Length, PlainValidator(_length), _written_as("string", "number", examples=["2 deg", "10%"])]
Size = Annotated[Position, AfterValidator(_positive)]
Color = Annotated[
    str, BeforeValidator(_not_numbers), AfterValidator(_color), _written_as("string", examples=["gray", "#202020"])
]
KeyName = Annotated[str, AfterValidator(_key), _written_as("string", "integer", examples=list(KEY_NAMES[:6]))]
KeyNames = Annotated[
    tuple[KeyName, ...],
    Field(min_length=1),
    BeforeValidator(_words),
    _written_as("array", "string", "integer", examples=[["space"], ["left", "right"]]),
]
ActionUnits = Annotated[
    tuple[int, ...],
    PlainValidator(parse_action_units),
    _written_as("array", "string", "integer", examples=[[6, 12], "AU6+12"]),
]
Seconds = Annotated[float, PlainValidator(parse_seconds), _written_as("string", examples=["2 s", "500 ms"])]
Span = Annotated[
    tuple[float, float], PlainValidator(_span), _written_as("string", "array", examples=["2 s", "1 s to 1.5 s"])
]
Rest = Annotated[float | str, PlainValidator(_rest), _written_as("string", examples=["self_paced", "30 s"])]
MediaFile = Annotated[str, AfterValidator(_media)]
"""The absolute path of a file that exists, or the word `placeholder`."""
Label = Annotated[str, AfterValidator(_label)]
Code = Annotated[int, AfterValidator(_code), WithJsonSchema({"type": "integer", "minimum": 1, "maximum": MAX_CODE})]
