"""The text of a recording that was saved as a table."""

from __future__ import annotations

import codecs
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice, pairwise
from pathlib import Path
from typing import Any, BinaryIO

from mien.inputs.errors import InputError
from mien.inputs.names import listing
from mien.inputs.problems import Problem, Problems
from mien.inputs.text import MEGABYTE, SAVE_AS_UTF8, encoding_of, open_bytes
from mien.inputs.workbooks import is_workbook, read_sheets

MAX_RECORDING_BYTES = 20_000 * MEGABYTE

_BLOCK_BYTES = MEGABYTE
_JUDGED_ROWS = 100
_LONGEST_HEAD_LINES = 1000
_BEGINS_WITH_A_NUMBER = re.compile(r"[^\w#%]*\d")
_PLAIN_ROWS = re.compile(rb'(?<![^\r\n])(?:[-" \t]*\d[\t -~]*+(?:[\r\n]+|\Z))++')
_MICRO_UNIT = re.compile(rb"(?<![\x80-\xff])\xb5[VSs]")  # as every Windows code page but the Asian ones has it


@dataclass(frozen=True)
class TableText:
    path: Path
    blocks: Callable[[], Iterator[bytes]]
    """From its start: UTF-8, with `\\n` for every line end. A large file is read anew each time, and never held."""
    lines_before: int = 0
    """In the file, if this is a later section of it."""

    @classmethod
    def of(cls, path: Path, data: bytes, lines_before: int = 0) -> TableText:
        return cls(path, lambda: iter([data]), lines_before)

    def whole(self) -> bytes:
        return b"".join(self.blocks())

    def head(self) -> list[str]:
        """The lines above the samples, and enough of these to judge how they are written."""
        lines: list[str] = []
        rows = 0
        stream = self.from_line(1)
        while rows < _JUDGED_ROWS and len(lines) < _LONGEST_HEAD_LINES and (line := stream.readline(MEGABYTE)):
            lines.append(line.decode(errors="replace").removesuffix("\n"))
            rows += bool(_BEGINS_WITH_A_NUMBER.match(lines[-1]))
        return lines

    def count_and_tail(self) -> tuple[int, bytes]:
        """The number of its lines, and the last two. The last is empty if the text ends with a line end."""
        count = 1
        tail = b""
        for block in self.blocks():
            count += block.count(b"\n")
            tail = tail[-MEGABYTE:] + block if len(block) < MEGABYTE / 2 else block
        return count, b"\n".join(tail[-MEGABYTE:].rsplit(b"\n", 2)[-2:])

    def from_line(self, line: int) -> BinaryIO:
        stream = io.BufferedReader(_BlockStream(self.blocks()))
        for _ in range(line - 1):
            stream.readline()
        return stream

    def sections(self, first_line: str) -> list[TableText]:
        """Cut before each line that begins as this regular expression says."""
        data = self.whole()
        starts = [found.start() + 1 for found in re.finditer(f'(?m)\n"?(?:{first_line})'.encode(), data)]
        sections = []
        lines = 0
        for start, end in pairwise([0, *starts, len(data)]):
            sections.append(TableText.of(self.path, data[start:end], lines))
            lines += data.count(b"\n", start, end)
        return sections

    def without_comments(self, mark: str) -> tuple[TableText, list[tuple[int, str]]]:
        """The comments at the ends of rows, each with its line. `mark` is the regular expression that begins one."""
        data = self.whole()
        comments = []
        kept = []
        line = 1
        end = 0
        for found in re.finditer(f"(?:{mark}).*".encode(), data):
            kept.append(data[end : found.start()].rstrip(b" ").removesuffix(b'"').rstrip(b"\t,; "))
            line += kept[-1].count(b"\n")
            end = found.end()
            texts = (text.strip('\t,;" ') for text in re.split(mark, found[0].decode(errors="replace")))
            comments += [(line, text) for text in texts if text]
        return TableText.of(self.path, b"".join([*kept, data[end:]]), self.lines_before), comments

    def refusal(self, line: int, cause: str, fix: str) -> Problems:
        typed = next(islice(self.from_line(1), line - 1, None), b"").decode(errors="replace")
        return Problems([Problem(str(self.path), self.lines_before + line, typed.strip(), cause, fix)])


class _BlockStream(io.RawIOBase):
    def __init__(self, blocks: Iterator[bytes]) -> None:
        self._blocks = filter(None, blocks)
        self._current = io.BytesIO()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if count := self._current.readinto(buffer):
            return count
        self._current = io.BytesIO(next(self._blocks, b""))
        return self._current.readinto(buffer)


def read_table_text(path: Path, data: bytes | None = None) -> TableText:
    """Read the file, or `data` in its name. Of a workbook, the largest visible sheet."""
    stored = partial(_stored_blocks, path, data)
    first = next(stored(), b"")
    if is_workbook(first):
        return _largest_sheet(path, b"".join(stored()))
    # A marker's accent may come long after the header.
    block = next((block for block in stored() if not block.isascii()), first)
    header_and_markers = _PLAIN_ROWS.sub(b"", block)
    encoding = encoding_of(header_and_markers, path)
    _refuse_garbled_units(header_and_markers, encoding, path)
    blocks = partial(_as_utf8, stored, encoding)
    return TableText.of(path, b"".join(blocks())) if len(first) < _BLOCK_BYTES else TableText(path, blocks)


def _refuse_garbled_units(stored: bytes, encoding: str, path: Path) -> None:
    """A unit that is not recognised would pass for a name or a remark, and the signal's size would stand in for it."""
    unit = _MICRO_UNIT.search(stored)
    if unit and not encoding.startswith("utf") and "µ" not in unit[0].decode(encoding, "replace"):
        meant = unit[0].decode("cp1252")
        cause = f'the file is not UTF-8, and its guessed code page ({encoding}) garbles what may be the unit "{meant}".'
        raise InputError(cause, file=path, fix=SAVE_AS_UTF8)


def _stored_blocks(path: Path, data: bytes | None) -> Iterator[bytes]:
    """Each ends with a line, so that no letter is cut in two."""
    with open_bytes(path, limit=MAX_RECORDING_BYTES) if data is None else io.BytesIO(data) as stream:
        while block := stream.read(_BLOCK_BYTES):
            yield block + stream.readline(_BLOCK_BYTES)


def _as_utf8(stored: Callable[[], Iterator[bytes]], encoding: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)("replace")
    returns = b""  # at the end of the block before, where a line feed may yet follow
    for block in stored():
        if encoding not in ("ascii", "utf-8"):
            block = decoder.decode(block).lstrip("\ufeff").encode()
        block = returns + block.removesuffix(b"\x1a")  # old Windows tools end a file with Ctrl-Z
        whole_lines = block.rstrip(b"\r")
        returns = block[len(whole_lines) :]
        if b"\r" in whole_lines:
            whole_lines = whole_lines.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        yield whole_lines
    yield b"\n" * len(returns)


def _largest_sheet(path: Path, data: bytes) -> TableText:
    sheets = [sheet for sheet in read_sheets(data, path) if sheet.is_visible]
    if not sheets:
        return TableText.of(path, b"")
    largest = max(sheets, key=lambda sheet: len(sheet.file.text))
    recordings = [sheet.name for sheet in sheets if len(sheet.rows) > max(len(largest.rows) / 4, _JUDGED_ROWS)]
    if len(recordings) > 1:
        cause = f"several sheets could be the recording: {listing(recordings)}."
        raise InputError(cause, file=path, fix="hide the others, or save each as a file of its own.")
    largest.require_results()
    return TableText.of(path, largest.file.text.encode())
