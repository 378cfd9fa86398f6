"""Run `mien` as its users do."""

import subprocess
import sys


def mien_command(*arguments):
    return [sys.executable, "-m", "mien", *map(str, arguments)]


def run_mien(*arguments, **options):
    return subprocess.run(mien_command(*arguments), capture_output=True, encoding="utf-8", check=False, **options)
