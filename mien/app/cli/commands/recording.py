"""Record streams and check the hardware."""

from pathlib import Path
from typing import Annotated

import typer

commands = typer.Typer()


@commands.command()
def record(
    out: Annotated[Path, typer.Option(metavar="FILE.xdf", help="The file to create.")],
    stream: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="An LSL stream to record; may be repeated. By default, every stream."),
    ] = None,
    duration: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Stop after this long. By default, at Ctrl-C.")
    ] = None,
) -> None:
    """Record LSL streams into an XDF file."""
    from mien.app.cli.record import record_streams

    record_streams(out, stream or [], duration)


@commands.command()
def doctor(
    rig: Annotated[
        str | None, typer.Option(metavar="FILE", help="The lab's hardware: a bundled name or a path.")
    ] = None,
) -> None:
    """Check the display, audio, streams, triggers, camera and disk."""
    from mien.app.cli.doctor import run_doctor

    run_doctor(rig)
