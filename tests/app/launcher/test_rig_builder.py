import numpy as np
import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QWidget

from mien.app.launcher.channel_table import ChannelTable
from mien.app.launcher.rig_builder import RigBuilder
from mien.app.launcher.stream_form import _layouts
from mien.app.launcher.theme import apply_theme
from mien.rigs.building import own_layout
from mien.rigs.loading import load_rig
from tests.app.launcher.clicking import PATIENCE_MS, assert_fits, click
from tests.devices.streaming import running
from tests.rigs.amplifiers import header_of


def test_a_pasted_list_names_the_electrodes_below_and_nothing_else(qtbot):
    header = header_of("emotivpro")
    table = ChannelTable(header, own_layout(header))
    qtbot.addWidget(table)
    table.rows[15].name.setText("C3 c4 Cz Pz")
    qtbot.keyClick(table.rows[15].name, Qt.Key.Key_Return)
    assert table.chosen().names[14:] == ("F4", "C3", "c4", "HardwareMarker", "Markers")


def test_only_a_devices_own_bundled_rigs_are_offered():
    assert list(_layouts(header_of("actichamp"))) == ["As the stream names them"]
    assert "As in the bundled rig biosemi" in _layouts(header_of("biosemi"))


@pytest.mark.slow
def test_a_rig_is_built_beside_the_live_signals(qapp, qtbot, tmp_path, display):
    apply_theme(qapp)
    parent, built = QWidget(), []
    with running("biosemi", hum=80), running("actichamp"):
        builder = RigBuilder(parent, tmp_path, built.append)
        builder.open()
        form, room = builder.amplifier, builder.room
        room.mains.setCurrentIndex(room.mains.findData(60))
        qtbot.waitUntil(builder.search.isEnabled, timeout=PATIENCE_MS)
        assert_fits(builder)
        assert "the triggers of actiCHamp-19080473" in form.streams.item(2).text()
        assert not builder.save.isEnabled()  # of two amplifiers, neither is ticked
        form.streams.setCurrentRow(1)
        form.streams.item(1).setCheckState(Qt.CheckState.Checked)
        assert form.device.text().startswith("BioSemi")
        rows = form.table.rows
        qtbot.waitUntil(lambda: room.mains.currentData() == 50, timeout=PATIENCE_MS)
        assert 0.05 < np.std(rows[1].trace.values) < 0.3  # in view, without the hum that all share
        assert [row.trace.fault for row in rows] == [""] * 41

    rows[33].name.setText("Cz")
    rows[33].minus.setCurrentText("EX2")
    qtbot.keyClicks(rows[33].pair, "corrugator\r")
    room.address.setText("COM7")
    assert (room.port.currentText(), room.port.isEnabled()) == ("The one typed here", False)
    room.box.setCurrentText("Brain Products TriggerBox Plus")
    click(qtbot, builder.save)
    assert 'two channels are called "Cz"' in builder.status.message.text()
    rows[33].name.setText("brow")
    click(qtbot, builder.save)
    rig = load_rig(*built)
    (stream,) = rig.streams
    named = {channel.source: (channel.name, channel.type) for channel in stream.channels}
    assert (named["A1"], named["EX1"], named["EX2"], len(named)) == (("Fp1", None), ("brow", "emg"), ("EX2", "emg"), 34)
    assert [(pair.name, pair.plus, pair.minus) for pair in stream.bipolar] == [("corrugator", "brow", "EX2")]
    assert (rig.trigger.kind, rig.trigger.port, rig.trigger.baud) == ("serial", "COM7", 2_000_000)
