"""Time courses with their intervals, as every report draws them."""

from collections.abc import Sequence
from typing import Any

from matplotlib.lines import Line2D

from mien.analysis.base.arrays import Array
from mien.analysis.effects.cells import CellMean
from mien.analysis.effects.statistics import Estimate
from mien.analysis.report.drawing.style import FAINT, colour, fix_margins, grid_of_panels, hide_inner_axes, short

_SHADE = "#eef1f5"
_LETTERS_IN_A_ROW = 110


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
    grid = grid_of_panels(figure, len(rows), len(columns), (0.14, 0.14), sharex=True, sharey=sharey)
    hide_inner_axes(grid)
    for axes, name in zip(grid[0], columns, strict=True):
        lines = (short(line, 96 // max(len(columns), 4)) for line in name.split("\n"))
        axes.set_title("\n".join(lines), fontsize=9)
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


def legend_rows(names: Sequence[str]) -> int:
    """How many rows `add_legend` takes."""
    return -(-len(names) * (max(len(short(name, 30)) for name in names) + 7) // _LETTERS_IN_A_ROW)


def legend_room(names: Sequence[str]) -> float:
    """The inches that `add_legend` takes."""
    return 0.15 + 0.2 * legend_rows(names) if names else 0.15


def add_legend(figure: Any, names: Sequence[str], place: str = "outside upper center") -> None:
    """Above the panels, in the colours of the names' positions."""
    handles = [Line2D([], [], color=colour(at), linewidth=2.5) for at in range(len(names))]
    labels = [f" {short(name, 30)}" for name in names]  # matplotlib hides a label that begins with _
    figure.legend(handles, labels, loc=place, ncols=-(-len(names) // legend_rows(names)), handlelength=1.2)
