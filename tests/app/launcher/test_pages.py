"""Slips of the hand, and the one screen that the launcher shares with the stimuli."""

from dataclasses import replace

import pytest
from PyQt6.QtCore import QPoint, QPointF, Qt
from PyQt6.QtGui import QWheelEvent
from PyQt6.QtWidgets import QApplication, QLabel, QWidget

from mien.app.launcher.dialogs import MarkBadDialog
from mien.app.launcher.forms import ConsentPage
from mien.app.launcher.questionnaire import QuestionnairePage
from mien.app.launcher.run import RunPage
from mien.paradigms.compiler.loading import load_plan
from mien.protocols import messages as says
from mien.protocols.questionnaire import Question, Questionnaire
from mien.protocols.schema import Filming
from mien.protocols.supervisor import Supervisor
from tests.app.launcher.clicking import click

PLAN = load_plan("boot-demo", 1)
START = Supervisor(PLAN, PLAN.steps, [], [], log=print, order=print).progress(0)
TRIAL = replace(START, state="running", trial=7, condition="smile")


@pytest.fixture
def sent():
    return []


@pytest.fixture
def run(qtbot, sent):
    qtbot.addWidget(page := RunPage("Run", sent.append, simulated=False, one_screen=True))
    return page


def test_on_one_screen_no_trial_counts_behind_the_launcher(qtbot, run, sent):
    qtbot.waitUntil(lambda: QApplication.activeWindow() is None)
    run.hear(TRIAL)
    assert sent == []
    run.show()
    qtbot.waitUntil(run.isActiveWindow)
    run.hear(TRIAL)
    assert sent == [says.Pause(), says.MarkBad(7, reason="The launcher covered the stimuli.")]
    run.hear(replace(TRIAL, state="paused", can_resume=True))
    run.resume.click()
    run.hear(TRIAL)
    assert sent[2:] == [says.ReturnKeyboard(), says.Resume()]


def test_a_later_trial_can_be_marked_during_a_repeat_and_nothing_unstored_goes_unsaid(run):
    run.hear(TRIAL)
    run.hear(replace(TRIAL, trial=2))
    assert run.unstored() == ""
    run.mark.click()
    run.findChild(MarkBadDialog).trial.setValue(7)
    run.note.setText("cough")
    assert "“cough” and the mark on trial 7" in run.unstored()


def test_a_double_click_does_not_agree_to_filming(qtbot, sent):
    qtbot.addWidget(page := ConsentPage(1, Filming(), sent.append))
    page.agree.click()
    assert sent == []
    qtbot.waitUntil(page.agree.isEnabled)


def test_the_wheel_changes_no_answer(qtbot, sent):
    step = Questionnaire(questions=(Question(id="hand", ask="Hand", choices=("right", "left")),))
    qtbot.addWidget(page := QuestionnairePage(0, step, sent.append, {"hand": "right"}))
    keys = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier
    wheel = QWheelEvent(QPointF(), QPointF(), QPoint(), QPoint(0, -120), *keys, Qt.ScrollPhase.NoScrollPhase, False)
    QApplication.sendEvent(page.fields["hand"], wheel)
    assert page.fields["hand"].currentText() == "right"


def test_a_grid_takes_one_point_for_each_item_and_names_the_items_that_lack_one(qtbot, sent):
    items = [{"id": name, "ask": name} for name in ("calm", "tense", "tired")]
    step = Questionnaire(scale={"points": ["no", "a little", "very"], "first": 0}, questions=items)
    qtbot.addWidget(page := QuestionnairePage(2, step, sent.append, {"calm": "2"}))
    page.show()
    assert "a little\n1" in [each.text() for each in page.findChildren(QLabel)]
    for item, point in (("calm", 0), ("tired", 1), ("tired", 1)):
        click(qtbot, page.fields[item].points[point])
    qtbot.keyClick(page.fields["tense"].points[0], "2")
    page.go_on.click()
    assert (sent, [name for name, fault in page.faults.items() if fault.isVisible()]) == ([], ["tired"])
    click(qtbot, page.fields["tired"].points[1])
    page.go_on.click()
    assert sent == [says.Done(2, answers={"calm": "0", "tense": "2", "tired": "1"})]


def test_a_mended_file_is_read_again_and_a_failed_start_keeps_the_id(qtbot, open_launcher, tmp_path):
    (protocol := tmp_path / "p.yaml").write_text("version: 1\nname: p\nsteps: []\n", encoding="utf-8")
    window = open_launcher()
    start = window.start
    qtbot.waitUntil(window.isActiveWindow)
    start.study.setText(str(tmp_path))
    start.rig.choose("biosemi")
    start.protocol.choose(str(protocol))
    start.participant.selectAll()
    qtbot.keyClicks(start.participant, "P17")
    assert not start.start.isEnabled()
    qtbot.addWidget(editor := QWidget())
    editor.show()
    qtbot.waitUntil(editor.isActiveWindow)
    protocol.write_text("version: 1\nname: p\nsteps: [{step: paradigm, paradigm: deap}]\n", encoding="utf-8")
    window.activateWindow()
    qtbot.waitUntil(start.start.isEnabled)
    start.start.click()
    qtbot.waitUntil(lambda: "placeholders" in start.problem.message.text(), timeout=120_000)
    assert start.participant.text() == "P17"


@pytest.mark.parametrize(("text", "warned"), [("Ask [contact].", True), ("As shown before [1].", False)])
def test_a_consent_text_with_blanks_is_called_a_template(qtbot, text, warned):
    qtbot.addWidget(page := ConsentPage(1, Filming(text=text), print))
    assert ("[contact]" in page.warning.message.text(), page.warning.isHidden()) == (warned, not warned)
