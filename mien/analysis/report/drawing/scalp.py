"""Values on the head."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, repeat
from typing import Any

import mne
import numpy as np
from matplotlib.ticker import MaxNLocator

from mien.analysis.base.arrays import Array
from mien.analysis.reading.session.montage import standard_montage
from mien.analysis.report.drawing.blocks import Figure
from mien.analysis.report.drawing.sheets import Sheets
from mien.analysis.report.drawing.style import MUTED, PAGE, fitted, wrapped_to

_FEWEST_CHANNELS = 8
_WIDEST_CELL = 1.3  # inches, as are the next four
_EDGE = 0.05
_ROW_LABEL = 0.45
_BAR_ROOM = 0.95
_LINE = 0.14
_TITLE_SIZE = 8.5  # points


@dataclass(frozen=True)
class ScalpRow:
    """Heads side by side, on one colour scale. The first four fields are as for `draw_scalps`."""

    values: Array
    channels: Sequence[str]
    limits: tuple[float, float]
    colours: str = "RdBu_r"
    titles: Sequence[str] = ()
    """Above the heads."""
    label: str = ""
    """To the left of the row."""
    unit: str | None = None
    """Beside the colour bar. None where the row has none."""


def fits_a_scalp(channels: Sequence[str]) -> bool:
    """Whether enough of the channels have a standard place on the head for a map."""
    return len(_standard_names(channels)) >= _FEWEST_CHANNELS


def head_title(name: str) -> str:
    """In up to four lines, for a row of at most six heads."""
    return wrapped_to(name, _WIDEST_CELL - 2 * _EDGE, 4, _TITLE_SIZE)


def scalp_figure(rows: Sequence[ScalpRow], caption: str, name: str = "", sheets: Sheets | None = None) -> Figure:
    """Rows of heads. `caption` and `name` are as for `Figure.of`. `sheets` is for a series of like figures."""
    left = _ROW_LABEL if any(row.label for row in rows) else _EDGE
    right = _BAR_ROOM if any(row.unit is not None for row in rows) else _EDGE
    across = max(len(row.values) for row in rows)
    cell = min(_WIDEST_CELL, (PAGE - left - right) / across)
    heights = [cell + _LINE * max((title.count("\n") + 1.5 for title in row.titles), default=0) for row in rows]
    width = left + across * cell + right
    height = sum(heights) + _EDGE
    bottoms = tuple(height - np.cumsum(heights))
    layout = (left, cell, bottoms, tuple((row.label, len(row.values)) for row in rows))
    with (sheets or Sheets()).drawing(width, height, _head_panels, *layout) as (figure, rows_of_heads):
        for row, heads, bottom in zip(rows, rows_of_heads, bottoms, strict=True):
            image = draw_scalps(heads, row.values, row.channels, row.limits, row.colours)
            for head, title in zip(heads, chain(row.titles, repeat("")), strict=False):
                head.set_title(fitted(title, cell - _EDGE, _TITLE_SIZE), fontsize=_TITLE_SIZE, pad=4)
            if row.unit is not None:
                place = _add_panel(figure, left + cell * len(heads) + 0.1, bottom + 0.12 * cell, 0.1, 0.76 * cell)
                bar = figure.colorbar(image, place, label=row.unit, ticks=MaxNLocator(3, steps=[1, 2, 5, 10]))
                bar.outline.set_edgecolor(MUTED)
        return Figure.of(figure, caption, name)


def _head_panels(
    figure: Any, left: float, cell: float, bottoms: Sequence[float], rows: Sequence[tuple[str, int]]
) -> list[list[Any]]:
    """`rows` has each one's label and number of heads. Lengths are in inches."""
    figure.set_layout_engine(None)  # fitting the heads to their labels would take longer than drawing them
    width, height = figure.get_size_inches()
    side = cell - 2 * _EDGE
    heads = []
    for (label, count), bottom in zip(rows, bottoms, strict=True):
        heads.append(
            [_add_panel(figure, x + _EDGE, bottom + _EDGE, side, side) for x in left + cell * np.arange(count)]
        )
        middle = (bottom + cell / 2) / height
        figure.text(left / 2 / width, middle, fitted(label, cell), rotation=90, ha="center", va="center")
    return heads


def _add_panel(figure: Any, x: float, y: float, wide: float, high: float) -> Any:
    """In inches."""
    width, height = figure.get_size_inches()
    return figure.add_axes((x / width, y / height, wide / width, high / height))


def draw_scalps(
    panels: Iterable[Any], values: Array, channels: Sequence[str], limits: tuple[float, float], colours: str = "RdBu_r"
) -> Any:
    """Draw a head in each panel, all on one colour scale.

    Parameters
    ----------
    panels : iterable of matplotlib axes
    values : array of the shape (n_panels, n_channels)
    channels : sequence of str
        Those with no standard place on the head are left out.
    limits : (float, float)
        The ends of the colour scale.
    colours : str
        The name of a colour map.

    Returns
    -------
    matplotlib image
        For the figure's colour bar.
    """
    names = _standard_names(channels)
    info = mne.create_info(list(names.values()), 1.0, "eeg").set_montage(standard_montage())
    for axes, own in zip(panels, values[:, list(names)], strict=True):
        image, _ = mne.viz.plot_topomap(own, info, axes=axes, show=False, cmap=colours, vlim=limits, contours=0)
        axes.set_axis_off()
    return image


def _standard_names(channels: Sequence[str]) -> dict[int, str]:
    """By position in `channels`."""
    known = {name.casefold(): name for name in standard_montage().ch_names}
    return {at: known[name.casefold()] for at, name in enumerate(channels) if name.casefold() in known}
