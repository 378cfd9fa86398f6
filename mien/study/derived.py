"""What a study folder holds of a participant besides their sessions: analyses, and rows of tables."""

from __future__ import annotations

import codecs
import csv
import json
import os
import re
from dataclasses import dataclass
from pathlib import Path

from mien.inputs.names import fold
from mien.sessions.layout import RESULTS_FILE, analysis_files
from mien.system.privacy import is_private
from mien.system.writing import write_file

_CACHES = (".cache", ".unfinished")
_USES_FILM = re.compile(r'"face_(smile|frown|lips|eyes_shut|yaw|pitch|roll)"|"(signals_and_)?faces"')
_ID_COLUMNS = ("participant", "participant_id", "subject", "subject_id")
_BYTES_AS_TEXT = "latin-1"  # IDs are ASCII, and this gives every other byte back as it was


@dataclass(frozen=True)
class Analysis:
    """A folder of results, or of an analysis that was interrupted."""

    folder: Path
    files: tuple[Path, ...]
    """Those that it wrote, with results.json last."""
    edited: tuple[Path, ...]
    """Files of earlier analyses, which were kept because someone had changed them."""
    caches: tuple[Path, ...]

    @property
    def used_film(self) -> bool:
        return bool(self.files) and bool(_USES_FILM.search(self._results))

    def files_about(self, participant: str) -> list[Path]:
        word = re.compile(rf"(?<![A-Za-z0-9.]){re.escape(participant)}(?![A-Za-z0-9])")
        if self.files and self._includes(participant):
            return [*self.edited, *self.files]
        return [path for path in self.edited if word.search(path.read_text(encoding=_BYTES_AS_TEXT))]

    def _includes(self, participant: str) -> bool:
        """Also where the person was left out, since the report then says why."""
        people = json.loads(self._results).get("participants", ())
        is_listed = any(isinstance(person, dict) and person.get("name") == participant for person in people)
        is_mentioned = re.search(rf"sub-{re.escape(participant)}(?![A-Za-z0-9-])", self._results) is not None
        tables = [path for path in self.files if path.suffix == ".csv"]
        return is_listed or is_mentioned or any(has_rows_of(table, participant) for table in tables)

    @property
    def _results(self) -> str:
        return (self.folder / RESULTS_FILE).read_text(encoding="utf-8")


def find_analyses(study: Path) -> list[Analysis]:
    analyses = []
    for parent, subfolders, names in os.walk(study):
        folder = Path(parent)
        written = sorted(analysis_files(folder) & set(names), key=lambda name: (name == RESULTS_FILE, name))
        edited = sorted(name for name in names if written and re.search(r"\.edited(-[0-9]+)?\.\w+$", name))
        caches = [name for name in _CACHES if name in subfolders]
        subfolders[:] = sorted(set(subfolders) - set(caches))
        if written or caches:
            paths = (tuple(folder / name for name in group) for group in (written, edited, caches))
            analyses.append(Analysis(folder, *paths))
    return analyses


def has_rows_of(table: Path, participant: str) -> bool:
    try:
        return table.is_file() and any(is_theirs for _, is_theirs in _records(table, participant))
    except (csv.Error, UnicodeError):  # it is no table
        return False


def remove_rows_of(table: Path, participant: str) -> None:
    """The other rows stay byte for byte."""
    kept = "".join(text for text, is_theirs in _records(table, participant) if not is_theirs)
    write_file(table, kept.encode(_encoding(table), "surrogatepass"), private=is_private(table))


def _key(participant: str) -> str:
    """A spreadsheet makes 7 of 07."""
    bare = participant.strip().casefold().removeprefix("sub-")
    return str(int(bare)) if bare.isdecimal() else bare


def _encoding(table: Path) -> str:
    """One that gives the same bytes back. Excel saves "Unicode text" as UTF-16."""
    with table.open("rb") as file:
        return "utf-16-le" if file.read(2) == codecs.BOM_UTF16_LE else _BYTES_AS_TEXT


def _records(table: Path, participant: str) -> list[tuple[str, bool]]:
    """Each record's text, and whether it is this person's."""
    with table.open(encoding=_encoding(table), errors="surrogatepass", newline="") as file:
        lines = [file.readline()]
        reader = csv.reader(lines, delimiter=max("\t;,", key=lines[0].count))
        header = [fold(name.removeprefix("\xef\xbb\xbf").replace('"', "")) for name in next(reader, [])]
        column = next((header.index(fold(name)) for name in _ID_COLUMNS if fold(name) in header), None)
        if column is None:
            return []
        lines += file.readlines()  # only now, since a table of samples may be huge
    first_line = reader.line_num
    records = [("".join(lines[:first_line]), False)]
    for cells in reader:
        named = "".join(cells[column : column + 1])
        records.append(("".join(lines[first_line : reader.line_num]), _key(named) == _key(participant)))
        first_line = reader.line_num
    return records
