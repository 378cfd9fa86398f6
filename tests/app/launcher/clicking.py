from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QAbstractButton

PATIENCE_MS = 120_000


def click(qtbot, button):
    qtbot.waitUntil(lambda: button.isEnabled() and button.isVisible(), timeout=PATIENCE_MS)
    QTest.mouseClick(button, Qt.MouseButton.LeftButton, pos=QPoint(8, button.height() // 2))


def button_named(parent, text):
    (found,) = (each for each in parent.findChildren(QAbstractButton) if each.text() == text and each.isVisible())
    return found


def page(qtbot, window, kind, after=None):
    """Waits for a page of this kind, and checks that it fits a small laptop's screen."""
    qtbot.waitUntil(
        lambda: bool(window.visit and isinstance(window.visit.page, kind) and window.visit.page is not after),
        timeout=PATIENCE_MS,
    )
    assert_fits(window)
    return window.visit.page


def assert_fits(window):
    needed = window.minimumSizeHint().expandedTo(window.size())
    assert needed.width() <= 1366 and needed.height() <= 700  # the title bar and the task bar take the rest of 768
