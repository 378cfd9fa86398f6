"""Open the launcher."""

import ctypes
import os
import signal
import sys
import traceback
from collections.abc import Callable
from typing import TYPE_CHECKING

from mien.inputs.errors import MienError
from mien.stimuli.window.virtual_display import has_display
from mien.system.error_log import print_to_log, where_to_look

if TYPE_CHECKING:
    from mien.app.launcher.frame import Window

_ERROR_ICON = 0x10


def launch_without_console() -> None:
    """The program `mien-launcher`, which a desktop shortcut starts. Nobody would see what it prints."""
    if sys.stderr is None or not sys.stderr.isatty():
        print_to_log("launcher")
    try:
        launch()
    except Exception as error:
        traceback.print_exc()
        if sys.platform == "win32":  # not with Qt, which may be what has failed
            message = f"The launcher could not open: {error}{where_to_look()}"
            ctypes.WinDLL("user32").MessageBoxW(None, message, "mien", _ERROR_ICON)
        sys.exit(1)


def launch() -> None:
    """Show the launcher, and return when it is closed."""

    def make_launcher() -> "Window":
        from mien.app.launcher.window import Launcher

        return Launcher()

    show_window(make_launcher, "the launcher", without_display="See `mien --help` for the commands.")


def show_window(make_window: Callable[[], "Window"], what: str, *, without_display: str) -> None:
    """Return when it is closed. `without_display` says what to do on a computer that has none."""
    if not has_display() and "QT_QPA_PLATFORM" not in os.environ:
        raise MienError(f"There is no display for {what}.", fix=without_display)
    from PyQt6.QtWidgets import QApplication

    from mien.app.launcher.theme import apply_theme

    application = QApplication(sys.argv[:1])
    application.setApplicationName("mien")
    apply_theme(application)
    window = make_window()
    # PyQt's own answer to an exception is to end the process, and with it the visit.
    sys.excepthook = window.report_fault
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    window.show_on_screen()
    application.exec()
