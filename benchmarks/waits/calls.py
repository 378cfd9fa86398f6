"""The Python calls and the launcher's pages. Each runs in a process of its own, and imports only what its user would.

python calls.py NAME PATH
"""

import sys
import time
from contextlib import contextmanager
from pathlib import Path

KEY_PRESSES = 30


@contextmanager
def only_this_counts():
    began = time.process_time()
    yield
    print(f"seconds: {time.process_time() - began}")


def load_session(path):
    from mien.analysis import load_session

    load_session(path)


def analyze(path):
    from mien.analysis import analyze

    print(analyze(path, "facial-emg").sentence)


def make_pipeline(path):
    from sklearn.model_selection import cross_val_score

    from mien.analysis import load_session, make_pipeline

    epochs = load_session(path).epochs()
    cross_val_score(make_pipeline("auto", epochs.info), epochs.get_data(), epochs.events[:, 2], cv=3)


def _application():
    from PyQt6.QtWidgets import QApplication

    from mien.app.launcher.theme import apply_theme

    application = QApplication(["mien", "-platform", "offscreen"])
    apply_theme(application)
    return application


def start_page(study):
    application = _application()
    from mien.app.launcher.window import Launcher

    launcher = Launcher()
    launcher.show()
    launcher.start.study.setText(str(study))
    launcher.start.refresh()
    application.processEvents()
    return application, launcher


def study_page(study):
    application, launcher = start_page(study)
    with only_this_counts():
        launcher.start.sessions.open_study.click()
        application.processEvents()
    assert {row.state for row in launcher.study.table.rows} == {"complete"}
    launcher.close()


def review_page(path):
    application = _application()
    from mien.analysis.review.review import open_review
    from mien.analysis.review.trial_views import TrialViews
    from mien.app.launcher.review.page import ReviewPage

    review = open_review(path, "facial-emg")
    page = ReviewPage(review, TrialViews(review), lambda: None)
    page.resize(1366, 700)
    page.show()
    application.processEvents()
    return application, page


def next_trial(path):
    """The slowest of many keys, until the page is painted: first browsing, then deciding with all channels shown."""
    from PyQt6.QtCore import Qt
    from PyQt6.QtTest import QTest

    from mien.sessions.names import review_path

    _application_kept_alive, page = review_page(path)
    times = []
    for key in [*[Qt.Key.Key_Right] * KEY_PRESSES, Qt.Key.Key_A, *[Qt.Key.Key_K] * KEY_PRESSES]:
        began = time.process_time()
        QTest.keyClick(page, key)
        page.repaint()
        times.append(time.process_time() - began)
    review_path(path).unlink()
    print(f"seconds: {max(times)}")


if __name__ == "__main__":
    shown = globals()[sys.argv[1]](Path(sys.argv[2]))
