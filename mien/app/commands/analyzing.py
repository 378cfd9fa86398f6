"""Classify recordings and live streams."""

import typer

commands = typer.Typer()
