"""Time courses with their intervals, as every report draws them."""

from collections.abc import Sequence
from typing import Any

from matplotlib.lines import Line2D

from mien.analysis.base.arrays import Array
from mien.analysis.effects.cells import CellMean
from mien.analysis.effects.statistics import Estimate
from mien.analysis.report.drawing.style import (
    FAINT,
    PAGE,
    colour,
    fitted,
    fix_margins,
    grid_of_panels,
    hide_inner_axes,
    room_for,
    short,
)

_SHADE = "#eef1f5"
_GAP = 0.14  # inches, as is the next
_LEGEND_KEY = 0.4


def draw_course(axes: Any, times: Array, course: Estimate | CellMean, shade: str) -> None:
    """A mean over time, within its 95% interval."""
    draw_band(axes, times, course.difference, (course.low, course.high), shade)


def draw_band(axes: Any, times: Array, line: Array, edges: tuple[Array, Array], shade: str, **style: Any) -> None:
    """A line over time, within a pale band."""
    axes.fill_between(times, *edges, color=shade, alpha=0.16, linewidth=0)
    axes.plot(times, line, color=shade, **style)


def panels(
    figure: Any, rows: Sequence[str], columns: Sequence[str], unit: str = "", sharey: Any = "row", right: float = 0.2
) -> Any:
    """A grid over time, with its rows and columns named. `right` is the margin on that side, in inches."""
    fix_margins(figure, right=right, top=0.42)  # for a legend, or titles of two lines
    grid = grid_of_panels(figure, len(rows), len(columns), (_GAP, _GAP), sharex=True, sharey=sharey)
    hide_inner_axes(grid)
    for axes, name in zip(grid[0], columns, strict=True):
        width = axes.get_position().width * figure.get_figwidth()
        axes.set_title(fitted(short(name, 200), width + _GAP / 2), fontsize=9)
    for axes, name in zip(grid[:, 0], rows, strict=True):
        axes.set_ylabel(f"{short(name, 12)} ({unit})")
    for axes in grid.ravel():
        axes.tick_params(labelsize=7.5)
        axes.margins(x=0)
        axes.locator_params("x", nbins=max(16 // len(columns), 2))
    figure.supxlabel("Time after the event (s)", fontsize=9)
    return grid


def frame_course(axes: Any, window: tuple[float, float] | None = None, zero_line: bool = True) -> None:
    """Mark the marker's time, the level of no change, and a measure's window."""
    axes.set_xmargin(0)
    start, end = axes.get_xlim()
    if window:
        axes.axvspan(max(window[0], start), min(window[1], end), color=_SHADE, zorder=-1, linewidth=0)
    if start < 0 < end:
        axes.axvline(0, color=FAINT, linewidth=0.8, zorder=0)
    if zero_line:
        axes.axhline(0, color=FAINT, linewidth=0.8, zorder=0)
    axes.set_xlim(start, end)


def legend_rows(names: Sequence[str], width: float = PAGE) -> int:
    """How many rows `add_legend` takes in a figure so many inches wide."""
    columns = max(int(width / (room_for(short(name, 30) for name in names) + _LEGEND_KEY)), 1)
    return -(-len(names) // columns)


def legend_room(names: Sequence[str], width: float = PAGE) -> float:
    """The inches that `add_legend` takes."""
    return 0.15 + 0.2 * legend_rows(names, width) if names else 0.15


def add_legend(
    figure: Any, names: Sequence[str], place: str = "outside upper center", shades: Sequence[str] = ()
) -> None:
    """Above the panels, in these `shades` or else in the colours of the names' positions."""
    shades = shades or [colour(position) for position in range(len(names))]
    handles = [Line2D([], [], color=shade, linewidth=2.5) for shade in shades]
    labels = [f" {short(name, 30)}" for name in names]  # matplotlib hides a label that begins with _
    rows = legend_rows(names, figure.get_figwidth())
    figure.legend(handles, labels, loc=place, ncols=-(-len(names) // rows), handlelength=1.2)
