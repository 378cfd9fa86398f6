"""The figures of a measure."""

from typing import Any

import numpy as np
import pandas as pd

from mien.analysis.effects.statistics import ALPHA, Sample, estimate
from mien.analysis.effects.views import Courses
from mien.analysis.measures.definitions import Definition
from mien.analysis.measures.wording import span_text
from mien.analysis.report.drawing.blocks import Figure
from mien.analysis.report.drawing.course_drawing import add_legend, draw_course, frame_course
from mien.analysis.report.drawing.scalp import draw_scalps, fits_a_scalp
from mien.analysis.report.drawing.style import ACCENT, FAINT, INK, MUTED, colour, drawing, short, wrapped
from mien.analysis.report.measured import Measured

_MOST_CELLS, _MOST_CONTRASTS, _MOST_DOTS = 10, 6, 400


def figures(measured: Measured, name: str) -> list[Figure]:
    """As many as the measure allows of: its conditions, its contrasts over time, and its scalp maps."""
    view, definition = measured.views[name], measured.definitions[name]
    if view.values.empty:
        return []
    found = [_by_condition(measured, definition)]
    if view.courses and view.courses.contrasts:
        found.append(_contrasts_over_time(view.courses, definition))
    if fits_a_scalp(list(view.scalp)) and len(view.scalp):
        found.append(_scalp_maps(view.scalp, view.scalp_contrasts, definition))
    return found


def _label(definition: Definition) -> str:
    name = short(definition.name, 26)
    return f"{name} ({definition.unit})" if definition.unit else name


def _by_condition(measured: Measured, definition: Definition) -> Figure:
    view = measured.views[definition.name]
    values, unit = view.values.iloc[:, :_MOST_CELLS], measured.over.removesuffix("s")
    dots = f"Each dot is a {unit}; black marks the mean and its 95% interval."
    if view.values.shape[1] > _MOST_CELLS:
        dots += f" These are the first {_MOST_CELLS} of {view.values.shape[1]} cells."
    if measured.over == "trials" and values.count().max() > _MOST_DOTS:
        dots += f" At most {_MOST_DOTS} trials of each kind are drawn."
    if not view.courses:
        with drawing(min(2.5 + 0.9 * values.shape[1], 9), 3.2) as figure:
            _draw_values(figure.subplots(), values, definition)
            return Figure.of(figure, dots, definition.name)
    with drawing(height=3.5) as figure:
        left, right = figure.subplots(
            1, 2, width_ratios=[5, min(1.2 + 0.45 * values.shape[1], 5)], gridspec_kw={"wspace": 0.06}
        )
        for at, cell in enumerate(values):
            if cell in view.courses.cells:
                draw_course(left, view.courses.times, view.courses.cells[cell], colour(at))
        frame_course(left, definition.window, definition.change != "none")
        left.set(xlabel="Time after the marker (s)", ylabel=_label(definition))
        _draw_values(right, values, definition)
        add_legend(figure, list(values))
        caption = (
            f"Left: the mean time course, with its 95% interval over {measured.over}. The measure's window is shaded. "
            f"Right: the measure. {dots}"
        )
        return Figure.of(figure, caption, definition.name)


