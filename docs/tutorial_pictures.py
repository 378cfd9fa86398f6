"""Take the tutorials' pictures again, by following them. Needs Chromium, and the public recordings in MIEN_TEST_DATA.

python -m docs.tutorial_pictures
"""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from PIL import Image

from tests.manual import DOCS, follow

QUIET = ["--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update"]


def photograph(page: Path, name: str, height: int) -> None:
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    options = ["--headless", "--disable-gpu", "--disable-sync", "--hide-scrollbars", f"--window-size=1000,{height}"]
    files = [f"--user-data-dir={page.parent / 'browser'}", f"--screenshot={DOCS / 'images' / name}", page.as_uri()]
    subprocess.run(["chromium", *as_root, *QUIET, *options, *files], check=True, capture_output=True)


def shorten(name: str, out: str) -> None:
    """The README's picture: the report's headline above its first figure."""
    page = Image.open(DOCS / "images" / name)
    short = Image.new("RGB", (1000, 520), "white")
    short.paste(page.crop((0, 15, 1000, 165)), (0, 0))
    short.paste(page.crop((0, 785, 1000, 1155)), (0, 150))
    short.save(DOCS / "images" / out)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        follow("tutorials/first-study.md", folder)
        photograph(folder / "faces-preview.html", "tutorial-preview.png", 900)
        photograph(folder / "results" / "report.html", "tutorial-report.png", 1260)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copytree(Path(os.environ["MIEN_TEST_DATA"]) / "mimicry-emg", folder / "recordings")
        follow("tutorials/mimicry.md", folder)
        photograph(folder / "results" / "report.html", "tutorial-mimicry.png", 1200)
    shorten("tutorial-mimicry.png", "effect.png")
