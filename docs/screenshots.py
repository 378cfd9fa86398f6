"""Take the manual's pictures of the launcher, from a real simulated visit: python -m docs.screenshots [FOLDER]

Linux only, since it finds the amplifier by its process name in order to unplug it. With MIEN_FACE_MODEL, the
review shows the face's channels too.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import psutil
from PyQt6 import sip
from PyQt6.QtGui import QDesktopServices
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QPushButton

from mien.acquisition.lsl.loopback import use_loopback
from mien.acquisition.simulation.session import simulate_session
from mien.app.cli.video import measure_faces
from mien.app.launcher.check import CheckPage
from mien.app.launcher.finish import FinishPage
from mien.app.launcher.forms import ChecklistPage, ConsentPage, NoticePage
from mien.app.launcher.questionnaire import QuestionnairePage
from mien.app.launcher.rig_builder import RigBuilder
from mien.app.launcher.run import RunPage
from mien.app.launcher.theme import apply_theme
from mien.app.launcher.window import Launcher
from mien.paradigms.compiler.loading import load_plan
from mien.rigs.loading import default_rig
from mien.stimuli.window.virtual_display import xvfb
from mien.study.second_copy import choose_second_folder
from tests.devices.streaming import running


def wait(condition, settle=0.4):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        QApplication.processEvents()
        time.sleep(0.01)
    if settle:
        until = time.monotonic() + settle
        wait(lambda: time.monotonic() > until, 0)


def tour(window, out):
    def shoot(name, widget=window):
        widget.grab().save(str(out / f"launcher-{name}.png"))

    def page(kind):
        wait(lambda: window.visit and isinstance(window.visit.page, kind) and window.visit.page not in seen)
        seen.append(window.visit.page)
        return seen[-1]

    seen = []
    out.mkdir(parents=True, exist_ok=True)
    with running("biosemi"):
        window.start.build_rig.click()
        builder = window.findChild(RigBuilder)
        wait(builder.search.isEnabled)
        wait(lambda: len(builder.amplifier.table.rows[1].trace.values) > 300)
        shoot("rig", builder)
        builder.reject()
    window.start.try_out.click()
    consent = page(ConsentPage)
    wait(consent.agree.isEnabled)
    consent.agree.click()
    filming = page(ConsentPage)
    wait(filming.agree.isEnabled)
    filming.agree.click()
    page(QuestionnairePage).go_on.click()
    ratings = page(QuestionnairePage)
    shoot("questions")
    ratings.go_on.click()
    checklist = page(ChecklistPage)
    for box in checklist.boxes:
        box.click()
    checklist.go_on.click()
    check = page(CheckPage)
    wait(check.start.isEnabled)
    check.test.click()
    wait(lambda: any("arrived" in text.text() for _, text in check.lines), 3)
    shoot("check")
    check.start.click()
    run = page(RunPage)
    wait(lambda: run.tiles["Recorded"].value.text().startswith("9 "))
    shoot("run")
    next(each for each in psutil.Process().children(True) if each.name().startswith("mien simulated")).kill()
    wait(run.alarm.isVisible, 1)
    shoot("alarm")
    wait(lambda: run.resume.isVisible() and run.resume.isEnabled())
    run.resume.click()
    page(NoticePage).go_on.click()
    finish = page(FinishPage)
    finish.analyse_button.click()
    wait(finish.analyse_button.isEnabled)
    shoot("finish")
    session = finish.result.reports[0].parents[1]
    study = session.parents[1]
    choose_second_folder(study, Path(os.environ["XDG_DATA_HOME"], "backup"))
    add_other_folders(study)
    window.start.study.setText(str(study))
    window.start.rig.choose("biosemi")
    finish.home.click()
    window.start.sessions.open_study.click()
    wait(lambda: not window.copier.running and not any(row.unchecked for row in window.study.table.rows))
    table = window.study.table
    table.setCurrentItem(table.topLevelItem([row.path for row in table.rows].index(session)))
    wait(lambda: True)
    shoot("study")
    if model := os.environ.get("MIEN_FACE_MODEL"):
        measure_faces(session, None, Path(model), download=False, jobs=2)
    window.study.recipe.choose("facial-emg")
    window.study.review.click()
    wait(lambda: window.review.page)
    review = window.review.page
    QTest.keyClicks(review, "kkr")
    review.entry.setText("looked away")
    review.entry.returnPressed.emit()
    review.overview.go_to(next(trial.number for trial in review.review.trials[3:] if trial.condition == "smile"))
    wait(lambda: True)
    shoot("review")
    next(each for each in review.findChildren(QPushButton) if each.text() == "Done").click()
    window.study.home.click()
    wait(lambda: True)
    shoot("start")


def add_other_folders(study):
    """Sessions as `mien simulate` leaves them, one of which is cut short, and a folder that is no session."""
    for number in range(1, 6):
        path = study / f"sub-P0{number}" / "ses-1" / "expressions.xdf"
        plan = load_plan("boot-demo", number)
        simulate_session(plan, default_rig(plan), path)
        if number == 4:
            os.truncate(path, path.stat().st_size // 2)
    (study / "stimuli").mkdir()


if __name__ == "__main__":
    use_loopback()
    with tempfile.TemporaryDirectory(prefix="lab-") as home, xvfb() as display:
        os.environ.update(DISPLAY=display, XDG_CONFIG_HOME=home, XDG_DATA_HOME=home)
        application = QApplication(["mien", "-platform", "xcb"])
        apply_theme(application)
        QDesktopServices.openUrl = lambda url: True  # no browser is wanted here
        launcher = Launcher()
        launcher.show()
        tour(launcher, Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).with_name("images"))
        sip.delete(application)  # while its screen is still there
