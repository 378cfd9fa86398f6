"""The study page, with real widgets and real processes."""

import json

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFileDialog, QMessageBox

from mien.app.launcher.finish import FinishPage
from mien.study.table import COLUMNS
from tests.app.launcher.clicking import PATIENCE_MS, assert_fits, button_named, click
from tests.study.studies import TRIALS, add_visit, recording_of


@pytest.fixture
def study(tmp_path):
    for number in (1, 2, 3):
        add_visit(tmp_path / "study", f"P{number}", seed=number, forms=[("Form", {"age": 20.0 + number})])
    recording_of(add_visit(tmp_path / "study", "P4")).write_bytes(b"not a recording")
    return tmp_path / "study"


@pytest.fixture
def window(qtbot, open_launcher, study):
    window = open_launcher()
    window.start.study.setText(str(study))
    window.start.refresh()
    click(qtbot, window.start.sessions.open_study)
    return window


def column(page, name):
    return [page.table.topLevelItem(index).text(COLUMNS.index(name)) for index in range(len(page.table.rows))]


def choose_folder(monkeypatch, folder):
    folder.mkdir()
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(folder))


def test_sessions_are_checked_reopened_and_copied(qtbot, window, study, tmp_path, monkeypatch):
    page = window.study
    assert column(page, "State") == ["○ Not checked yet"] * 4
    choose_folder(monkeypatch, tmp_path / "second")
    click(qtbot, page.second_folder.choose)
    assert column(page, "Copy") == ["Not yet"] * 4
    qtbot.waitUntil(lambda: column(page, "State") == ["✓ Complete"] * 3 + ["✕ Damaged"], timeout=PATIENCE_MS)
    qtbot.waitUntil(lambda: column(page, "Copy") == ["Copied"] * 4, timeout=PATIENCE_MS)
    assert column(page, "Valid trials") == [f"{TRIALS} of {TRIALS}"] * 3 + [""]

    page.table.topLevelItem(1).setCheckState(0, Qt.CheckState.Unchecked)
    page.export_answers.trigger()
    assert "Only your account" in page.work.message.text()
    lines = (study / "private/questionnaires.csv").read_text(encoding="utf-8").splitlines()
    assert lines[1:] == ["P1,1,,True,21", "P3,1,,True,23"]
    assert_fits(window)

    click(qtbot, page.reopen)
    finish = window.findChild(FinishPage)
    assert "Every trial is on disk" in finish.verdict.message.text()
    click(qtbot, finish.home)
    assert (page.isVisible(), len(page.table.chosen)) == (True, 2)

    add_visit(study, "P5")
    click(qtbot, page.home)
    assert "1 finished session is not yet copied" in window.start.sessions.copies.text()


@pytest.mark.slow
def test_the_chosen_sessions_are_analysed_after_a_cancelled_try_and_exported(
    qtbot, window, study, opened, tmp_path, monkeypatch
):
    page = window.study
    qtbot.waitUntil(lambda: len(page.table.chosen) == 3, timeout=PATIENCE_MS)
    page.table.topLevelItem(0).setCheckState(0, Qt.CheckState.Unchecked)
    page.recipe.choose("boot")
    click(qtbot, page.analyse)
    qtbot.waitUntil(lambda: " of " in page.work.message.text(), timeout=PATIENCE_MS)
    assert not page.export.isEnabled()
    click(qtbot, page.work.cancel_button)
    assert ("cancelled" in page.work.message.text(), opened) == (True, [])

    click(qtbot, page.analyse)
    qtbot.waitUntil(page.analyse.isEnabled, timeout=PATIENCE_MS)
    report = study / "reports/report-short/report.html"
    assert opened == [report.as_posix()], page.work.message.text()
    assert json.loads(report.with_name("results.json").read_bytes())["n_trials"] == 2 * TRIALS
    assert "Following Boot" in report.read_text(encoding="utf-8")
    assert_fits(window)

    choose_folder(monkeypatch, tmp_path / "bids")
    for outcome in ("2 of 2", "already holds"):
        page.export_bids.trigger()
        qtbot.waitUntil(page.export.isEnabled, timeout=PATIENCE_MS)
        assert outcome in page.work.message.text()
    assert sorted(path.name for path in (tmp_path / "bids").glob("sub-*")) == ["sub-P2", "sub-P3"]


def test_a_participant_is_withdrawn_after_a_question_that_lists_what_will_go(qtbot, window, study):
    page = window.study
    page.withdraw.trigger()
    question = page.findChild(QMessageBox)
    assert "sub-P1_ses-1_step-1.json" in question.text() and (study / "sub-P1").exists()
    click(qtbot, button_named(question, "Remove for good"))
    qtbot.waitUntil(lambda: "It is removed" in page.work.message.text(), timeout=PATIENCE_MS)
    assert [row.path.parent.name for row in page.table.rows] == ["sub-P2", "sub-P3", "sub-P4"]
    assert not list(study.rglob("sub-P1*"))


@pytest.mark.slow
def test_ticks_give_an_anova_and_the_methods_have_the_procedure(qtbot, open_launcher, opened, tmp_path):
    study = tmp_path / "study"
    for number in range(1, 5):
        add_visit(study, f"P{number}", seed=number)
    listed = "participant_id\tarm\tage\nP1\tdrug\t20\nP2\tdrug\t31\nP3\tplacebo\t25\nP4\tplacebo\t44\n"
    (study / "participants.tsv").write_text(listed, encoding="utf-8")
    window = open_launcher()
    window.start.study.setText(str(study))
    window.start.refresh()
    click(qtbot, window.start.sessions.open_study)
    page = window.study
    qtbot.waitUntil(lambda: len(page.table.chosen) == 4, timeout=PATIENCE_MS)
    assert ("covariates", "age") in page.factors.boxes
    page.factors.boxes["within", "condition"].click()
    page.factors.boxes["between", "arm"].click()
    recipe = "version: 1\nname: power\nmeasures:\n  beta: {power: all eeg, band: beta, window: [0 s, 0.3 s]}\n"
    (tmp_path / "power.yaml").write_text(recipe, encoding="utf-8")
    page.recipe.choose(str(tmp_path / "power.yaml"))
    click(qtbot, page.analyse)
    qtbot.waitUntil(lambda: bool(opened) or "could not" in page.work.message.text(), timeout=PATIENCE_MS)
    assert "interaction of arm × condition" in page.work.message.text()
    assert_fits(window)
    qtbot.waitUntil(lambda: page.factors.y() >= page._result.geometry().bottom(), timeout=PATIENCE_MS)
    methods = json.loads((study / "reports/report-short/results.json").read_bytes())["methods"]
    assert f"It had {TRIALS} trials" in methods and "recorded with a simulated amplifier" in methods
