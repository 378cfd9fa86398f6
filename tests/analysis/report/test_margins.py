"""Figures have fixed margins, so their labels must be made to fit."""

from itertools import combinations

import mne
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from mien.analysis import analyze
from mien.analysis.report import effect_figures
from mien.analysis.report.drawing import blocks
from mien.analysis.report.drawing.sheets import Sheets

CHANNELS = ["Fp1", "Fp2", "F3", "F4", "T7", "T8", "Cz", "Oz"]
MEASURE = "late_positive_potential_at_the_vertex_site"


def assert_labels_fit(figure, kind):
    renderer = FigureCanvasAgg(figure).get_renderer()
    figure.draw(renderer)
    labels = [*figure.legends, *figure.texts]
    for axes in figure.axes:
        if axes.get_visible():
            labels += [axes.title, axes.yaxis.label]
    boxes = [label.get_window_extent(renderer) for label in labels]
    boxes = [box for box in boxes if box.width and box.height]
    assert all(figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max) for box in boxes)
    assert not [pair for pair in combinations(boxes, 2) if pair[0].overlaps(pair[1])]
    return b""


@pytest.mark.filterwarnings("ignore:Glyph")
@pytest.mark.parametrize("name", ["{}_MASKED_WOMEN_LOW_FREQUENCY_LEFT", "{}幸せな顔の表情を見る条件"])
def test_wide_names_stay_inside_the_figure_and_apart(monkeypatch, name):
    names = [name.format(letter) for letter in "ABCDE"]
    events = np.column_stack([200 * np.arange(1, 16), np.zeros(15, int), np.arange(15) % 5])
    signals = np.random.default_rng(0).normal(size=(15, len(CHANNELS), 32)) * 1e-5
    info = mne.create_info(CHANNELS, 32, "eeg")
    epochs = mne.EpochsArray(signals, info, events, -0.5, dict(zip(names, range(5), strict=True)), verbose="error")
    recipe = {
        "measures": {MEASURE: {"mean": "Cz", "window": [0, 0.4]}},
        "contrasts": [f"{names[0]} - {other}" for other in names[1:4]],
    }
    measured = analyze(epochs, recipe).measured
    monkeypatch.setattr(blocks, "render", assert_labels_fit)
    assert len(effect_figures.figures(measured, MEASURE, Sheets())) == 3


def test_a_figure_keeps_nothing_of_the_measure_that_had_its_panels_before():
    events = np.column_stack([200 * np.arange(1, 13), np.zeros(12, int), np.arange(12) % 2])
    signals = np.random.default_rng(0).normal(size=(12, len(CHANNELS), 32)) * 1e-5
    signals[:, CHANNELS.index("Cz")] *= 100
    info = mne.create_info(CHANNELS, 32, "eeg")
    epochs = mne.EpochsArray(signals, info, events, -0.5, {"smile": 0, "frown": 1}, verbose="error")
    measures = {"large": {"mean": "Cz", "window": [0, 0.4]}, "small": {"mean": "Oz", "window": [0.1, 0.2]}}
    measured = analyze(epochs, {"measures": measures}).measured
    used = Sheets()
    effect_figures.figures(measured, "large", used)
    assert effect_figures.figures(measured, "small", used) == effect_figures.figures(measured, "small", Sheets())
