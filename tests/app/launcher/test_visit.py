"""Whole visits, with real widgets and real processes."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QLabel

from mien.app.launcher.check import CheckPage
from mien.app.launcher.dialogs import MarkBadDialog
from mien.app.launcher.finish import FinishPage
from mien.app.launcher.forms import ChecklistPage, ConsentPage, NoticePage
from mien.app.launcher.questionnaire import QuestionnairePage
from mien.app.launcher.run import RunPage
from mien.study.second_copy import choose_second_folder
from mien.system.folders import own_folder
from tests.app.launcher.clicking import PATIENCE_MS, assert_fits, button_named, click, page
from tests.commands import mien_command
from tests.protocols.test_crashes import assert_each_trial_is_valid_once
from tests.protocols.visits import descendants, entries_of, is_gone, streams_of, wait_until, write_files

PROTOCOL = """\
version: 1
name: whole
steps:
  - {step: consent, text: <b>May we?</b>}
  - {step: questionnaire, questions: [{id: age, ask: Age, type: number, max: 110}]}
  - {step: checklist, items: [Cap & gel, Lights]}
  - {step: signal_check, max_bad_channels: 4}
  - {step: paradigm, paradigm: short.yaml}
  - {step: debriefing, text: Goodbye.}
"""


def test_a_simulated_visit_from_consent_to_report(qtbot, open_launcher, opened, tmp_path, display):
    _, rig = write_files(tmp_path, each=4, rig="camera: {size: [160, 120]}\n")
    (tmp_path / "whole.yaml").write_text(PROTOCOL, encoding="utf-8")
    window = open_launcher()
    window.start.protocol.choose(str(tmp_path / "whole.yaml"))
    window.start.rig.choose(str(rig))
    choose_second_folder(own_folder() / "simulated", tmp_path / "second")
    click(qtbot, window.start.try_out)

    consent = page(qtbot, window, ConsentPage)
    click(qtbot, consent.agree)
    click(qtbot, page(qtbot, window, ConsentPage, after=consent).agree)

    form = page(qtbot, window, QuestionnairePage)
    form.fields["age"].setText("200")
    click(qtbot, form.go_on)
    assert "at most 110" in form.faults["age"].text()
    form.fields["age"].setText("02")
    click(qtbot, form.go_on)
    page(qtbot, window, ChecklistPage)
    click(qtbot, window.visit.back_button)
    form = page(qtbot, window, QuestionnairePage)
    assert form.fields["age"].text() == "2"
    form.fields["age"].setText("20")
    click(qtbot, form.go_on)

    checklist = page(qtbot, window, ChecklistPage)
    for box in checklist.boxes:
        assert not checklist.go_on.isEnabled()
        click(qtbot, box)
    click(qtbot, checklist.go_on)

    check = page(qtbot, window, CheckPage)
    qtbot.waitUntil(lambda: "Amplifier" in check.reason.text(), timeout=PATIENCE_MS)
    assert not check.start.isEnabled()
    assert not check.override.isEnabled()
    qtbot.waitUntil(lambda: len(check.views.head.verdicts) == 4, timeout=PATIENCE_MS)
    qtbot.waitUntil(lambda: not check.views.camera.pixmap().isNull(), timeout=PATIENCE_MS)
    assert sum(len(curve.xData) for curve in check.views.scope.curves.values() if curve.xData is not None) > 100
    click(qtbot, check.start)

    run = page(qtbot, window, RunPage)
    assert window.visit.back_button.isHidden()
    qtbot.waitUntil(run.mark.isEnabled, timeout=PATIENCE_MS)
    qtbot.waitUntil(lambda: run.tiles["Trial"].value.text()[0].isdigit(), timeout=PATIENCE_MS)
    click(qtbot, run.pause)
    qtbot.waitUntil(lambda: "Paused" in run.state.text(), timeout=PATIENCE_MS)
    qtbot.keyClicks(run.note, "door slammed")
    qtbot.keyClick(run.note, Qt.Key.Key_Return)
    click(qtbot, run.mark)
    dialog = run.findChild(MarkBadDialog)
    dialog.trial.setValue(1)
    click(qtbot, dialog.yes)
    assert_fits(window)
    click(qtbot, run.resume)

    click(qtbot, page(qtbot, window, NoticePage).go_on)
    finish = page(qtbot, window, FinishPage)
    assert "Every trial is on disk" in finish.verdict.message.text()
    click(qtbot, finish.analyse_button)
    qtbot.waitUntil(finish.analyse_button.isEnabled, timeout=PATIENCE_MS)

    assert opened, finish.result.message.text()
    (report,) = map(Path, opened)
    session = report.parents[1]
    assert report.is_relative_to(tmp_path / "data") or sys.platform == "darwin"
    assert json.loads(report.with_name("results.json").read_text(encoding="utf-8"))["n_trials"] == 16
    assert "door slammed" in [entry.text for entry in entries_of(session, "note")]
    assert [entry.trial for entry in entries_of(session, "invalid") if entry.detail["fault"] == "marked"] == [1]
    assert len(streams_of(next(session.glob("*.xdf")))["mien-camera"]["time_stamps"])
    qtbot.waitUntil(lambda: not window.copier.running, timeout=PATIENCE_MS)
    (recording,) = session.glob("*.xdf")
    assert (tmp_path / "second/sub-demo/ses-1" / recording.name).read_bytes() == recording.read_bytes()
    assert '"age": 20' in (tmp_path / "second/private/sub-demo_ses-1_step-3.json").read_text(encoding="utf-8")


@pytest.mark.skipif(sys.platform != "linux", reason="needs xdotool")
def test_a_launcher_driven_by_keyboard_is_killed_and_another_finishes_its_session(
    qtbot, open_launcher, tmp_path, display
):
    _, rig = write_files(tmp_path, each=3)
    steps = "[{step: signal_check, max_bad_channels: 4}, {step: paradigm, paradigm: short.yaml}]"
    (tmp_path / "p.yaml").write_text(f"version: 1\nname: p\nsteps: {steps}\n", encoding="utf-8")
    (tmp_path / "config/mien").mkdir(parents=True)
    remembered = f"[General]\nprotocol={tmp_path / 'p.yaml'}\nrig={rig}\n"
    (tmp_path / "config/mien/launcher.ini").write_text(remembered, encoding="utf-8")
    study = tmp_path / "data/mien/simulated"
    session = study / "sub-demo/ses-1"

    def press_until(keys, condition):
        def pressed():
            assert launcher.poll() is None
            subprocess.run(
                ["xdotool", "windowfocus", window_id, "sleep", "0.2", "key", keys, "sleep", "0.5"], check=False
            )
            return condition()

        wait_until(pressed)

    environment = {**os.environ, "XDG_CONFIG_HOME": str(tmp_path / "config"), "QT_QPA_PLATFORM": "xcb"}
    with subprocess.Popen(mien_command(), env=environment) as launcher:
        try:
            search = ["xdotool", "search", "--sync", "--onlyvisible", "--pid", str(launcher.pid)]
            window_id = subprocess.check_output(search, encoding="ascii", timeout=120).split()[0]
            press_until("alt+t", session.exists)
            press_until("alt+s", lambda: any(session.glob("*.xdf")))
            wait_until(lambda: entries_of(session, "trial_end"))
            parts = descendants(launcher.pid)
        finally:
            launcher.kill()
    wait_until(lambda: all(map(is_gone, parts)))
    (first,) = session.glob("*.xdf")
    assert all(stream["footer"] for stream in streams_of(first).values())

    window = open_launcher()
    window.start.study.setText(str(study))
    window.start.refresh()
    assert "Unfinished" in window.start.sessions.table.currentItem().text(1)
    click(qtbot, window.start.sessions.resume)
    check = page(qtbot, window, CheckPage)
    click(qtbot, window.visit.abort_button)
    click(qtbot, button_named(window, "Cancel"))
    click(qtbot, check.start)
    finish = page(qtbot, window, FinishPage)
    assert len([each for each in finish.findChildren(QLabel) if each.text().endswith(".xdf")]) == 2
    click(qtbot, finish.home)
    assert "Complete" in window.start.sessions.table.currentItem().text(1)
    assert_each_trial_is_valid_once(session)
