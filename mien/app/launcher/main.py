"""Open the launcher."""

import os
import signal
import sys

from mien.inputs.errors import MienError, explain
from mien.stimuli.virtual_display import has_display


def launch() -> None:
    if not has_display() and "QT_QPA_PLATFORM" not in os.environ:
        raise MienError(explain("There is no display for the launcher.", fix="See `mien --help` for the commands."))
    from PyQt6.QtWidgets import QApplication

    from mien.app.launcher.theme import apply_theme
    from mien.app.launcher.window import Launcher

    application = QApplication(sys.argv[:1])
    application.setApplicationName("mien")
    apply_theme(application)
    window = Launcher()
    # PyQt's own answer to an exception is to end the process, and with it the visit.
    sys.excepthook = window.report_fault
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    window.show()
    application.exec()
