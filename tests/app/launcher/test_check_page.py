"""The signal check's one verdict, and what is in view on a small screen."""

import numpy as np
import pytest

from mien.app.launcher.check import CheckPage
from mien.app.launcher.theme import apply_theme
from mien.protocols.messages import Check, Checks, NewSamples
from mien.protocols.schema import SignalCheck
from mien.rigs.channels import map_channels
from mien.rigs.loading import load_rig
from tests.rigs.amplifiers import header_of


@pytest.fixture
def page(qapp, qtbot):
    apply_theme(qapp)
    page = CheckPage(0, SignalCheck(), lambda command: None)
    qtbot.addWidget(page)
    page.resize(1100, 660)
    page.show()
    return page


def test_no_failed_line_stands_beside_ready(page):
    page.hear(Checks((Check("Amplifier", True, ""), Check("Trigger", False, "unreadable", required=False))))
    assert page.reason.text() == "Start is waiting for: Trigger"
    assert not page.start.isEnabled()
    assert page.override.isEnabled()


def test_the_muscles_are_in_view_above_a_cap(qtbot, page):
    mapped = map_channels(header_of("biosemi"), load_rig("biosemi").streams[0])
    samples = np.random.default_rng(0).normal(0, 10, (512, len(mapped.names))).astype(np.float32)
    paired = frozenset(np.ravel(mapped.pairs).tolist())
    page.hear(NewSamples("amp", mapped.names, mapped.types, 512, np.arange(512) / 512, samples, {}, paired=paired))
    axis = page.views.scope._plot.getAxis("left")
    qtbot.waitUntil(lambda: bool(axis._tickLevels[0]))
    assert [name for _, name in axis._tickLevels[0]][:6] == [*mapped.names[-5:], "Trig1"]
