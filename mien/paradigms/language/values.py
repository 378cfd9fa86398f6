"""The small values of the language, as people write them: sizes, colours, keys, action units and sounds."""

from __future__ import annotations

import re
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, ValidationInfo, WithJsonSchema

from mien.inputs.names import NUMBER, parse_number, same_name, suggest, with_decimal_point
from mien.inputs.paths import missing_file, resolve_path
from mien.paradigms.language.run_time_values import run_time_name
from mien.paradigms.plan.plan import Length

PLACEHOLDER = "placeholder"
MAX_CODE = 255

ANY_KEY, NO_KEY = "any", "none"
MOUSE_BUTTONS = ("mouse_left", "mouse_right", "mouse_middle")
KEY_NAMES = (
    *("space", "return", "left", "right", "up", "down", "tab", "backspace"),
    *("home", "end", "pageup", "pagedown", "insert", "delete"),
    *("lshift", "rshift", "lctrl", "rctrl", "lalt", "ralt"),
    *("comma", "period", "slash", "backslash", "minus", "equal", "semicolon", "apostrophe"),
    *(f"f{number}" for number in range(1, 13)),
    *MOUSE_BUTTONS,
)
"""Beside these, a letter, a digit or a sign names the key that types it."""
_KEY_SYNONYMS = {"enter": "return", "spacebar": "space"}
_MOST_PIXELS = 10_000
_LENGTH = re.compile(rf"({NUMBER})\s*(deg|degrees?|°|%|screen|px|pix|pixels?|cm|mm|)")


def _length(value: object) -> Length:
    match = _LENGTH.fullmatch(str(value).strip().lower())
    if not match:
        raise ValueError(f'"{value}" is not a length. Fix: write 2 deg, 3 cm, 100 px, or 10% of the screen\'s height.')
    number, unit = parse_number(match[1], decimal_comma=True), match[2]
    if not unit and abs(number) > 1:
        raise ValueError(f"the length {value} has no unit. Fix: write {value} deg or {value}%.")
    if unit.startswith(("deg", "°")):
        if abs(number) >= 90:
            raise ValueError(f"{value} is beyond any flat screen. Fix: stay under 90 deg.")
        return Length(value=number, unit="deg")
    if unit.startswith(("p", "cm", "mm")):
        if abs(number) > (_MOST_PIXELS if unit.startswith("p") else _MOST_PIXELS / 10):
            raise ValueError(f"{value} is beyond any screen. Fix: check the number and its unit.")
        return Length(value=number / 10 if unit == "mm" else number, unit="px" if unit.startswith("p") else "cm")
    return Length(value=number / 100 if unit == "%" else number)


def _positive(length: Length) -> Length:
    if length.value <= 0:
        raise ValueError("it must be more than zero. Fix: write, for instance, 2 deg or 10%.")
    return length


@lru_cache(maxsize=256)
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


@lru_cache(maxsize=256)
def parse_key(text: str) -> str:
    if same_name(text, ("escape", "esc")):
        raise ValueError("Escape ends the run, so it cannot be an answer. Fix: choose another key.")
    if len(text) == 1 and text.isprintable() and text != " ":
        return text.lower()
    if not (name := same_name(text, [*KEY_NAMES, ANY_KEY, *_KEY_SYNONYMS])):
        raise ValueError(f'there is no key called "{text}". Fix: {suggest(text, KEY_NAMES)}')
    return _KEY_SYNONYMS.get(name, name)


def _words(value: object) -> object:
    """A table's cell holds a list as `f j` or `f, j`."""
    if not isinstance(value, str):
        return value
    return [value] if len(value) == 1 else re.findall(r"[^\s,;\[\]]+", value)


def _words_or_none(value: object) -> object:
    words = _words(value)
    return [] if isinstance(words, list) and [str(word).lower() for word in words] == [NO_KEY] else words


def parse_action_units(value: object) -> tuple[int, ...]:
    """`[4, 15]`, or as FACS and tables write it: `AU4+15`, `4 15`."""
    text = " ".join(map(str, value)) if isinstance(value, list | tuple) else "" if value is None else str(value)
    parts = re.findall(r"[^\s,;+\[\]]+", re.sub(r"(?i)au", " ", text))
    if not all(re.fullmatch(r"[1-9][0-9]?", part) for part in parts):
        raise ValueError(f'"{text}" is not a list of action units. Fix: write FACS numbers, as in [6, 12] or AU6+12.')
    return tuple(int(part) for part in parts)


def parse_expression(value: object) -> tuple[tuple[int, float], ...]:
    """Action units with their intensities: `{12: 0.4}`, in a table `12:0.4 6:40%`, or a plain list for all at 1."""
    if isinstance(value, dict):
        pairs = [(str(unit), str(intensity)) for unit, intensity in value.items()]
    elif isinstance(value, str) and ":" in value:
        entries = re.split(r"[;+]|,\s|\s", re.sub(r"\s*:\s*", ":", value.strip("{} ")))
        pairs = [(entry.partition(":")[0], entry.partition(":")[2] or "1") for entry in entries if entry]
    else:
        return tuple((unit, 1.0) for unit in parse_action_units(value))
    return tuple((unit, _proportion(intensity)) for units, intensity in pairs for unit in parse_action_units(units))


