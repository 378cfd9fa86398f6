import os
import random
import shutil
import signal
import sys
import tempfile
import uuid
from pathlib import Path

import pytest
from hypothesis import settings

from mien.acquisition.lsl.loopback import CONFIG
from mien.app.cli import main
from mien.stimuli.window.virtual_display import xvfb

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    """Give each test process its own LSL network on 127.0.0.1, before anything loads liblsl."""
    folder = Path(tempfile.mkdtemp(prefix="mien-tests-"))
    config.add_cleanup(lambda: shutil.rmtree(folder, ignore_errors=True))
    port = 18000 + 40 * random.SystemRandom().randrange(350)
    private = f"[lab]\nSessionID = {uuid.uuid4()}\n[ports]\nMulticastPort = {port}\nBasePort = {port + 1}\n"
    (folder / "lsl.cfg").write_text(CONFIG.read_text(encoding="utf-8") + private, encoding="utf-8")
    os.environ["LSLAPICFG"] = str(folder / "lsl.cfg")
    for name in ("APPDATA", "LOCALAPPDATA", "XDG_DATA_HOME"):  # keep out of the user's own settings
        (folder / name).mkdir()
        os.environ[name] = str(folder / name)
    for threads in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "LP_NUM_THREADS"):
        os.environ.setdefault(threads, "1")
    # A shell's background job ignores Ctrl-C, and so would the commands that tests interrupt.
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def public_data():
    folder = os.environ.get("MIEN_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("MIEN_TEST_DATA does not name the folder of public recordings")
    return Path(folder)


@pytest.fixture(scope="session")
def display():
    """A private X screen for this test process and its children."""
    if sys.platform != "linux" or shutil.which("Xvfb") is None:
        yield None
        return
    with xvfb() as name, pytest.MonkeyPatch.context() as patch:
        patch.setenv("DISPLAY", name)
        yield name


@pytest.fixture
def mien(monkeypatch, capsys):
    """Runs a command in this process, and gives its exit status and all that it printed."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["mien", *map(str, arguments)])
        with pytest.raises(SystemExit) as end:
            main()
        return end.value.code, "".join(capsys.readouterr())

    return run
