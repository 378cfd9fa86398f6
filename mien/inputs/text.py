"""Text files as editors and spreadsheets save them: any encoding and line end."""

from __future__ import annotations

import locale
import re
from pathlib import Path
from typing import BinaryIO

from mien.inputs.errors import InputError
from mien.inputs.tree import File

MEGABYTE = 1_000_000
MAX_TEXT_BYTES = 20 * MEGABYTE

SAVE_AS_UTF8 = 'save the file as UTF-8 (in Excel, "CSV UTF-8").'
# "µV" passes for Big5, extended Korean, Thai or KOI8, "château" for Baltic, and "mãe" for Vietnamese.
# They count only on a computer whose own programs write them.
_MISTAKEN_FOR_WESTERN = {"cp950", "cp949", "cp874", "tis-620", "koi8-r", "koi8-u", "cp1257", "cp1258"}


def read_text(path: Path | str, *, limit: int = MAX_TEXT_BYTES) -> str:
    return decode_file(read_bytes(path, limit=limit), Path(path)).text


def decode_file(data: bytes, path: Path) -> File:
    """A file's text, with `\\n` for every line end, and a warning where its letters rest on a guess."""
    data = data.removesuffix(b"\x1a")  # old Windows tools end a file with Ctrl-Z
    encoding = encoding_of(data, path)
    file = File(path, re.sub(r"\r\r\n|\r\n?", "\n", data.decode(encoding, "replace")).lstrip("\ufeff"))
    if encoding.startswith(("utf", "ascii")):
        return file
    for line, text in enumerate(file.lines, 1):
        if word := re.search(r"\w*[^\x00-\x7f](?:\w|[^\x00-\x7f])*", text):
            cause = f'the file is not UTF-8, so its letters were guessed: as {encoding}, a word here reads "{word[0]}".'
            file.warnings.append(file.problem(line, cause, SAVE_AS_UTF8))
            break
    return file


def encoding_of(data: bytes, path: Path) -> str:
    """The name of the encoding that these bytes are in. Every text that users bring is judged here."""
    import chardet

    found = chardet.detect(
        data,
        encoding_era=chardet.EncodingEra.MODERN_WEB,
        max_bytes=len(data) + 1,
        exclude_encodings=_MISTAKEN_FOR_WESTERN - {locale.getencoding()},
        compat_names=False,
    )
    if found["encoding"] is None:
        raise InputError("this is not a text file.", file=path, fix=SAVE_AS_UTF8)
    return found["encoding"]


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
