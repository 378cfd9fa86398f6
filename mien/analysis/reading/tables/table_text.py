"""The text of a recording that was saved as a table."""

from __future__ import annotations

import io
import re
from dataclasses import dataclass
from itertools import islice, pairwise
from pathlib import Path

from mien.inputs.errors import InputError
from mien.inputs.names import listing
from mien.inputs.problems import Problem, Problems
from mien.inputs.text import MEGABYTE, encoding_of, read_bytes
from mien.inputs.workbooks import is_workbook, read_sheets

MAX_RECORDING_BYTES = 20_000 * MEGABYTE

# Numbers tell nothing of a language: among all code pages, the µ of a header would pass for a Thai letter.
_ENCODINGS = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
_JUDGED_ROWS = 100
_LONGEST_HEAD_LINES = 1000
_BEGINS_WITH_A_NUMBER = re.compile(r"[^\w#%]*\d")


@dataclass(frozen=True)
class TableText:
    path: Path
    data: bytes
    """UTF-8, with `\\n` for every line end."""
    lines_before: int = 0
    """In the file, if this is a later section of it."""

    def head(self) -> list[str]:
        """The lines above the samples, and enough of these to judge how they are written."""
        lines: list[str] = []
        rows = 0
        stream = io.BytesIO(self.data)
        while rows < _JUDGED_ROWS and len(lines) < _LONGEST_HEAD_LINES and (line := stream.readline(MEGABYTE)):
            lines.append(line.decode(errors="replace").removesuffix("\n"))
            rows += bool(_BEGINS_WITH_A_NUMBER.match(lines[-1]))
        return lines

    def from_line(self, line: int) -> io.BytesIO:
        stream = io.BytesIO(self.data)
        for _ in range(line - 1):
            stream.readline()
        return stream

    def sections(self, first_line: str) -> list[TableText]:
        """Cut before each line that begins as this regular expression says."""
        starts = [found.start() + 1 for found in re.finditer(f'(?m)\n"?(?:{first_line})'.encode(), self.data)]
        sections = []
        lines = 0
        for start, end in pairwise([0, *starts, len(self.data)]):
            sections.append(TableText(self.path, self.data[start:end], lines))
            lines += sections[-1].data.count(b"\n")
        return sections

    def without_comments(self, mark: str) -> tuple[TableText, list[tuple[int, str]]]:
        """The comments at the ends of rows, each with its line. `mark` is the regular expression that begins one."""
        comments = []
        kept = []
        line = 1
        end = 0
        for found in re.finditer(f"(?:{mark}).*".encode(), self.data):
            kept.append(self.data[end : found.start()].rstrip(b'\t,;" '))
            line += kept[-1].count(b"\n")
            end = found.end()
            texts = (text.strip('\t,;" ') for text in re.split(mark, found[0].decode(errors="replace")))
            comments += [(line, text) for text in texts if text]
        return TableText(self.path, b"".join([*kept, self.data[end:]]), self.lines_before), comments

    def refusal(self, line: int, cause: str, fix: str) -> Problems:
        typed = next(islice(io.BytesIO(self.data), line - 1, None), b"").decode(errors="replace")
        return Problems([Problem(str(self.path), self.lines_before + line, typed.strip(), cause, fix)])


def read_table_text(path: Path, data: bytes | None = None) -> TableText:
    """Read the file, or `data` in its name. Of a workbook, the largest visible sheet."""
    if data is None:
        data = read_bytes(path, limit=MAX_RECORDING_BYTES)
    if is_workbook(data):
        sheets = [sheet for sheet in read_sheets(data, path) if sheet.is_visible]
        if not sheets:
            return TableText(path, b"")
        largest = max(sheets, key=lambda sheet: len(sheet.file.text))
        recordings = [sheet.name for sheet in sheets if len(sheet.rows) > max(len(largest.rows) / 4, _JUDGED_ROWS)]
        if len(recordings) > 1:
            cause = f"several sheets could be the recording: {listing(recordings)}."
            raise InputError(cause, file=path, fix="hide the others, or save each as a file of its own.")
        largest.require_results()
        return TableText(path, largest.file.text.encode())
    data = data.removesuffix(b"\x1a")  # old Windows tools end a file with Ctrl-Z
    encoding = encoding_of(data, path, _ENCODINGS)
    if encoding not in ("ascii", "utf-8"):
        data = data.decode(encoding, "replace").lstrip("\ufeff").encode()
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return TableText(path, data)
