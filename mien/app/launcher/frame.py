"""A window that shows one page at a time, and says so when it meets a fault."""

from __future__ import annotations

import traceback
from types import TracebackType

from PyQt6.QtWidgets import QStackedWidget, QWidget

from mien.app.launcher.widgets import Banner, column
from mien.system.error_log import where_to_look

_TITLE_BAR = 32


class Window(QWidget):
    def __init__(self, title: str) -> None:
        super().__init__()
        self.setWindowTitle(title)
        self.resize(1280, 690)
        self._fault = Banner()
        self._pages = QStackedWidget()
        self.setLayout(column(self._fault, self._pages, spacing=0, grow=self._pages))

    def show_page(self, page: QWidget) -> None:
        self._pages.addWidget(page)
        self._pages.setCurrentWidget(page)

    def show_on_screen(self) -> None:
        """Maximised where it would not fit, as on a full HD screen that is scaled to 150%."""
        screen = self.screen()
        room = screen.availableSize() if screen else self.size()
        if self.width() > room.width() or self.height() + _TITLE_BAR > room.height():
            self.showMaximized()
        else:
            self.show()

    def report_fault(self, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        traceback.print_exception(kind, error, trace)
        cause = f"The launcher met a fault ({kind.__name__}: {error})."
        self._fault.say(f"{cause} A recording that is under way goes on.{where_to_look()}")
