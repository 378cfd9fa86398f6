from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QLabel

from mien.acquisition.simulation.amplifier import SimulatedAmplifier
from mien.app.launcher.check import CheckPage
from mien.app.launcher.dialogs import OverrideDialog
from mien.app.launcher.finish import FinishPage
from mien.app.launcher.rig_builder import RigBuilder
from mien.app.launcher.run import RunPage
from mien.rigs.loading import load_rig
from mien.sessions.folder import create_session, read_state
from tests.app.launcher.clicking import PATIENCE_MS, assert_fits, button_named, click, page
from tests.protocols.visits import entries_of, write_files


def type_study(qtbot, start, folder):
    start.study.setText(str(folder))
    qtbot.keyClick(start.study, Qt.Key.Key_Return)


def test_start_says_what_it_is_waiting_for(qtbot, open_launcher, tmp_path):
    create_session(tmp_path / "study", "S07")
    window = open_launcher()
    start = window.start
    assert_fits(window)
    assert (start.start.isEnabled(), start.try_out.isEnabled()) == (False, True)
    assert "study folder" in start.reason.text()
    type_study(qtbot, start, tmp_path / "study")
    assert start.participant.text() == "S08"
    assert "Choose a rig" in start.reason.text()
    start.rig.choose("epoc")
    assert start.start.isEnabled()
    for wrong, reason in (("s07", "letter case"), ("../x", "cannot be a participant ID")):
        start.participant.setText(wrong)
        assert not start.start.isEnabled()
        assert reason in start.reason.text()

    (tmp_path / "broken.yaml").write_text("version: 1\nname: <b>x\nsteps: [\n", encoding="utf-8")
    start.protocol.choose(str(tmp_path / "broken.yaml"))
    assert "broken.yaml, line" in start.reason.text()
    assert not start.try_out.isEnabled()
    assert all(each.textFormat() == Qt.TextFormat.PlainText for each in start.findChildren(QLabel) if each.text())


def test_a_refusal_is_shown_on_the_start_page_and_the_choices_are_remembered(qtbot, open_launcher, tmp_path):
    start = open_launcher().start
    type_study(qtbot, start, tmp_path / "étude, 1")
    start.protocol.choose("oude-bos-visit")
    start.rig.choose("two-channel")
    click(qtbot, start.start)
    qtbot.waitUntil(start.isEnabled, timeout=PATIENCE_MS)
    assert "placeholders" in start.problem.message.text()

    again = open_launcher().start
    assert (again.study.text(), again.protocol.source, again.rig.source) == (
        str(tmp_path / "étude, 1"),
        "oude-bos-visit",
        "two-channel",
    )


def test_a_rig_built_here_runs_once_its_failed_check_is_overridden(qtbot, open_launcher, tmp_path, display):
    paradigm, rig = write_files(tmp_path, each=50)
    window = open_launcher()
    type_study(qtbot, window.start, tmp_path / "study")
    window.start.protocol.choose(str(paradigm))
    with SimulatedAmplifier(load_rig(rig), None, marker_source="", source_prefix="lab", seed=1):
        click(qtbot, window.start.build_rig)
        builder = window.findChild(RigBuilder)
        builder.name.setText("Room: 2")
        builder.room.width_cm.setValue(53)
        builder.room.distance_cm.setValue(70)
        click(qtbot, builder.save)
        built = load_rig(window.start.rig.source)
        assert (built.name, built.screen.width_cm) == ("Room: 2", 53)
        assert [(stream.name, stream.rate) for stream in built.streams] == [("small-amplifier", 256)]

        click(qtbot, window.start.start)
        check = page(qtbot, window, CheckPage)
        click(qtbot, check.override)  # the check knows a simulated signal from a person's
        assert not check.start.isEnabled()
        dialog = check.findChild(OverrideDialog)
        assert not dialog.yes.isEnabled()
        qtbot.keyClicks(dialog.reason, "bench test")
        click(qtbot, dialog.yes)
        run = page(qtbot, window, RunPage)
        qtbot.waitUntil(lambda: "Recording" in run.state.text(), timeout=PATIENCE_MS)
    qtbot.waitUntil(lambda: "ALARM" in run.alarm.message.text() and run.resume.isVisible(), timeout=PATIENCE_MS)
    assert not run.resume.isEnabled()
    assert_fits(window)
    click(qtbot, window.visit.abort_button)
    click(qtbot, button_named(window, "Abort"))
    assert page(qtbot, window, FinishPage).resume.isVisible()
    session = tmp_path / "study/sub-P01/ses-1"
    (override,) = read_state(session).overrides
    assert "bench test" in override
    assert override in [entry.text for entry in entries_of(session, "note")]
