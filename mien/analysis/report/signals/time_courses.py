"""Figures of the EMG and the EEG of each class over time."""

from collections.abc import Sequence

import numpy as np

from mien.analysis.effects.statistics import Sample, estimate
from mien.analysis.report.drawing.blocks import Figure
from mien.analysis.report.drawing.course_drawing import add_legend, draw_course, frame_course, legend_room
from mien.analysis.report.drawing.style import colour, drawing, fix_margins, short
from mien.analysis.report.signals.class_courses import BIN_S, EEG_HZ, EMG_HZ, ClassCourses
from mien.analysis.report.signals.signal_summary import SignalSummary

_CAPTIONS = {
    "emg": f"The EMG of each class: above {EMG_HZ:g} Hz, without 50 and 60 Hz, rectified, and averaged over about "
    f"{BIN_S * 1000:g} ms.",
    "eeg": f"The EEG of each class below {EEG_HZ:g} Hz, less its level before the marker or, if the epoch begins "
    "later, at its start. Otherwise it is the signal that the model got, with any blinks and muscle in it.",
}


def time_course_figures(summaries: Sequence[SignalSummary]) -> list[Figure]:
    """One for the EMG and one for the EEG, as far as the first participant has them."""
    over = "trials" if len(summaries) == 1 else "participants"
    courses = {channel: _over_people(channel, summaries) for channel in summaries[0].courses}
    figures = []
    for kind, caption in _CAPTIONS.items():
        if not (own := {channel: one for channel, one in courses.items() if one.type == kind}):
            continue
        across = len(own) if len(own) <= 4 else 3
        down = -(-len(own) // across)
        names = list(next(iter(own.values())).classes)
        width = 9 if across > 1 or len(names) > 3 else 6
        top = 0.25 + legend_room(names, width)
        with drawing(width, top + 1.9 * down) as figure:
            fix_margins(figure, top=top)
            figure.subplots_adjust(wspace=0.35, hspace=0.42)
            for at, (channel, course) in enumerate(own.items(), 1):
                axes = figure.add_subplot(down, across, at)
                axes.locator_params(nbins=4)
                for position, mean in enumerate(course.classes.values()):
                    draw_course(axes, course.times, mean, colour(position))
                frame_course(axes, zero_line=kind == "eeg")
                axes.set_title(short(channel))
            figure.supxlabel("Time after the marker (s)", fontsize=9)
            figure.supylabel(f"{kind.upper()} (µV)", fontsize=9)
            add_legend(figure, names, "upper center")
            figures.append(Figure.of(figure, f"{caption} Bands are 95% intervals over {over}.", f"{kind}-by-class"))
    return figures


def _over_people(channel: str, summaries: Sequence[SignalSummary]) -> ClassCourses:
    first = summaries[0].courses[channel]
    if len(summaries) == 1:
        return first
    having = [one.courses[channel] for one in summaries if channel in one.courses]
    classes = {}
    for name in first.classes:
        means = [
            np.interp(first.times, one.times, one.classes[name].difference) for one in having if name in one.classes
        ]
        classes[name] = estimate([Sample(1, np.array(means))])
    return ClassCourses(first.type, first.times, classes)
