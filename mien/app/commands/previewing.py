"""See a paradigm before a participant does."""

import typer

commands = typer.Typer()
