"""Empty panels that serve one measure after another. Making panels and their ticks is two fifths of drawing."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any

from matplotlib.figure import Figure as Drawing

from mien.analysis.report.drawing.style import drawing


class Sheets:
    """The figures of one report, by their layout."""

    def __init__(self) -> None:
        self._made: dict[Hashable, tuple[Drawing, Any]] = {}

    @contextmanager
    def drawing(
        self, width: float, height: float, add_panels: Callable[..., Any], *layout: Hashable
    ) -> Iterator[tuple[Drawing, Any]]:
        """As `drawing`, with what `add_panels(figure, *layout)` returns.

        Data, legends and further axes are taken off afterwards. Titles and labels stay, so set them every time.
        """
        key = (width, height, add_panels, layout)
        with drawing(width, height) as new:
            if key not in self._made:
                self._made[key] = (new, add_panels(new, *layout))
            figure, panels = self._made[key]
            made = figure.axes
            yield figure, panels
            for added in [*figure.legends, *figure.axes[len(made) :]]:
                added.remove()
            for axes in made:
                _empty(axes)


def _empty(axes: Any) -> None:
    for artist in [*axes.lines, *axes.collections, *axes.patches, *axes.images]:
        artist.remove()
    axes.relim()
    axes.set_autoscale_on(True)
