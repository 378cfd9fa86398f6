import pytest
from PyQt6.QtCore import QObject, QSettings, QUrl, pyqtSlot
from PyQt6.QtGui import QDesktopServices

from mien.app.launcher.theme import apply_theme
from mien.app.launcher.window import Launcher


@pytest.fixture(scope="session")
def qapp_args():
    return ["mien", "-platform", "offscreen"]


@pytest.fixture
def open_launcher(qapp, qtbot, tmp_path, monkeypatch):
    apply_theme(qapp)
    for name in ("XDG_DATA_HOME", "LOCALAPPDATA"):
        monkeypatch.setenv(name, str(tmp_path / "data"))
    windows = []

    def open_():
        windows.append(Launcher(QSettings(str(tmp_path / "config/mien/launcher.ini"), QSettings.Format.IniFormat)))
        windows[-1].show()
        return windows[-1]

    yield open_
    for window in windows:
        if window.visit:
            window.visit.job.finish()
        window.close()


@pytest.fixture
def opened(qapp):
    """The files that the launcher has asked the desktop to open."""
    paths = []

    class Desktop(QObject):
        @pyqtSlot(QUrl)
        def open(self, url):
            paths.append(url.toLocalFile())

    desktop = Desktop()
    QDesktopServices.setUrlHandler("file", desktop, "open")
    yield paths
    QDesktopServices.unsetUrlHandler("file")