def _draw_values(axes: Any, values: pd.DataFrame, definition: Definition) -> None:
    """A participant's dots are joined across cells. Trials belong to one cell each, and have no line."""
    places = np.arange(values.shape[1])
    shifts = np.random.default_rng(0).uniform(-0.13, 0.13, len(values))
    joined = (values.count(axis=1) > 1).to_numpy()
    axes.plot((places + shifts[joined, None]).T, values.to_numpy()[joined].T, color=FAINT, linewidth=0.6, zorder=1)
    for at, (_, column) in enumerate(values.items()):
        rows = np.flatnonzero(column.notna())
        own, drawn = column.to_numpy()[rows], rows[:: -(-len(rows) // _MOST_DOTS)]
        style = {"markersize": 4, "alpha": 0.8} if len(rows) < 60 else {"markersize": 2.5, "alpha": 0.35}
        axes.plot(at + shifts[drawn], column.to_numpy()[drawn], "o", color=colour(at), markeredgewidth=0, **style)
        mean = estimate([Sample(1, own[:, None])])
        axes.vlines(at + 0.28, mean.low, mean.high, color=INK, linewidth=1.2)
        axes.plot(at + 0.28, mean.difference, "s", color=INK, markersize=3.5)
    if definition.change != "none":
        axes.axhline(0, color=FAINT, linewidth=0.8, zorder=0)
    names = [wrapped(name, 18) for name in values]
    is_crowded = max(map(len, names)) * len(names) > 22 + 2 * len(names)
    slanted = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"} if is_crowded else {}
    axes.set_xticks(places, names, **slanted)
    axes.set(xlim=(-0.45, len(places) - 0.45), ylabel=_label(definition))


def _contrasts_over_time(courses: Courses, definition: Definition) -> Figure:
    shown = list(courses.contrasts)[:_MOST_CONTRASTS]
    across = 2 if len(shown) == 4 else min(len(shown), 3)
    down = -(-len(shown) // across)
    with drawing(6.5 if across == 1 else 9, 0.5 + 2 * down) as figure:
        grid = figure.subplots(down, across, sharex=True, sharey=True, squeeze=False)
        for axes, text in zip(grid.ravel(), shown, strict=False):
            draw_course(axes, courses.times, courses.contrasts[text], ACCENT)
            for cluster in courses.clusters[text]:
                if cluster.p < ALPHA:
                    start, end = courses.times[[cluster.first, cluster.last]]
                    axes.plot([start, end], [0.03] * 2, color=INK, linewidth=3, transform=axes.get_xaxis_transform())
            axes.set_title(wrapped(text, 130 // (across + 1)))
            axes.set_ymargin(0.12)
            frame_course(axes, definition.window)
        for axes in grid.ravel()[len(shown) :]:
            axes.set_visible(False)
        figure.supxlabel("Time after the marker (s)", fontsize=9)
        figure.supylabel(_label(definition), fontsize=9)
        caption = (
            f"Each contrast over time, with its 95% interval. A black bar marks a cluster with p < {ALPHA:g}. It shows "
            "that the time courses differ, not when the difference begins or ends."
        )
        if len(courses.contrasts) > len(shown):
            caption += f" These are the first {len(shown)} of {len(courses.contrasts)}; clusters.csv has all."
        return Figure.of(figure, caption, f"{definition.name}-contrasts")


def _scalp_maps(cells: pd.DataFrame, contrasts: pd.DataFrame, definition: Definition) -> Figure:
    is_power = definition.kind in ("power", "asymmetry")
    rows = [own[:_MOST_CONTRASTS] for own in (cells, contrasts) if len(own) and fits_a_scalp(list(own))]
    widths = [len(own) + 0.7 for own in rows]
    in_a_line = sum(widths) <= 7
    titles = {name: wrapped(name, 17, 4) for own in rows for name in own.index}
    breaks = max(title.count("\n") for title in titles.values())
    height = 1.5 + 0.14 * breaks
    size = (1.3 * sum(widths), height) if in_a_line else (1.3 * max(widths), 2 * height)
    with drawing(*size) as figure:
        shape = {"ncols": len(rows), "width_ratios": widths} if in_a_line else {"nrows": len(rows)}
        for part, own in zip(figure.subfigures(squeeze=False, **shape).ravel(), rows, strict=True):
            panels, values = part.subplots(1, len(own), squeeze=False)[0], own.to_numpy(float)
            reach = max(float(np.abs(values).max()), 1e-9)
            if own is rows[0] and is_power and definition.change == "none":
                image = draw_scalps(panels, values, list(own), (values.min(), values.max()), "viridis")
            else:
                image = draw_scalps(panels, values, list(own), (-reach, reach))
            for axes, name in zip(panels, own.index, strict=True):
                title = titles[name]
                axes.set_title(
                    "\n" * (breaks - title.count("\n")) + title, fontsize=8
                )  # as many lines keep heads level
            bar = part.colorbar(image, ax=panels, shrink=0.7, aspect=12, label="log units" if is_power else "µV")
            bar.outline.set_edgecolor(MUTED)
        what = "Log power in the band" if is_power else "The mean potential"
        change = "" if definition.change == "none" else ", less the baseline's"
        caption = f"{what} {span_text(definition.window)}{change}, for conditions and contrasts (up to six of each)."
        return Figure.of(figure, caption, f"{definition.name}-scalp")
