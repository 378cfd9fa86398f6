import numpy as np
import pytest

from mien.app.launcher.scope import Scope
from mien.protocols.messages import NewSamples

RATE = 256
TIMES = np.arange(9 * RATE) / RATE
DISTURBANCES = {
    "high_pass": np.outer(40 * TIMES, [1, -1, 0.5]),
    "notch": np.outer(80 * np.sin(2 * np.pi * 60 * TIMES), [1, -1, 0.5]),
    "reference": np.outer(80 * np.sin(2 * np.pi * 7 * TIMES), [1, 1, 1]),
}


@pytest.fixture
def scope(qtbot):
    shown = Scope()
    qtbot.addWidget(shown)
    shown.resize(700, 400)
    shown.show()
    return shown


def feed(scope, disturbance, start, end):
    samples = (30_000 + np.random.default_rng(0).normal(0, 3, (len(TIMES), 3)) + disturbance).astype(np.float32)
    for first in range(start * RATE, end * RATE, 32):
        chunk = slice(first, first + 32)
        new = NewSamples("amp", ("C3", "Cz", "C4"), ("eeg",) * 3, RATE, TIMES[chunk], samples[chunk], {})
        sent = new.samples.copy()
        scope.add(new)
        assert (new.samples == sent).all()


def height(curve):
    """Of the first trace, in rows."""
    if curve.yData is None or not np.isnan(curve.yData).any():
        return np.nan
    return np.ptp(curve.yData[: np.isnan(curve.yData).argmax()])


@pytest.mark.parametrize("switch", DISTURBANCES)
def test_each_switch_clears_its_disturbance_from_the_view_and_gives_it_back(qtbot, scope, switch):
    feed(scope, DISTURBANCES[switch], 0, 8)
    qtbot.waitUntil(lambda: height(scope.curves[True]) > 0.7)
    getattr(scope, switch).setChecked(True)
    feed(scope, DISTURBANCES[switch], 8, 9)
    qtbot.waitUntil(lambda: height(scope.curves[True]) < 0.2)
    getattr(scope, switch).setChecked(False)
    qtbot.waitUntil(lambda: height(scope.curves[True]) > 0.7)


def test_an_amplifier_with_no_reference_is_shown_referenced_until_that_is_switched_off(scope):
    def add(start):
        times = TIMES[start : start + 32]
        scope.add(NewSamples("amp", ("C3", "Cz", "C4"), ("eeg",) * 3, RATE, times, np.ones((32, 3), "f4"), {}, True))

    add(0)
    assert scope.reference.isChecked()
    scope.reference.setChecked(False)
    add(32)
    assert not scope.reference.isChecked()


def test_the_spectrum_shows_the_hum_above_the_noises_true_density(qtbot, scope):
    feed(scope, DISTURBANCES["notch"], 0, 8)
    scope.spectrum.setChecked(True)
    curve = scope.spectrum_curves[True]
    qtbot.waitUntil(lambda: curve.yData is not None)
    assert curve.xData[np.nanargmax(curve.yData)] == 60
    assert 10 ** np.nanmedian(curve.yData) == pytest.approx(3 / np.sqrt(RATE / 2), rel=0.15)
