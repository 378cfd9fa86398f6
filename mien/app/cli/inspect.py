"""Word what `inspect_recording` found for a terminal."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rich.cells import cell_len

from mien.analysis.reading.session.cut_epochs import shorten
from mien.inputs.names import listing

_WIDTH = 110
_COLUMNS = ("Id", "Stream", "Type", "Channels", "Format", "Samples", "Seconds", "Stated Hz", "True Hz", "Gaps")


def describe(found: Mapping[str, Any]) -> str:
    """Control characters in a file's texts are replaced, so that they cannot steer the terminal."""
    text = "\n".join(_lines(found))
    return "".join(letter if letter.isprintable() or letter == "\n" else "\ufffd" for letter in text)


def _lines(found: Mapping[str, Any]) -> Iterator[str]:
    yield found["path"] + (" (simulated)" if found["simulated"] else "")
    streams = found["streams"]
    files = list(dict.fromkeys(stream["file"] for stream in streams))
    for file in files:
        yield f"\n{file}" if len(files) > 1 else ""
        yield from _table([_COLUMNS, *(_row(stream) for stream in streams if stream["file"] == file)])
    yield ""
    if found.get("participant"):
        yield from _field("Participant", found["participant"])
    if signal := found["signal"]:
        yield from _field("Signal", f"{signal['duration_s']:.1f} s at {signal['rate']:g} Hz")
        for kind in dict.fromkeys(signal["channels"].values()):
            names = [name for name, own in signal["channels"].items() if own == kind]
            yield from _field(f"  {len(names)} {kind}", listing(names, most=40))
        bad = signal["bad_channels"]
        yield from _field("Bad channels", listing((f"{name} ({why})" for name, why in bad.items()), most=40) or "none")
        gaps = (f"{gap['duration_s']:.3f} s at {gap['start_s']:.1f} s" for gap in signal["gaps"])
        yield from _field("Gaps", listing(gaps, most=12) or "none")
    if table := found.get("table"):
        yield from _field("Table", f"{table['file']}: {table['rows']} rows of {listing(table['columns'], most=40)}")
        yield from _field("Trials", _counts(table["trials"])) if table["trials"] else []
    else:
        yield from _markers(found)
    if trials := found["trials"]:
        yield from _field("Task", listing(trials["tasks"]))
        valid = f"{sum(trials['valid'].values())} valid ({_counts(trials['valid'], quote='')})"
        yield from _field("Trials", f"{valid}; practice: {trials['practice']}; invalid: {trials['invalid_attempts']}")
        for name, text in trials["timing_text"].items():
            yield from _field(name, text)
    if streams and not found["damage"]:
        yield from _field("Damage", "none")
    for text in found["damage"]:
        yield from _field("Damage", text)
    for text in found["warnings"]:
        yield from _field("Warning", text)
    if found["problem"]:
        yield f"\n{found['problem']}"


def _markers(found: Mapping[str, Any]) -> Iterator[str]:
    streams = [stream for stream in found["streams"] if stream.get("markers")]
    if found["trials"] or not streams or (len(streams) == 1 and found["signal"]):
        yield from _field("Markers", _counts(found["markers"]))
        return
    for stream in streams:
        yield from _field("Markers", f"{stream['name']}: {_counts(stream['markers'])}")


def _counts(counts: Mapping[str, int], quote: str = '"') -> str:
    return listing((f"{quote}{shorten(label)}{quote} x{count}" for label, count in counts.items()), most=24) or "none"


def _row(stream: Mapping[str, Any]) -> list[str]:
    stated = [
        str(stream["id"]),
        shorten(stream["name"]),
        shorten(stream["type"]),
        str(stream["channels"]),
        stream["format"],
    ]
    nominal = f"{stream['nominal_rate']:g}" if stream["nominal_rate"] else "-"
    if stream["samples"] is None:
        return [*stated, "not read", "-", nominal, "-", "-"]
    true_rate, gaps = (f"{stream['true_rate']:.3f}", str(len(stream["gaps"]))) if stream["true_rate"] else ("-", "-")
    return [*stated, str(stream["samples"]), f"{stream['duration_s']:.1f}", nominal, true_rate, gaps]


def _table(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        pads = [" " * (width - cell_len(cell)) for width, cell in zip(widths, row, strict=True)]
        cells = zip(_COLUMNS, row, pads, strict=True)
        yield "  ".join(cell + pad if name in ("Stream", "Type", "Format") else pad + cell for name, cell, pad in cells)


def _field(name: str, text: str) -> list[str]:
    return textwrap.wrap(
        text, _WIDTH, initial_indent=f"{name:<15} ", subsequent_indent=" " * 16, break_on_hyphens=False
    )
