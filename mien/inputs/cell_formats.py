"""What a workbook's cell holds, and how its number format makes it look (ECMA-376, part 1, 18.8.31)."""

from __future__ import annotations

import re
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Any

_LITERAL = r"""(?:"[^"]*"|\\.|[_*].|\[\$[^]]*\]|[-+$€£¥()% ])*"""
_NUMBER_FORMAT = re.compile(
    rf"(?P<before>{_LITERAL})(?P<whole>[#,]*0*)(?<!,)(?:\.(?P<decimals>0+#*))?(?P<after>{_LITERAL})"
)
_COLOUR = re.compile(r"\[(?:[A-Za-z]{3,7}|Color ?\d+)\]")


class Unshowable(str):
    """Stands for a look that mien cannot reproduce, such as a date's, which depends on the computer's language.

    Its text is the cell's address.
    """


def cell_texts(cell: Any) -> tuple[str, str]:
    """The value of an openpyxl cell as text, and what Excel shows for it: 0.75 and 75%."""
    value = cell.value
    if value is None:
        return "", ""
    if isinstance(value, bool):
        return str(value).upper(), str(value).upper()
    if isinstance(value, str):
        text = re.sub(r"\r\n?", "\n", value).strip().strip("\u200b\ufeff")
        return text, text
    if not isinstance(value, int | float):  # a date or a time
        return str(value), Unshowable(cell.coordinate)
    plain = f"{value:.15g}"
    number_format = cell.number_format or "General"
    if number_format.casefold() in ("general", "@"):
        return plain, plain
    look = _formatted(Decimal(plain), number_format)
    if look is None:
        return plain, Unshowable(cell.coordinate)
    if re.fullmatch(r"-?[\d.]+", look) and float(look) == value:  # an id: 7 shown as 007, 2345.1 as 2345.10
        return look, look
    return plain, look


def _formatted(number: Decimal, number_format: str) -> str | None:
    """None for fractions, exponents, conditions and the like."""
    sections = _COLOUR.sub("", number_format).split(";")  # for positive numbers, negative ones, and zero
    section = sections[0]
    sign = ""
    if number < 0 and len(sections) > 1:
        section = sections[1]
    elif number < 0:
        sign = "-"
    elif number == 0 and len(sections) > 2:
        section = sections[2]
    parts = _NUMBER_FORMAT.fullmatch(section)
    if not parts or not parts["whole"]:
        return None
    percent_signs = re.sub(r'"[^"]*"|\\.', "", section).count("%")
    decimals = parts["decimals"] or ""
    size = abs(number) * 100**percent_signs
    size = size.quantize(Decimal(10) ** -len(decimals), context=Context(prec=400, rounding=ROUND_HALF_UP))
    whole, _, fraction = f"{size:f}".partition(".")
    whole = whole.lstrip("0").zfill(parts["whole"].count("0"))
    if "," in parts["whole"]:
        whole = re.sub(r"(?<=\d)(?=(\d{3})+$)", ",", whole)
    fraction = fraction.rstrip("0").ljust(decimals.count("0"), "0")
    digits = f"{whole}.{fraction}" if fraction else whole
    return f"{sign if size else ''}{_literal(parts['before'])}{digits}{_literal(parts['after'])}".strip()


def _literal(part: str) -> str:
    """Without quotes, escapes and padding, and with the sign alone of a currency such as [$€-407]."""
    return re.sub(r'"([^"]*)"|\\(.)|\[\$([^]-]*)[^]]*\]|[_*].', lambda found: "".join(found.groups("")), part)
