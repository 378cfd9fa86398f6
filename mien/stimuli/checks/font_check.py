"""Asks another process whether texts can be drawn. It imports little, so that this process starts quickly."""

from mien.inputs.errors import InputError
from mien.stimuli.window.subprocesses import call_in_subprocess


def check_fonts(paradigm: str, texts: list[tuple[str, str, str | None]]) -> list[InputError]:
    """`texts` are (phase, text, font)."""
    return call_in_subprocess("font check", _font_problems, paradigm, texts) if texts else []


def _font_problems(paradigm: str, texts: list[tuple[str, str, str | None]]) -> list[InputError]:
    from mien.stimuli.checks.glyphs import font_problems  # Qt stays out of the caller's process

    return font_problems(paradigm, texts)
