"""Text files as editors and spreadsheets save them: any byte-order mark, encoding and line end."""

from __future__ import annotations

import codecs
import locale
import re
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from mien.inputs.errors import InputError
from mien.inputs.tree import File

MEGABYTE = 1_000_000
MAX_TEXT_BYTES = 20 * MEGABYTE

_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What other code pages look like when read as Windows-1252: a word of accents and signs only, a sign inside a word,
# a capital inside a word, a byte with no meaning, or UTF-8 pasted into the file.
_NOT_WESTERN = re.compile(r"[¡-ÿ]{4}|[^\W\d_][¡-¬¯-³¶¸-¿ƒ†‡ˆ‰˜Ÿ][^\W\d_]|[a-z][À-ÖØ-Þ]|\ufffd|[ÃÂ][\xa0-¿]")
_SAVE_AS_UTF8 = 'save the file as UTF-8 (in Excel, "CSV UTF-8").'


def read_text(path: Path | str, *, limit: int = MAX_TEXT_BYTES) -> str:
    return decode(read_bytes(path, limit=limit), path)


def decode_file(data: bytes, path: Path) -> File:
    """A file's text, with a warning where its letters rest on a guess at its code page."""
    file = File(path, decode(data, path))
    encoding = detect_encoding(data, path)
    if encoding.startswith("utf"):
        return file
    for line, text in enumerate(file.text.split("\n"), 1):
        if word := re.search(r"\w*[^\x00-\x7f](?:\w|[^\x00-\x7f])*", text):
            cause = f'the file is not UTF-8, so its letters were guessed: as {encoding}, a word here reads "{word[0]}".'
            file.warnings.append(file.problem(line, cause, _SAVE_AS_UTF8))
            break
    return file


def decode(data: bytes, path: Path | str) -> str:
    """The text, with `\\n` for every line end."""
    encoding = detect_encoding(data, path)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = _line_at(data[: error.start].decode(encoding, "replace"))
        cause = f"the file begins as {encoding.upper().removesuffix('-SIG')} but is damaged here."
        raise InputError(cause, file=path, place=line, fix=_SAVE_AS_UTF8) from None
    if "\0" in text:
        raise InputError("this is not a text file.", file=path, fix=_SAVE_AS_UTF8)
    # Old Windows tools end a file with Ctrl-Z, and double the CR when they convert it twice.
    return re.sub(r"\r\r\n|\r\n?", "\n", text).lstrip("\ufeff").removesuffix("\x1a")


def read_bytes(path: Path | str, *, limit: int) -> bytes:
    with open_bytes(path, limit=limit) as stream:
        return stream.read()


def open_bytes(path: Path | str, *, limit: int) -> BinaryIO:
    check_file(path, limit=limit)
    try:
        return Path(path).open("rb")
    except OSError as error:
        fix = "close it in other programs, and check that you may read it."
        raise InputError(f"cannot be read: {error.strerror}.", file=path, fix=fix) from None


def check_file(path: Path | str, *, limit: int) -> None:
    """Refuse what is no file, or too large a one, before any of it is read."""
    path = Path(path)
    if not path.is_file():
        cause = "this is a folder, not a file." if path.is_dir() else "there is no such file."
        raise InputError(cause, file=path, fix="check the path.")
    size = path.stat().st_size
    if size > limit:
        cause = f"the file has {size / MEGABYTE:,.1f} MB, over the limit of {limit / MEGABYTE:,g} MB for its kind."
        raise InputError(cause, file=path, fix="check that it is the file you meant.")


def detect_encoding(data: bytes, path: Path | str, *, complete: bool = True) -> str:
    """Name the encoding of a file's bytes, or of its first bytes. A code page in doubt is refused, not guessed."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2], data[1:400:2]
    if 2 * odd.count(0) > len(odd) and 4 * even.count(0) < len(even):
        return "utf-16-le"
    if 2 * even.count(0) > len(even) and 4 * odd.count(0) < len(odd):
        return "utf-16-be"
    if 0 in data:
        raise InputError("this is not a text file.", file=path, fix=_SAVE_AS_UTF8)
    for encoding in ("utf-8", *_local_code_page()):
        with suppress(UnicodeDecodeError):
            codecs.getincrementaldecoder(encoding)().decode(data, final=complete)
            return encoding
    western = data.decode("cp1252", "replace")
    if doubtful := _NOT_WESTERN.search(western):
        cause = f'the text is neither UTF-8 nor Western European, and its code page is unknown (near "{doubtful[0]}").'
        raise InputError(cause, file=path, place=_line_at(western[: doubtful.start()]), fix=_SAVE_AS_UTF8)
    return "cp1252"


def _local_code_page() -> list[str]:
    """On a Windows computer outside Western Europe, the code page that its Notepad and Excel write."""
    encoding = locale.getencoding().lower()
    return [encoding] if re.fullmatch(r"cp(125[013-8]|874|93[26]|949|950)", encoding) else []


def _line_at(text_before: str) -> str:
    line_ends = re.findall(r"\r\n?|\n", text_before)
    return f"line {len(line_ends) + 1}"
