"""The state of every file that loading a recording may read, so that nothing remembered outlives a change."""

import hashlib
import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from mien.analysis.reading.finding.session_files import common_folder
from mien.analysis.reading.tables.table_files import trial_tables
from mien.sessions.names import BRAINVISION, TABLES, XDF, has_suffix, run_files, sidecars

_READ_WHOLE = 1 << 20  # bytes; markers and tables are this small, and an edit may leave their size and time alike
_BIDS_FOLDERS = 4  # from a recording up to its dataset
_NEVER_READ = (".yaml", ".yml", ".py", ".html", ".svg", ".skops")


class FileState(NamedTuple):
    path: str
    content: str
    """The checksum of a small file, or the size of a large one."""
    times: tuple[int, ...]
    """Of a large file's last changes."""


def file_states(paths: Sequence[Path]) -> list[FileState]:
    """Of the files or the folder of one session, and of those beside them that may belong to it."""
    states = []
    for file in _files(paths):
        with suppress(OSError):  # one that is absent counts by not being listed
            states.append(_state(file))
    return states


def checksums(paths: Sequence[Path], is_wanted: Callable[[Path], bool] = lambda file: True) -> dict[str, str]:
    """The SHA-256 of the same files, by their paths from the folder of the first."""
    found = {}
    for file in filter(is_wanted, _files(paths)):
        with suppress(OSError, ValueError), file.open("rb") as opened:
            name = Path(os.path.relpath(file, paths[0].parent)).as_posix()
            found[name] = hashlib.file_digest(opened, "sha256").hexdigest()
    return found


def _files(paths: Sequence[Path]) -> list[Path]:
    files = set()
    for path in paths:
        is_folder = path.is_dir()
        recordings = _recordings_in(path.absolute()) if is_folder else [path.absolute()]
        for recording in recordings:
            files |= {recording, *sidecars(recording)}
        if is_folder:
            files |= set(sidecars(path.absolute()))
        else:
            files |= set(_companions(path.absolute()))
    if paths and has_suffix(paths[0], TABLES):  # they may be trials, whose folder has the decisions
        files |= set(sidecars(common_folder(paths)))
    return sorted(files)


def _recordings_in(path: Path) -> list[Path]:
    return run_files(path) or trial_tables(path) or [file for file in path.rglob("*") if file.is_file()]


def _companions(recording: Path) -> Iterator[Path]:
    """Rather too many than too few: one that is listed in vain costs only time, and only when it changes."""
    if has_suffix(recording, XDF):
        return
    namesakes = re.escape(recording.name.partition(".")[0]) + r"(?!\d)"
    # An EEGLAB file may have been renamed without the file of its samples.
    belonging = re.compile(namesakes + (r"|.*\.fdt$" if has_suffix(recording, (".set",)) else ""), re.IGNORECASE)
    with suppress(OSError):
        for name in os.listdir(recording.parent):  # noqa: PTH208 - a Path for each of thousands of trials is slow
            if belonging.match(name) and not name.casefold().endswith(_NEVER_READ):
                yield recording.parent / name
    for suffix in BRAINVISION:  # such a header may name any file
        with suppress(OSError):
            header = recording.with_suffix(suffix).read_bytes()
            for named in re.findall(rb"(?im)^(?:Data|Marker)File\s*=\s*(.+?)\s*$", header):
                yield from (recording.parent / named.decode(encoding, "replace") for encoding in ("utf-8", "latin1"))
    if recording.name.startswith("sub-"):
        for folder in recording.parents[:_BIDS_FOLDERS]:
            tables = [*folder.glob("*.json"), *folder.glob("*.tsv"), *folder.glob("*.tsv.gz")]
            yield from (file for file in tables if file.name != "results.json")


def _state(file: Path) -> FileState:
    status = file.stat()
    if status.st_size <= _READ_WHOLE:
        return FileState(str(file.resolve()), hashlib.sha256(file.read_bytes()).hexdigest(), ())
    return FileState(str(file.resolve()), str(status.st_size), (status.st_mtime_ns, status.st_ctime_ns))
