"""Figures of the signals themselves. They describe all trials, and no model."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import FuncFormatter, NullLocator

from mien.analysis.base.arrays import Array
from mien.analysis.report.drawing.blocks import Figure
from mien.analysis.report.drawing.scalp import ScalpRow, fits_a_scalp, scalp_figure
from mien.analysis.report.drawing.style import FAINT, colour, drawing, fix_margins, grid_of_panels, room_for, short
from mien.analysis.report.signals.signal_summary import VOLTAGES, SignalSummary

_BANDS = (("Slow", 0, 8), ("Alpha and beta", 8, 30), ("Muscle", 30, 120))
_MOST_MAPS = 9
_MOST_NAMES = 64
_NAME_SIZE = 7.5  # points


def average(summaries: Sequence[SignalSummary]) -> SignalSummary:
    """The geometric mean of those that are laid out like the first."""
    first = summaries[0]
    alike = [
        one
        for one in summaries
        if (one.channels, one.classes, one.spectra.shape) == (first.channels, first.classes, first.spectra.shape)
    ]
    spectra = np.exp(np.mean([np.log(one.spectra) for one in alike], axis=0))
    amplitude = np.median([one.amplitude for one in alike], axis=0)
    return SignalSummary(first.channels, first.types, first.classes, first.frequencies, spectra, amplitude, len(alike))


def amplitudes(summary: SignalSummary) -> Figure:
    with drawing(min(3 + 0.3 * len(summary.channels), 9), 2.4) as figure:
        fix_margins(figure, bottom=room_for((short(name, 14) for name in summary.channels), _NAME_SIZE), right=0.8)
        axes = figure.subplots()
        types = np.array(summary.types)
        for at, kind in enumerate(VOLTAGES):
            if (own := np.flatnonzero(types == kind)).size:
                axes.plot(own, summary.amplitude[own] * 1e6, "o", color=colour(at), markersize=4, label=kind.upper())
        low, high = np.log10(np.maximum([summary.amplitude.min(), summary.amplitude.max()], 1e-15) * 1e6)
        axes.set(yscale="log", ylabel="Amplitude (µV)", ylim=(10 ** np.floor(low - 0.05), 10 ** np.ceil(high + 0.05)))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.yaxis.set_minor_locator(NullLocator())
        axes.grid(axis="y", color=FAINT, linewidth=0.5)
        axes.set_xlim(-0.7, len(types) - 0.3)
        _name_channels(axes, summary.channels)
        figure.legend(loc="upper right", handletextpad=0.1)
        return Figure.of(
            figure,
            f"Each channel's standard deviation within a trial, the median of the trials{_whose(summary)}.",
        )


def spectra(summary: SignalSummary) -> Figure:
    kinds = [kind for kind in VOLTAGES if kind in summary.types]
    names = [f" {short(name)}" for name in summary.classes[:12]]
    with drawing(height=2.9) as figure:
        fix_margins(figure, left=0.7, right=0.55 + room_for(names) if len(names) > 1 else 0.2, top=0.3)
        for axes, kind in zip(grid_of_panels(figure, 1, len(kinds), (0.7, 0))[0], kinds, strict=True):
            axes.locator_params(nbins=5)
            own = np.array(summary.types) == kind
            decibels = 10 * np.log10(summary.spectra[:, own] * 1e12).mean(axis=1)
            lines = [axes.plot(summary.frequencies, line, color=colour(at))[0] for at, line in enumerate(decibels)]
            axes.set(title=kind.upper(), xlabel="Frequency (Hz)", ylabel="Power (dB re 1 µV²/Hz)", xlim=(0, None))
        if len(summary.classes) == 1:
            return Figure.of(figure, f"The spectrum, averaged over channels{_whose(summary)}.")
        figure.legend(lines[:12], names, loc="upper right")
        return Figure.of(figure, f"The spectrum of each class, averaged over channels{_whose(summary)}.")


def differences(summary: SignalSummary) -> Figure | None:
    """Where on the head, or in which channels, each class stands out from the others."""
    bands = _band_contrasts(summary)
    if len(summary.classes) < 2 or not bands:
        return None
    eeg = [at for at, kind in enumerate(summary.types) if kind == "eeg"]
    electrodes = [summary.channels[at] for at in eeg]
    caption = f"Each class's power relative to the mean of the classes{_whose(summary)}."
    if fits_a_scalp(electrodes) and len(summary.classes) <= _MOST_MAPS:
        rows: list[ScalpRow] = []
        for band, contrast in bands.items():
            limit = max(float(np.abs(contrast[:, eeg]).max()), 1)
            titles = [] if rows else [short(name, 14) for name in summary.classes]
            rows.append(ScalpRow(contrast[:, eeg], electrodes, (-limit, limit), titles=titles, label=band, unit="dB"))
        return scalp_figure(rows, caption)
    with drawing(height=min(1.5 + 0.25 * len(summary.classes), 7)) as figure:
        row = figure.subplots(1, len(bands), squeeze=False, sharey=True)[0]
        limit = max(float(np.abs(list(bands.values())).max()), 1)
        for axes, (band, contrast) in zip(row, bands.items(), strict=True):
            image = axes.imshow(contrast, cmap="RdBu_r", vmin=-limit, vmax=limit, aspect="auto")
            axes.set_title(band.replace("\n", ", "))
            _name_channels(axes, summary.channels, _MOST_NAMES // len(bands))
        row[0].set_yticks(range(len(summary.classes)), [short(name) for name in summary.classes])
        figure.colorbar(image, ax=row, label="dB", pad=0.02)
        return Figure.of(figure, caption)


def _band_contrasts(summary: SignalSummary) -> dict[str, Array]:
    contrasts = {}
    for name, low, high in _BANDS:
        if (inside := (summary.frequencies >= low) & (summary.frequencies < high)).any():
            decibels = 10 * np.log10(summary.spectra[..., inside]).mean(axis=-1)
            contrasts[f"{name}\n{low}–{min(high, np.ceil(summary.frequencies[-1])):g} Hz"] = decibels - decibels.mean(
                axis=0
            )
    return contrasts


def _name_channels(axes: Any, names: Sequence[str], most: int = _MOST_NAMES) -> None:
    step = -(-len(names) // most)
    axes.set_xticks(
        range(0, len(names), step), [short(name, 14) for name in names[::step]], rotation=90, fontsize=_NAME_SIZE
    )


def _whose(summary: SignalSummary) -> str:
    return f" ({summary.people} participants)" if summary.people > 1 else ""
