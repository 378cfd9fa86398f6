"""Write and check YAML files."""

import typer

commands = typer.Typer()
