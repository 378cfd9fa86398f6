"""Record streams and check the hardware."""

import typer

commands = typer.Typer()
