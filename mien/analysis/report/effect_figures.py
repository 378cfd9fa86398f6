"""The figures of a measure."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from mien.analysis.effects.cells import NO_FACTOR, CellMean, Levels
from mien.analysis.effects.factors import BIN
from mien.analysis.effects.statistics import ALPHA
from mien.analysis.effects.terms import as_names
from mien.analysis.effects.views import Courses, View
from mien.analysis.measures.definitions import Definition
from mien.analysis.measures.wording import span_text
from mien.analysis.report.drawing.blocks import Figure
from mien.analysis.report.drawing.course_drawing import draw_course, frame_course, legend_room
from mien.analysis.report.drawing.panels import MOST_COLOURS, Panels, add_legend
from mien.analysis.report.drawing.scalp import ScalpRow, fits_a_scalp, head_title, scalp_figure
from mien.analysis.report.drawing.sheets import Sheets
from mien.analysis.report.drawing.style import (
    ACCENT,
    FAINT,
    INK,
    MUTED,
    PAGE,
    colour,
    drawing,
    fitted,
    fix_margins,
    grid_of_panels,
    hide_inner_axes,
    room_for,
    short,
    wrapped,
    wrapped_to,
)
from mien.analysis.report.measured import Measured

_MOST_CONTRASTS = 6
_MOST_DOTS = 400
_MOST_IN_TWO_LINES = 4  # slanted names; more would run into each other
_AXIS_LABEL = 2.6  # inches
_MILLISECONDS = 1000
_LONGEST_IN_MS = 10.0  # seconds; a longer time course is labelled in seconds
_TIME = "Time after the marker ({})"


def figures(measured: Measured, name: str, sheets: Sheets) -> list[Figure]:
    """As many as the measure allows of: its cells, their time courses, its contrasts over time, and its scalp maps."""
    view = measured.views[name]
    definition = measured.definitions[name]
    if not view.cells:
        return []
    if view.courses and len(view.grid.factors) == 1 and BIN not in view.grid.factors:
        found = [_courses_and_means(measured, view, view.courses, definition, sheets)]
    else:
        found = [_means(measured, view, definition)]
        if view.courses and view.courses.cells:
            found.append(_courses(measured, view.courses, definition, view.over))
    if view.courses and view.courses.contrasts:
        found.append(_contrasts_over_time(measured, view.courses, definition, sheets))
    if fits_a_scalp(list(view.scalp)) and len(view.scalp):
        found.append(_scalp_maps(view.scalp, view.scalp_contrasts, definition, sheets))
    return found


def _axis_label(measured: Measured, name: str, unit: str) -> str:
    suffix = f" ({unit})" if unit else ""
    return fitted(short(measured.label(name), 40), _AXIS_LABEL - room_for([suffix])) + suffix


def _intervals(cells: Mapping[Levels, CellMean], over: str) -> str:
    if all(cell.is_within for cell in cells.values()):
        return "95% within-participant interval (Cousineau and Morey)"
    return f"95% interval over {over}"


def _dots_caption(view: View) -> str:
    unit = view.over.removesuffix("s")
    caption = f"Each dot is one {unit}; black marks the mean and its {_intervals(view.cells, view.over)}."
    if max(len(cell.values) for cell in view.cells.values()) > _MOST_DOTS:
        caption += f" At most {_MOST_DOTS} of each kind are drawn."
    return caption


def _means(measured: Measured, view: View, definition: Definition) -> Figure:
    panels = Panels.of(view.grid, list(view.cells), measured)
    down, across = panels.shape
    has_bins = BIN in view.grid.factors
    width = min(1.0 + across * (4.0 if has_bins else 1.0 + 0.75 * len(panels.colours)), 9)
    with drawing(max(width, 4), 0.6 + 2.7 * down) as figure:
        for number, (axes, panel) in enumerate(zip(panels.axes(figure), panels.titles, strict=True)):
            if has_bins:
                _draw_bins(axes, view, panels, panel, measured.bins[definition.name])
            else:
                _draw_dots(axes, view, panels, panel, measured, definition)
            if number % across == 0:
                axes.set_ylabel(_axis_label(measured, definition.name, measured.unit(definition.name)))
        caption = _dots_caption(view)
        if has_bins:
            add_legend(figure, panels, measured)
            caption = f"The mean of each time bin, with its {_intervals(view.cells, view.over)}."
        return Figure.of(figure, caption + panels.omitted, definition.name)


def _courses(measured: Measured, courses: Courses, definition: Definition, over: str) -> Figure:
    panels = Panels.of(courses.grid, list(courses.cells), measured)
    down, across = panels.shape
    with drawing(min(2.5 + 3.5 * across, 9), 0.8 + 2.5 * down) as figure:
        for number, (axes, panel) in enumerate(zip(panels.axes(figure), panels.titles, strict=True)):
            _draw_courses(axes, courses, panels, panel, definition)
            if number % across == 0:
                axes.set_ylabel(_axis_label(measured, definition.name, definition.unit))
        add_legend(figure, panels, measured)
        caption = f"The mean time course, with its {_intervals(courses.cells, over)}. The measure's window is shaded."
        return Figure.of(figure, caption + panels.omitted, f"{definition.name}-waveforms")


def _courses_and_means(
    measured: Measured, view: View, courses: Courses, definition: Definition, sheets: Sheets
) -> Figure:
    panels = Panels.of(view.grid, list(view.cells), measured)
    names, is_crowded = _level_names(measured, panels)
    bottom = 0.6 + room_for(names) / 2 if is_crowded else 0.65
    top = 0.1 + legend_room([measured.label(level) for level in panels.colours])  # with an axis's power of ten
    layout = (tuple(names), bottom, top)
    with sheets.drawing(PAGE, bottom + 2.4 + top, _course_and_dot_panels, *layout) as (figure, (left, right)):
        _draw_courses(left, courses, panels, (), definition)
        left.set_ylabel(_axis_label(measured, definition.name, definition.unit))
        _draw_dots(right, view, panels, (), measured, definition)
        right.set_ylabel(_axis_label(measured, definition.name, measured.unit(definition.name)))
        add_legend(figure, panels, measured)
        caption = (
            f"Left: the mean time course, with its {_intervals(courses.cells, view.over)}. The measure's window is "
            f"shaded. Right: the measure. {_dots_caption(view)}{panels.omitted}"
        )
        return Figure.of(figure, caption, definition.name)


def _course_and_dot_panels(figure: Any, levels: Sequence[str], bottom: float, top: float) -> Any:
    fix_margins(figure, bottom=bottom, top=top)
    widths = [5, min(1.2 + 0.55 * len(levels), 5)]
    left, right = figure.subplots(1, 2, width_ratios=widths, gridspec_kw={"wspace": 0.27})
    left.locator_params(nbins=6)
    right.locator_params("y", nbins=6)
    return left, right


def _time_unit(times: Sequence[float]) -> tuple[int, str]:
    return (_MILLISECONDS, "ms") if max(map(abs, times)) <= _LONGEST_IN_MS else (1, "s")


def _draw_courses(axes: Any, courses: Courses, panels: Panels, panel: Levels, definition: Definition) -> None:
    factor, unit = _time_unit(courses.times.tolist())
    for levels, (level, _) in panels.cells_in(panel).items():
        if levels in courses.cells:
            draw_course(axes, factor * courses.times, courses.cells[levels], panels.colours[level])
    frame_course(axes, (factor * definition.window[0], factor * definition.window[1]), definition.change != "none")
    axes.set_xlabel(_TIME.format(unit))


def _draw_bins(axes: Any, view: View, panels: Panels, panel: Levels, bins: Sequence[Definition]) -> None:
    definition = bins[0]
    windows = np.array([part.window for part in bins])
    factor, unit = _time_unit(windows.ravel().tolist())
    centres = factor * windows.mean(axis=1)
    edges = factor * np.unique(windows)
    if not definition.channels:  # a table does not say when its bins were
        centres = edges = np.arange(1.0, len(bins) + 1)
    step = 0.06 * (centres[1] - centres[0])
    for number, (level, shade) in enumerate(panels.colours.items()):
        cells = {
            int(time_bin) - 1: view.cells[levels]
            for levels, (its, time_bin) in panels.cells_in(panel).items()
            if its == level
        }
        places = centres[list(cells)] + step * (number - (len(panels.colours) - 1) / 2)
        axes.vlines(
            places,
            [cell.low[0] for cell in cells.values()],
            [cell.high[0] for cell in cells.values()],
            color=shade,
            linewidth=1,
        )
        axes.plot(places, [cell.difference[0] for cell in cells.values()], "o-", color=shade, markersize=4)
    if definition.change != "none":
        axes.axhline(0, color=FAINT, linewidth=0.8, zorder=0)
    axes.set_xticks(edges[:: -(-len(edges) // 9)])
    axes.set_xlabel(_TIME.format(unit) if definition.channels else "Time bin")


def _draw_dots(
    axes: Any, view: View, panels: Panels, panel: Levels, measured: Measured, definition: Definition
) -> None:
    """A participant's dots are joined across cells. Trials belong to one cell each, and have no line."""
    cells = {level: view.cells[levels] for levels, (level, _) in panels.cells_in(panel).items()}
    values = pd.DataFrame(
        {level: cell.values[0] for level, cell in cells.items()}, columns=list(panels.colours), dtype=float
    )
    places = np.arange(values.shape[1])
    shifts = np.random.default_rng(0).uniform(-0.13, 0.13, len(values))
    joined = (values.count(axis=1) > 1).to_numpy()
    lines = np.column_stack([values.to_numpy()[joined], np.full(joined.sum(), np.nan)])  # all as one, with breaks
    across = np.append(places, np.nan) + shifts[joined, None]
    axes.plot(across.ravel(), lines.ravel(), color=FAINT, linewidth=0.6, zorder=1)
    for place, (level, shade) in enumerate(panels.colours.items()):
        if level not in cells:
            continue
        rows = np.flatnonzero(values[level].notna())
        drawn = rows[:: -(-len(rows) // _MOST_DOTS)]
        style = {"markersize": 4, "alpha": 0.8} if len(rows) < 60 else {"markersize": 2.5, "alpha": 0.35}
        axes.plot(place + shifts[drawn], values[level].to_numpy()[drawn], "o", color=shade, markeredgewidth=0, **style)
        axes.vlines(place + 0.28, cells[level].low, cells[level].high, color=INK, linewidth=1.2)
        axes.plot(place + 0.28, cells[level].difference, "s", color=INK, markersize=3.5)
    if definition.change != "none" and measured.unit(definition.name) == definition.unit:
        axes.axhline(0, color=FAINT, linewidth=0.8, zorder=0)
    names, is_crowded = _level_names(measured, panels)
    slanted = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"} if is_crowded else {}
    axes.set_xticks(places, names, **slanted)
    axes.set_xlim(-0.45, len(places) - 0.45)
    label = measured.label(panels.coloured)
    goes_without_saying = panels.coloured == NO_FACTOR or panels.coloured == label == "condition"
    axes.set_xlabel("" if goes_without_saying else short(label, 40))


def _level_names(measured: Measured, panels: Panels) -> tuple[list[str], bool]:
    """Those below the dots, and whether they are too long to stand level."""
    names = [wrapped(measured.label(level), 18) for level in panels.colours]
    if len(names) > _MOST_IN_TWO_LINES:
        names = [short(measured.label(level), 26) for level in panels.colours]
    return names, max(len(line) for name in names for line in name.split("\n")) > 11 - len(names) // 3


def _contrasts_over_time(measured: Measured, courses: Courses, definition: Definition, sheets: Sheets) -> Figure:
    shown = list(courses.contrasts)[:_MOST_CONTRASTS]
    across = 2 if len(shown) == 4 else min(len(shown), 3)
    down = -(-len(shown) // across)
    factor, unit = _time_unit(courses.times.tolist())
    times = factor * courses.times
    size = (6.5 if across == 1 else PAGE, 0.5 + 2 * down)
    with sheets.drawing(*size, _contrast_panels, down, across, len(shown)) as (figure, panels):
        for axes, text in zip(panels, shown, strict=True):
            draw_course(axes, times, courses.contrasts[text], ACCENT)
            for cluster in courses.clusters[text]:
                if cluster.p < ALPHA:
                    span = times[[cluster.first, cluster.last]]
                    axes.plot(span, [0.03] * 2, color=INK, linewidth=3, transform=axes.get_xaxis_transform())
            width = axes.get_position().width * figure.get_figwidth()
            axes.set_title(wrapped_to(measured.contrast_label(text), width + 0.15, size=axes.title.get_size()))
            axes.set_ymargin(0.12)
            frame_course(axes, (factor * definition.window[0], factor * definition.window[1]))
        figure.supxlabel(_TIME.format(unit), fontsize=9)
        figure.supylabel(_axis_label(measured, definition.name, definition.unit), fontsize=9)
        caption = (
            "Each contrast over time, with its 95% interval. A black bar marks a cluster with corrected p < .05. It "
            "shows that the time courses differ, not when the difference begins or ends."
        )
        if len(courses.contrasts) > len(shown):
            caption += f" These are the first {len(shown)} of {len(courses.contrasts)}; clusters.csv has all."
        return Figure.of(figure, caption, f"{definition.name}-contrasts")


def _contrast_panels(figure: Any, down: int, across: int, count: int) -> list[Any]:
    fix_margins(figure, left=0.9, top=0.42)  # a title may have two lines
    grid = grid_of_panels(figure, down, across, (0.3, 0.48), sharex=True, sharey=True)
    hide_inner_axes(grid)
    grid[0, 0].locator_params(nbins=5)
    for empty in range(count, grid.size):
        grid.flat[empty].set_visible(False)
        grid.flat[empty - across].xaxis.set_visible(True)
        grid.flat[empty - across].tick_params(labelbottom=True)
    return list(grid.flat[:count])


def over_the_trials(measured: Measured, names: Sequence[str]) -> Figure:
    """Each measure against a trial's position in its session, as the mean over the participants."""
    statistics = measured.statistics
    across = min(len(names), 3)
    down = -(-len(names) // across)
    view = measured.views[names[0]]
    panels = Panels.of(view.grid, list(view.cells), measured)
    column = panels.coloured if panels.coloured in measured.trials else "condition"
    level_of_trial = as_names(measured.trials[column])
    colours = panels.colours
    if column != panels.coloured:
        colours = {level: colour(number) for number, level in enumerate(sorted(set(level_of_trial))[:MOST_COLOURS])}
    with drawing(min(3 + 3 * across, 9), 0.7 + 2.4 * down) as figure:
        grid = figure.subplots(down, across, squeeze=False).ravel()
        for axes, name in zip(grid, names, strict=False):
            overall = measured.trials[name].groupby(statistics.position).mean()
            axes.plot(overall.index, overall, color=MUTED, linewidth=0.9)
            for level, shade in colours.items():
                means = measured.trials[name][level_of_trial == level].groupby(statistics.position).mean()
                axes.plot(means.index, means, "o", color=shade, markersize=4 if len(overall) < 60 else 2)
            axes.set(xlabel="Trial of the session", ylabel=_axis_label(measured, name, measured.unit(name)))
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        for axes in grid[len(names) :]:
            axes.set_visible(False)
        add_legend(figure, Panels(column, colours, {}, {}), measured)
        caption = "Each measure over the trials. The line is the mean of all trials there, and a dot that of one kind."
        return Figure.of(figure, caption, "over-the-trials")


def _scalp_maps(cells: pd.DataFrame, contrasts: pd.DataFrame, definition: Definition, sheets: Sheets) -> Figure:
    is_power = definition.kind in ("power", "asymmetry")
    rows = []
    for table in (cells, contrasts):
        if not len(table) or not fits_a_scalp(list(table)):
            continue
        shown = table[:_MOST_CONTRASTS]
        values = shown.to_numpy(float)
        reach = max(float(np.abs(values).max()), 1e-9)
        titles = [head_title(name) for name in shown.index]
        row = ScalpRow(values, list(shown), (-reach, reach), titles=titles, unit="log units" if is_power else "µV")
        if table is cells and is_power and definition.change == "none":
            row = replace(row, limits=(values.min(), values.max()), colours="viridis")
        rows.append(row)
    what = "Log power in the band" if is_power else "The mean potential"
    change = "" if definition.change == "none" else ", less the baseline's"
    caption = f"{what} {span_text(definition.window)}{change}, for conditions and contrasts (up to six of each)."
    return scalp_figure(rows, caption, f"{definition.name}-scalp", sheets)
