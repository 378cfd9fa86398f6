"""The `mien` command: its subcommands, and how failures become exit statuses."""

import io
import sys
from typing import Annotated

import typer

from mien import __version__
from mien.app.cli.commands import (
    analyzing,
    authoring,
    files,
    planning,
    previewing,
    recording,
    running,
    simulating,
    video,
)
from mien.inputs.errors import InputError, MienError, explain

app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
for _module in (running, authoring, previewing, recording, simulating, video, files, analyzing, planning):
    app.add_typer(_module.commands)


@app.callback(invoke_without_command=True)
def launcher(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """EEG/EMG studies of facial expression and emotion. With no command, mien opens the launcher."""
    if version:
        typer.echo(f"mien {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        from mien.app.launcher.main import launch

        launch()


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # piped on Windows, it has a code page that lacks most scripts
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="mien")
    except MemoryError:
        fix = "Close other programs, take fewer recordings or channels at once, or use a computer with more memory."
        typer.echo(f"Error: {explain('there is not enough memory for this.', fix=fix)}", err=True)
        sys.exit(1)
    except Exception as error:
        from mien.xdf.errors import XdfError  # loads numpy, which `--help` can do without

        if not isinstance(error, MienError | XdfError | OSError):
            raise
        typer.echo(f"Error: {error}", err=True)
        sys.exit(2 if isinstance(error, InputError | XdfError) else 1)
