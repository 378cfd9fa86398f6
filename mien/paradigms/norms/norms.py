"""Tables of normative ratings: IAPS, IADS, OASIS, or a lab's own."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

from mien.inputs.names import with_decimal_point
from mien.inputs.problems import Problem, Problems
from mien.inputs.tables import Row, Table, read_table
from mien.paradigms.plan.ordering import SeededGenerator

_NAMES = {
    "id": ("id", "IAPS", "Number", "IADS", "column 1"),
    "valence": ("valence", "valmn", "PlMN", "Valence_mean"),
    "arousal": ("arousal", "aromn", "Arousal_mean"),
    "valence_sd": ("valence_sd", "valsd", "PlSD"),
    "arousal_sd": ("arousal_sd", "arosd"),
    "title": ("title", "desc", "description", "Sound", "Theme"),
}
_RATINGS = ("valence", "arousal", "valence_sd", "arousal_sd")


@dataclass(frozen=True)
class Norm:
    """One stimulus, on a scale from 1 to 9 whatever its table's."""

    id: str
    title: str
    valence: float
    arousal: float
    valence_sd: float
    arousal_sd: float


def read_norms(path: Path, scale: tuple[float, float] | None = None) -> tuple[Norm, ...]:
    """Ids that repeat are averaged. Standard deviations that the table lacks count as zero."""
    table = read_table(path, expect=[name for names in _NAMES.values() for name in names])
    columns = {key: column for key, names in _NAMES.items() if (column := table.column(*names))}
    if lacking := [key for key in ("id", "valence", "arousal") if key not in columns]:
        fix = "give the table of IAPS, IADS or OASIS, or name your own table's columns id, valence and arousal."
        raise Problems([table.problem(None, f"the norms have no column for {' or '.join(lacking)}.", fix)])
    is_oasis = table.column("Theme") and table.column("Valence_mean")
    scale = scale or ((1, 7) if is_oasis else (1, 9))
    rated: dict[str, list[tuple[Row, list[float]]]] = {}
    problems: list[Problem] = []
    for row in table.rows:
        if (
            not any(row.cells[columns[key]] for key in ("valence", "arousal"))
            and not row.cells[columns["id"]].isdigit()
        ):
            continue  # a note under the table
        try:
            ratings = _ratings(table, row, columns, scale)
            rated.setdefault(with_decimal_point(row.cells[columns["id"]]), []).append((row, ratings))
        except Problems as error:
            problems += error.problems
    if problems or not rated:
        raise Problems(problems or [table.problem(None, "the norms have no rows.", "add them under the header.")])
    return tuple(
        Norm(
            name,
            rows[0][0].cells.get(columns.get("title", ""), ""),
            *(round(fmean(values), 6) for values in zip(*(ratings for _, ratings in rows), strict=True)),
        )
        for name, rows in rated.items()
    )


def _ratings(table: Table, row: Row, columns: dict[str, str], scale: tuple[float, float]) -> list[float]:
    if not row.cells[columns["id"]]:
        raise Problems([table.problem(row, "this row has no id.", "give it one, or remove the row.")])
    low, high = scale
    valence, arousal, *spreads = (table.number(row, columns[key]) if key in columns else 0 for key in _RATINGS)
    if not (low <= valence <= high and low <= arousal <= high and all(0 <= sd <= high - low for sd in spreads)):
        cause = f"these ratings do not fit a scale from {low:g} to {high:g}."
        raise Problems(
            [table.problem(row, cause, "mend the row, or state the table's range, as in `scale: [0, 100]`.")]
        )
    stretch = 8 / (high - low)
    return [1 + (valence - low) * stretch, 1 + (arousal - low) * stretch, *(sd * stretch for sd in spreads)]


def placeholder_norms(kind: str) -> tuple[Norm, ...]:
    """Made-up ratings, spread over the plane, for when a lab has given none."""
    chance = SeededGenerator(0, "placeholder norms", kind)

    def drawn(low: float, high: float) -> float:
        return round(chance.between(low, high), 2)

    return tuple(
        Norm(f"{kind[0].upper()}{n:03}", "placeholder", drawn(1.5, 8.5), drawn(2, 8), drawn(1, 2.2), drawn(1, 2.2))
        for n in range(1, 301)
    )
