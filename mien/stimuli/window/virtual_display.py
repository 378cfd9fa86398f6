"""An Xvfb screen, for simulated runs and previews on a Linux machine that has none."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from mien.inputs.errors import MienError


def has_display() -> bool:
    return sys.platform != "linux" or bool(os.environ.get("DISPLAY"))


@contextmanager
def xvfb(size: tuple[int, int] = (1366, 768), *options: str) -> Iterator[str]:
    """Start a private X server and yield its name, for DISPLAY."""
    if shutil.which("Xvfb") is None:
        raise MienError("There is no display, and Xvfb is missing.", fix="sudo apt-get install xvfb")
    screen = f"{size[0]}x{size[1]}x24"
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", screen, "-nolisten", "tcp", "-noreset", *options]
    if shutil.which("setpriv"):  # ends the server even when this process is killed
        command = ["setpriv", "--pdeathsig", "TERM", *command]
    # In a session of its own, so that Ctrl-C does not take the screen from under a run that is still closing.
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, start_new_session=True) as server:
        try:
            number = server.stdout.readline().decode("ascii").strip() if server.stdout else ""
            if not number:
                raise MienError("Xvfb did not start.", fix="Run `Xvfb :99` to see why.")
            yield f":{number}"
        finally:
            server.terminate()


@contextmanager
def some_display() -> Iterator[None]:
    """The machine's own display or, failing that, a virtual one for this process and its children."""
    if has_display():
        yield
        return
    with xvfb() as name:
        os.environ["DISPLAY"] = name
        try:
            yield
        finally:
            del os.environ["DISPLAY"]
