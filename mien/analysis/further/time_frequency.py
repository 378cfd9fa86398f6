"""Each class's spectrum in every channel, and how its power changes over a trial."""

from typing import Annotated

import numpy as np
from pydantic import Field
from scipy import signal

from mien.analysis.base.arrays import Array
from mien.analysis.evaluation.dataset import Dataset
from mien.analysis.further.erp import Alpha, significant
from mien.analysis.further.waveforms import NO_EEG, Waveforms, view_of, within
from mien.analysis.report.drawing.blocks import Figure, Section
from mien.analysis.report.drawing.course_drawing import add_legend, panels
from mien.analysis.report.drawing.style import FAINT, colour, drawing, short
from mien.inputs.durations import Duration

TITLE = "Spectra and time-frequency"
_SEGMENT, _HOPS, _FLOOR = 0.25, 8, 1e-12


def time_frequency(
    dataset: Dataset,
    *,
    channels: tuple[str, ...] = ("Fp1", "Fp2", "T7", "T8"),
    baseline: tuple[Duration, Duration] = (-0.7, 0.0),
    high: Annotated[float, Field(ge=10)] = 100,
    alpha: Alpha = 0.01,
) -> Section:
    """Each class's spectrum in every channel, and the significant changes in power from a baseline."""
    if not (view := view_of(dataset, channels)):
        return Section(TITLE, [NO_EEG])
    if np.sum(view.times >= 0) < max(_SEGMENT * view.rate, 2 * _HOPS):
        return Section(TITLE, [f"These figures need at least {_SEGMENT:g} s and {2 * _HOPS} samples after the event."])
    return Section(TITLE, [*view.remarks, _spectra(view, high), _changes(view, baseline, high, alpha)])


def _spectra(view: Waveforms, high: float) -> Figure:
    after = view.times >= 0
    with drawing(height=2.9) as figure:
        row = figure.subplots(1, len(view.classes), sharey=True)
        for axes, name in zip(row, view.classes, strict=True):
            own = view.microvolts[view.labels == name][..., after]
            frequencies, density = signal.welch(own, view.rate, nperseg=min(round(view.rate), own.shape[-1]))
            inside = (frequencies > 0) & (frequencies <= high)
            decibels = 10 * np.log10(density.mean(axis=0)[:, inside] + _FLOOR)
            axes.plot(frequencies[inside], decibels.T, color=FAINT, linewidth=0.5)
            for at, channel in enumerate(view.shown):
                axes.plot(frequencies[inside], decibels[channel], color=colour(at), linewidth=1)
            axes.set(title=short(name, 80 // len(view.classes)), xlim=(0, frequencies[inside][-1]))
            axes.tick_params(labelsize=7.5)
        row[0].set_ylabel("Power (dB re 1 µV²/Hz)")
        figure.supxlabel("Frequency (Hz)", fontsize=9)
        add_legend(figure, view.shown_names)
        return Figure.of(figure, "The spectrum after the event. Grey lines are the other channels.")


def power_changes(view: Waveforms, baseline: tuple[float, float], high: float) -> tuple[Array, Array, Array] | None:
    """Frequencies, times, and each trial's decibels above its own baseline: (trials, channels, frequencies, times)."""
    size = round(_SEGMENT * view.rate)
    hop = max(size // _HOPS, 1)
    frequencies, times, power = signal.spectrogram(view.microvolts[:, view.shown], view.rate, "hann", size, size - hop)
    times, inside = times + view.times[0], (frequencies > 0) & (frequencies <= high)
    # Only segments that lie wholly in the baseline, so that none holds the start of the action.
    resting = within(times, baseline[0] + _SEGMENT / 2, baseline[1] - _SEGMENT / 2 + 1e-6)
    if not resting.any():
        return None
    decibels = 10 * np.log10(power[:, :, inside] + _FLOOR)
    shown = times >= baseline[0]
    return frequencies[inside], times[shown], (decibels - decibels[..., resting].mean(-1, keepdims=True))[..., shown]


def _changes(view: Waveforms, baseline: tuple[float, float], high: float, alpha: float) -> Figure | str:
    span = f"{baseline[0]:g} to {baseline[1]:g} s"
    if not (found := power_changes(view, baseline, high)):
        return f"There is no time-frequency figure: the epochs hold too little of its baseline, {span}."
    frequencies, times, changes = found
    by_class = [changes[view.labels == name] for name in view.classes]
    means = np.array([np.where(significant(own, None, alpha), own.mean(axis=0), np.nan) for own in by_class])
    limit = max(float(np.abs(np.nan_to_num(means)).max()), 3)
    with drawing(height=0.9 + 1.15 * len(view.shown)) as figure:
        grid = panels(figure, view.shown_names, view.classes, "Hz", sharey=True, right=1.0)
        for axes, values in zip(grid.T.ravel(), means.reshape(-1, *means.shape[2:]), strict=True):
            image = axes.pcolormesh(times, frequencies, values, cmap="RdBu_r", vmin=-limit, vmax=limit)
            axes.axvline(0, color=FAINT, linewidth=0.8)
        figure.colorbar(image, figure.add_axes((0.905, 0.25, 0.012, 0.5)), label="dB")
        caption = (
            f"The change in power from the baseline ({span}), in windows of {_SEGMENT:g} s. It is left white unless a "
            f"two-sided t-test over trials gives p < {alpha:g}; each point is tested by itself."
        )
        return Figure.of(figure, caption)
