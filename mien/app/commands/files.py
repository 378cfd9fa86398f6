"""Inspect, repair and export recordings."""

import typer

commands = typer.Typer()
