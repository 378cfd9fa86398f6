"""Run `mien` as its users do."""

import os
import subprocess
import sys


def mien_command(*arguments):
    return [sys.executable, "-m", "mien", *map(str, arguments)]


def run_mien(*arguments, **options):
    return subprocess.run(mien_command(*arguments), capture_output=True, encoding="utf-8", check=False, **options)


def environment_with(folder, startup_code):
    """In it, every process of a command first runs that code, which stands in for a library or a driver."""
    (folder / "startup").mkdir()
    (folder / "startup" / "sitecustomize.py").write_text(startup_code, encoding="utf-8")
    paths = [str(folder / "startup"), *filter(None, [os.environ.get("PYTHONPATH")])]
    return os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
