"""The `mien` command. Installed scripts call `main` here."""

from mien.app.cli.application import main

__all__ = ["main"]