def _proportion(value: object) -> float:
    match = re.fullmatch(rf"({NUMBER})\s*(%?)", str(value).strip())
    if match:
        number = parse_number(match[1], decimal_comma=True) / (100 if match[2] else 1)
        if 0 <= number <= 1:
            return round(number, 9)
    raise ValueError(f'"{value}" is not between 0 and 1. Fix: write, for instance, 0.4 or 40%.')


def _points(value: object) -> float | str:
    """A number, or the name of the deck that gives one during the run."""
    return run_time_name(str(value)) or parse_number(str(value))


def _angle(value: object) -> float:
    match = re.fullmatch(rf"(?i)({NUMBER})\s*(deg|degrees?|°|)", str(value).strip())
    if not match or abs(parse_number(match[1])) > 360:
        raise ValueError(f'"{value}" is not an angle. Fix: write the degrees clockwise, from -360 to 360.')
    return parse_number(match[1]) % 360


def _hertz(value: object) -> float:
    match = re.fullmatch(rf"(?i)({NUMBER})\s*(k?)(hz)?", str(value).strip())
    hertz = parse_number(match[1]) if match else 0
    if not match or hertz <= 0:
        raise ValueError(f'"{value}" is not a frequency. Fix: write, for instance, 12 Hz.')
    return 1000 * hertz if match[2] else hertz


def _from_decibels(value: object) -> object:
    if not (match := re.fullmatch(rf"(?i)({NUMBER})\s*dB", str(value).strip())):
        return value
    if (decibels := parse_number(match[1])) > 0:
        cause = f"mien cannot know how loud {value} is on your loudspeakers."
        raise ValueError(f"{cause} Fix: set the loudest sound with a meter, and count down from it, as in -10 dB.")
    return round(10 ** (decibels / 20), 9)


def _noise(value: object) -> bool:
    if not same_name(str(value), ("true", "yes", "white")):
        raise ValueError(f'noise cannot be "{value}". Fix: write {{noise: white}}, with its length under `for`.')
    return True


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


def comparable(text: str) -> str:
    """A value as `where`, `when` and `max_run` compare it."""
    return with_decimal_point(text).casefold()


def written_as(*types: str, examples: list[Any]) -> WithJsonSchema:
    return WithJsonSchema({"type": list(types), "examples": examples})


Position = Annotated[Length, PlainValidator(_length), written_as("string", "number", examples=["2 deg", "10%"])]
Size = Annotated[Position, AfterValidator(_positive)]
Color = Annotated[
    str, BeforeValidator(_not_numbers), AfterValidator(_color), written_as("string", examples=["gray", "#202020"])
]
KeyName = Annotated[str, AfterValidator(parse_key), written_as("string", "integer", examples=list(KEY_NAMES[:6]))]
KeyNames = Annotated[
    tuple[KeyName, ...],
    Field(min_length=1),
    BeforeValidator(_words),
    written_as("array", "string", "integer", examples=[["space"], ["left", "right"]]),
]
ActionUnits = Annotated[
    tuple[int, ...],
    PlainValidator(parse_action_units),
    written_as("array", "string", "integer", examples=[[6, 12], "AU6+12"]),
]
Expression = Annotated[
    tuple[tuple[int, float], ...],
    PlainValidator(parse_expression),
    written_as("array", "object", "string", "integer", examples=[[6, 12], "AU6+12", {"12": 0.4}]),
]
Proportion = Annotated[float, PlainValidator(_proportion), written_as("number", "string", examples=[0.5, "50%"])]
Points = Annotated[float | str, PlainValidator(_points), written_as("number", "string", examples=[10, -5])]
Angle = Annotated[float, PlainValidator(_angle), written_as("number", "string", examples=[90, 180])]
RightKeys = Annotated[
    tuple[KeyName, ...],
    BeforeValidator(_words_or_none),
    written_as("array", "string", "integer", examples=["left", "none"]),
]
Hertz = Annotated[float, PlainValidator(_hertz), written_as("string", "number", examples=["1000 Hz"])]
Volume = Annotated[
    float, Field(ge=0, le=1), BeforeValidator(_from_decibels), written_as("number", "string", examples=[0.5, "-10 dB"])
]
Noise = Annotated[bool, PlainValidator(_noise), written_as("string", "boolean", examples=["white"])]
MediaFile = Annotated[str, AfterValidator(_media)]
"""The absolute path of a file that exists, or the word `placeholder`."""
Label = Annotated[str, AfterValidator(_label)]
Code = Annotated[int, AfterValidator(_code), WithJsonSchema({"type": "integer", "minimum": 1, "maximum": MAX_CODE})]
