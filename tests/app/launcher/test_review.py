"""The review page, with real widgets and real keys."""

import mne
import numpy as np
import pytest
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QLabel

from mien.analysis import analyze, load_session
from mien.analysis.report import overview
from mien.analysis.review.review import open_review
from mien.analysis.review.trial_views import TrialViews
from mien.app.launcher.review.page import ReviewPage
from mien.app.launcher.theme import apply_theme
from tests.acquisition.camera.numbered import number_of
from tests.analysis.review.filmed import FIRST_RESUMED, TRIALS, filmed_session, frame_number
from tests.app.launcher.clicking import PATIENCE_MS, assert_fits, click

Key = Qt.Key
QUICK = {"extends": "auto", "evaluation": {"refit": False, "folds": 2}}


@pytest.fixture
def session(tmp_path):
    return filmed_session(tmp_path / "study")


@pytest.fixture
def open_page(qapp, qtbot):
    pages = []

    def open_(path, recipe="facial-emg"):
        apply_theme(qapp)
        review = open_review(path, recipe)
        page = ReviewPage(review, TrialViews(review), lambda: None)
        pages.append(page)
        page.resize(1280, 690)
        with qtbot.waitActive(page):
            page.show()
        page.setFocus()
        return page

    yield open_
    for page in pages:
        page.close()


def press(*keys):
    """Keys and texts go to whichever widget has the keyboard, as a person's do."""
    for key in keys:
        assert QApplication.focusWidget()
        (QTest.keyClicks if isinstance(key, str) else QTest.keyClick)(QApplication.focusWidget(), key)


def words(page):
    return " ".join(label.text() for label in page.findChildren(QLabel) if label.isVisible())


def test_a_trial_that_is_rejected_by_key_is_missing_from_both_kinds_of_analysis(qtbot, open_launcher, session):
    window = open_launcher()
    window.start.study.setText(str(session.parents[1]))
    window.start.refresh()
    click(qtbot, window.start.sessions.open_study)
    with qtbot.waitActive(window):
        window.activateWindow()
    click(qtbot, window.study.review)
    qtbot.waitUntil(lambda: not window.review.is_loading, timeout=PATIENCE_MS)
    assert window.review.page, words(window)
    assert_fits(window)
    press("k", Key.Key_Right, "r", "spoke <b>up", Key.Key_Return, "r", Key.Key_Return)
    assert "3 of 24 decided, 2 rejected" in words(window)

    effects = analyze(session, "facial-emg")
    rejected = effects.trials.set_index("trial")["rejected"]
    assert rejected[rejected.str.contains("by eye")].to_dict() == {
        3: "rejected by eye: spoke <b>up",
        4: "rejected by eye: spoke <b>up",
    }
    scores = analyze(session, QUICK)
    assert set(range(1, TRIALS + 1)) - set(scores.predictions["trial"]) == {3, 4}
    for result in (effects, scores):
        assert "rejected by eye" in " ".join(overview.methods(result))


def test_film_and_signal_agree_within_a_frame_across_a_resumed_session(open_page, session):
    page = open_page(session)
    loaded = load_session(session)
    clock = loaded.raw.get_data("clock")[0]
    for number in (1, FIRST_RESUMED - 1, FIRST_RESUMED, TRIALS):
        page.overview.go_to(number)
        for x in (380, 250, 320):
            QTest.mouseClick(page.traces, Qt.MouseButton.LeftButton, pos=QPoint(x, 50))
            time = np.interp(page.overview.trial.onset + page.traces.cursor_time, loaded.raw.times, clock)
            assert number_of(page.film.frame) == pytest.approx(frame_number(time), abs=0.6)
    shown = number_of(page.film.frame)
    press(".", ".", ",")
    assert number_of(page.film.frame) == shown + 1


def test_the_film_plays_in_step_with_the_cursor(qtbot, open_page, session):
    page = open_page(session)
    press(Key.Key_Space)
    qtbot.waitUntil(lambda: page.traces.cursor_time > 0.3, timeout=PATIENCE_MS)
    press(Key.Key_Space)
    nearest = np.abs(page.film.frame_times - page.traces.cursor_time).argmin()
    shown = number_of(page.film.frame)
    press(*"," * 100)
    assert shown - number_of(page.film.frame) == nearest


def test_the_condition_is_hidden_until_asked_for_and_the_scores_are_the_analysiss(open_page, session):
    page = open_page(session)
    condition = page.overview.trial.condition
    assert condition not in words(page)
    press("h")
    assert f"Trial 1: {condition}" in words(page)
    first = analyze(session, "facial-emg").trials.iloc[0]
    assert {score.name: score.text.split()[0] for score in page.traces.scores} == {
        name: f"{first[name]:.3g}" for name in ("emg_zygomaticus", "emg_corrugator")
    }
    cleaned = page.traces.traces[0].values
    press("v")
    assert not np.allclose(page.traces.traces[0].values, cleaned)


def test_codes_bad_channels_and_undo_by_key(open_page, session):
    open_page(session)
    press("c", Key.Key_Home, "smile_", Key.Key_End, "2", Key.Key_Return, "n", "4", Key.Key_Down, "b")
    loaded = load_session(session)
    assert loaded.events.groupby("trial")["smile_code"].first().dropna().to_dict() == {1: 2, 2: 4}
    assert loaded.bad_channels == {"corrugator": "marked by eye"}
    press("r", "k", Key.Key_Escape, "u", "u")
    loaded = load_session(session)
    assert (loaded.events["smile_code"].max(), loaded.bad_channels, len(loaded.epochs())) == (2, {}, TRIALS)


def other_programs_file(path, markers):
    noise = np.random.default_rng(0).normal(0, 1e-5, (2, 6400))
    noise[1, 3520:3560] += 4e-4
    raw = mne.io.RawArray(noise, mne.create_info(["Cz", "Pz"], 100, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations(1 + 2 * np.arange(markers), 0, "a"))
    raw.save(path, verbose="error")
    return path


def test_the_trial_that_stands_out_comes_first_when_sorted(open_page, tmp_path):
    page = open_page(other_programs_file(tmp_path / "one_eeg.fif", markers=30), recipe=None)
    press("s")
    assert page.overview.trial.number == 18
    assert page.overview.currentItem().text(1).endswith("Pz")


def test_a_recording_without_markers_can_be_seen_and_its_channels_marked(open_page, tmp_path):
    path = other_programs_file(tmp_path / "rest_eeg.fif", markers=0)
    page = open_page(path, recipe=None)
    press("k")
    assert "Not saved: this recording has no markers" in words(page)
    press("b")
    assert load_session(path).raw.info["bads"] == ["Cz"]
