"""Run a participant."""

import typer

commands = typer.Typer()
