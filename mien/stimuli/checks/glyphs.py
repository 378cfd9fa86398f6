"""Finds text that this computer's fonts cannot draw. It starts Qt, so it runs in a process of its own."""

import unicodedata
from difflib import get_close_matches

from PyQt6.QtGui import QFontDatabase

from mien.inputs.errors import InputError
from mien.stimuli.drawing.text import lay_out, start_fonts


def font_problems(paradigm: str, texts: list[tuple[str, str, str | None]]) -> list[InputError]:
    """`texts` are (phase, text, font)."""
    start_fonts()
    installed = {family.split(" [")[0].casefold(): family for family in QFontDatabase.families()}
    problems: dict[str, InputError] = {}
    for phase, text, font in texts:
        if font and font.casefold() not in installed:
            cause = f"The font {font!r} is not installed."
            near = get_close_matches(font.casefold(), installed, 1)
            fix = f"Did you mean {installed[near[0]]!r}?" if near else "Install it, or leave `font` out."
        elif missing := missing_characters(text, font):
            names = [f"U+{ord(char):04X} {unicodedata.name(char, '')}".strip() for char in missing[:3]]
            more = f" and {len(missing) - 3} more" if len(missing) > 3 else ""
            cause = f"No installed font can draw {', '.join(names)}{more}."
            fix = "Install a font for that script (the Noto fonts cover all), or change the text."
        else:
            continue
        problems.setdefault(cause, InputError(cause, file=paradigm, place=f"phase {phase}", fix=fix))
    return list(problems.values())


def missing_characters(text: str, font: str | None = None) -> list[str]:
    """Glyph 0 is a font's box for what it does not have."""
    missing = []
    for char in dict.fromkeys(text):
        if not char.isspace() and unicodedata.category(char) not in ("Cf", "Cc"):
            layout, _ = lay_out(char, 20, 1000, font)
            if any(0 in run.glyphIndexes() for run in layout.glyphRuns()):
                missing.append(char)
    return missing
