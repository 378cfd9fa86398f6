"""Simulate and replay signals, and handle the camera's film."""

import typer

commands = typer.Typer()
