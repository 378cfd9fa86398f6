"""Where each cell of a design goes in a figure, and in which colour."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from mien.analysis.effects.cells import Grid, Levels
from mien.analysis.effects.factors import BIN
from mien.analysis.report.drawing import course_drawing
from mien.analysis.report.drawing.style import (
    colour,
    wrapped,
)
from mien.analysis.report.measured import Measured

MOST_COLOURS = 10
_MOST_PANELS = 12
_MOST_ACROSS = 4


@dataclass(frozen=True)
class Panels:
    """How a grid's cells are laid out: by colour for its first factor, and by panel for all others but time bins."""

    coloured: str
    colours: dict[str, str]
    titles: dict[Levels, str]
    """By the levels of the factors that have panels."""
    places: dict[Levels, tuple[Levels, str, str]]
    """By cell: its panel, its level of the coloured factor, and its time bin or an empty text."""

    @staticmethod
    def of(grid: Grid, cells: Sequence[Levels], measured: Measured) -> "Panels":
        coloured, *panelled = [name for name in grid.factors if name != BIN] or [""]
        places = {}
        for levels in cells:
            level_of = dict(zip(grid.factors, levels, strict=True))
            places[levels] = (
                tuple(level_of[name] for name in panelled),
                level_of.get(coloured, ""),
                level_of.get(BIN, ""),
            )
        shown = list(grid.factors.get(coloured, [""]))[:MOST_COLOURS]
        colours = {level: measured.colour(level) or colour(number) for number, level in enumerate(shown)}
        order = {name: list(grid.factors[name]) for name in panelled}
        panels = sorted(
            {panel for panel, _, _ in places.values()},
            key=lambda panel: [order[name].index(level) for name, level in zip(panelled, panel, strict=True)],
        )
        titles = {
            panel: ", ".join(
                f"{measured.label(name)}: {measured.label(level)}" for name, level in zip(panelled, panel, strict=True)
            )
            for panel in panels[:_MOST_PANELS]
        }
        return Panels(coloured, colours, titles, places)

    def cells_in(self, panel: Levels) -> dict[Levels, tuple[str, str]]:
        """With each one's coloured level and time bin."""
        return {
            levels: (level, time_bin)
            for levels, (its_panel, level, time_bin) in self.places.items()
            if its_panel == panel and level in self.colours
        }

    def axes(self, figure: Any) -> list[Any]:
        """One for each panel, all on one scale, with their titles."""
        down, across = self.shape
        grid = figure.subplots(down, across, sharey=True, squeeze=False).ravel()
        for axes, title in zip(grid, self.titles.values(), strict=False):
            axes.set_title(wrapped(title, 120 // across))
        for axes in grid[len(self.titles) :]:
            axes.set_visible(False)
        return list(grid[: len(self.titles)])

    @property
    def shape(self) -> tuple[int, int]:
        down = -(-len(self.titles) // _MOST_ACROSS)
        return down, -(-len(self.titles) // down)

    @property
    def omitted(self) -> str:
        count = sum(len(self.cells_in(panel)) for panel in self.titles)
        return f" These are {count} of {len(self.places)} cells; cells.csv has all." if count < len(self.places) else ""


def add_legend(figure: Any, panels: Panels, measured: Measured) -> None:
    if not panels.coloured:
        return
    names = [measured.label(level) for level in panels.colours]
    course_drawing.add_legend(figure, names, shades=list(panels.colours.values()))
