"""Load a session for review, while the window stays alive."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from threading import Thread
from typing import TYPE_CHECKING, Any

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QProgressBar, QStackedWidget, QWidget

from mien.app.launcher.widgets import Banner, button, column, focus_first, label, row
from mien.inputs.errors import MienError

if TYPE_CHECKING:
    from mien.app.launcher.review.page import ReviewPage

_LOOK_MS = 40


class OpeningReview(QStackedWidget):
    """Shows that it is loading, and then the review page or why there is none. `options` are those of `open_review`."""

    def __init__(self, path: Path, close: Callable[[], object], **options: Any) -> None:
        super().__init__()
        self.page: ReviewPage | None = None
        self.banner = Banner()
        self._close = close
        self._bar = QProgressBar()
        self._bar.setRange(0, 0)
        waiting = QWidget()
        back = row(button("&Back", close), None)
        waiting.setLayout(column(label("Review", "title"), self.banner, self._bar, None, back, margin=20))
        self.addWidget(waiting)
        self.banner.say(f"Loading and cleaning {path}…", "info")
        # A thread and no process, since the page needs every sample at hand.
        self._loaded: Future[Any] = Future()
        Thread(target=_load, args=(self._loaded, path, options), daemon=True).start()
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._look)
        self._timer.start(_LOOK_MS)

    @property
    def is_loading(self) -> bool:
        return self._timer.isActive()

    def _look(self) -> None:
        if not self._loaded.done():
            return
        self._timer.stop()
        self._bar.hide()
        error = self._loaded.exception()
        if error is not None:
            self.banner.say(str(error) if isinstance(error, MienError) else f"It could not be opened ({error!r}).")
            return
        from mien.app.launcher.review.page import ReviewPage

        review, views = self._loaded.result()
        self.page = ReviewPage(review, views, self._close)
        self.setCurrentIndex(self.addWidget(self.page))
        focus_first(self, self.page)
        self.page.setFocus()


def _load(loaded: Future[Any], path: Path, options: dict[str, Any]) -> None:
    try:
        from mien.analysis.review.review import open_review
        from mien.analysis.review.trial_views import TrialViews

        review = open_review(path, **options)
        loaded.set_result((review, TrialViews(review)))
    except Exception as error:  # it is shown on the page
        loaded.set_exception(error)
