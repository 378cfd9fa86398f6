"""Read a finished recording again, and compare it with what was written and sent."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from mien.sessions.log import MARKER_STREAM

Marker = tuple[str, float]

PYXDF_LIMIT_BYTES = 500_000_000
"""pyxdf reads sample by sample, so a larger file would keep the experimenter waiting."""
_EXAMPLES = 3


def read_back(path: Path, written: Mapping[int, int] | None, sent: Sequence[Marker]) -> list[str]:
    """A sentence for each difference. `written` holds the samples by stream id, where that is known."""
    try:
        read = _read_with_pyxdf if path.stat().st_size <= PYXDF_LIMIT_BYTES else _scan
        counts, markers = read(path)
    except FileNotFoundError:
        return [f"{path} was moved or deleted during the recording, so it could not be checked."]
    except Exception as error:  # pyxdf raises whatever the damage leads to
        return [f"The recording cannot be read back ({error}). Try `mien repair` on it."]
    faults = [
        f"Stream {stream_id} of the file reads back with {counts[stream_id]} samples, but {count} were written."
        for stream_id, count in (written or {}).items()
        if counts[stream_id] != count
    ]
    return faults + reconcile(sent, markers)


def reconcile(sent: Sequence[Marker], recorded: Sequence[Marker]) -> list[str]:
    """Markers that were recorded but are not in `sent` are no fault: a presenter that crashed cannot list them."""
    expected, found = Counter(sent), Counter(recorded)
    if missing := list((expected - found).elements()):
        examples = ", ".join(tag for tag, _ in missing[:_EXAMPLES]) + (", ..." if len(missing) > _EXAMPLES else "")
        return [f"{len(missing)} of the {len(sent)} markers sent are not in the file ({examples})."]
    if [marker for marker in recorded if marker in expected] != list(sent):
        return ["The markers in the file are repeated, or not in the order in which they were sent."]
    return []


def _read_with_pyxdf(path: Path) -> tuple[Counter[int], list[Marker]]:
    import pyxdf

    counts: Counter[int] = Counter()
    markers: list[Marker] = []

    def count(values: Any, stamps: Any, header: Any, stream_id: int) -> tuple[Any, Any, Any]:
        counts[stream_id] += len(stamps)
        if header["info"]["name"] == [MARKER_STREAM]:
            markers.extend((row[0], time) for row, time in zip(values, stamps.tolist(), strict=True))
        return values[:0].copy(), stamps[:0].copy(), header  # a view would keep the samples in memory

    pyxdf.load_xdf(path, on_chunk=count, synchronize_clocks=False, dejitter_timestamps=False)
    return counts, markers


def _scan(path: Path) -> tuple[Counter[int], list[Marker]]:
    from mien.xdf.reader import iter_samples

    counts: Counter[int] = Counter()
    markers: list[Marker] = []
    for info, stamps, samples in iter_samples(path, lambda info: True):
        counts[info.id] += len(stamps)
        if info.name == MARKER_STREAM:
            markers.extend(zip(samples[:, 0].tolist(), stamps.tolist(), strict=True))
    return counts, markers
