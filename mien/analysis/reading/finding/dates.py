"""When recordings began, from their first bytes or their names. Nothing else of them is read."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from mien.sessions import names as file_names
from mien.sessions.manifest import HEADER_ELEMENT
from mien.sessions.names import has_suffix

_HEAD_BYTES = 1 << 16
_DATE_AND_TIME = r"((?:19|20)\d\d)[-_./]?(\d\d)[-_./]?(\d\d)[-_T .]{0,2}(\d\d)[-_.:h]?(\d\d)(?:[-_.:m]?(\d\d))?"
_FEWEST_ROWS = 10


def start_times(paths: Sequence[Path]) -> list[float] | None:
    """Seconds since 1970 for each file, or None unless all are known.

    A name has local time where a header may have UTC, so all come from one of the two.
    """
    for read in (_from_content, _from_name):
        times = [time for path in paths if path.is_file() and (time := read(path)) is not None]
        if len(set(times)) == len(paths):  # anonymised files all bear one date
            return times
    return None


def _from_name(path: Path) -> float | None:
    return _first_date(rf"(?<!\d){_DATE_AND_TIME}", path.name)


def _from_content(path: Path) -> float | None:
    with suppress(Exception):  # a file that cannot be read gets its message when it is loaded
        if has_suffix(path, (".fif", ".fif.gz", ".gdf")):
            import mne

            return float(mne.io.read_raw(path, verbose="error").info["meas_date"].timestamp())
        if has_suffix(path, file_names.BRAINVISION):
            markers = path.with_suffix(path.suffix.lower().replace("hdr", "mrk"))
            return _first_date(rf"New Segment,.*,{_DATE_AND_TIME}", _head(markers))
        head = _head(path)
        if has_suffix(path, (".edf", ".bdf")):
            return datetime.strptime(head[168:184], "%d.%m.%y%H.%M.%S").replace(tzinfo=UTC).timestamp()
        # mien names the runs that belong together, so any other file of its own is a session by itself.
        if has_suffix(path, file_names.XDF) and HEADER_ELEMENT not in head:
            return _first_date(f"<datetime>{_DATE_AND_TIME}", head)
        if has_suffix(path, file_names.TABLES):
            return _first_stamp(head.replace("\0", "").splitlines()[_FEWEST_ROWS:-1])
    return None


def _head(path: Path) -> str:
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES).decode("latin1")


def _first_stamp(rows: list[str]) -> float | None:
    """From rows of samples that carry a date, or Unix time in seconds or milliseconds."""
    unix = re.search(r"(?<![\d.])(1\d{9})(?:\d{3})?(?!\d)", rows[0])
    if unix and unix[1][:7] in rows[-1]:
        return float(unix[1])
    return _first_date(r"(\d{4})-(\d\d)-(\d\d)[T ](\d\d):(\d\d):(\d\d)", rows[0])


def _first_date(pattern: str, text: str) -> float | None:
    if found := re.search(pattern, text):
        year, month, day, hour, minute, second = map(int, found.groups("0"))
        with suppress(ValueError):
            return datetime(year, month, day, hour, minute, second, tzinfo=UTC).timestamp()
    return None
