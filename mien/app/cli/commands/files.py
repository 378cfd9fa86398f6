"""Inspect, repair and export recordings."""

import json
from pathlib import Path
from typing import Annotated

import typer

from mien.system.collector import kept_to_the_end

commands = typer.Typer()

RigOption = Annotated[
    str | None, typer.Option(metavar="NAME|FILE", help="A rig that supplies channel names, types and units.")
]
SignalOption = Annotated[str | None, typer.Option(metavar="NAME", help="The stream that holds the signal.")]
MarkersOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="The stream, channel or column that holds the markers.")
]
TaskOption = Annotated[str | None, typer.Option(metavar="NAME", help="The task, where a session has several.")]
RateOption = Annotated[float | None, typer.Option(metavar="HZ", help="The sampling rate, where a file lacks it.")]
NamesOption = Annotated[
    str | None,
    typer.Option(metavar="PATTERN", help='Whose a file is, as in "{participant}_*" or "{participant}/{session}/*".'),
]


@commands.command()
def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A recording or a session folder.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    rig: RigOption = None,
    signal: SignalOption = None,
    markers: MarkersOption = None,
    task: TaskOption = None,
    rate: RateOption = None,
    names: NamesOption = None,
) -> None:
    """Show a recording's streams, gaps, markers and bad channels."""
    with kept_to_the_end():
        from mien.analysis.reading.inspection import inspect_recording
        from mien.app.cli.inspect import describe

        found = inspect_recording(file, rig=rig, signal=signal, markers=markers, task=task, rate=rate, names=names)
    typer.echo(json.dumps(found, indent=2) if as_json else describe(found))


@commands.command()
def repair(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An XDF file that is cut short or damaged.")],
    out: Annotated[Path, typer.Option(metavar="FILE.xdf", help="The copy to create.")],
) -> None:
    """Write a clean copy of an XDF file, which other programs open."""
    from mien.app.cli.repair import repair_file

    repair_file(file, out)


@commands.command()
def export(
    inputs: Annotated[list[Path], typer.Argument(metavar="INPUT...", help="Recordings, sessions or a study folder.")],
    bids: Annotated[Path, typer.Option(metavar="DIR", help="The dataset to create or add to.")],
    rig: RigOption = None,
    signal: SignalOption = None,
    markers: MarkersOption = None,
    task: TaskOption = None,
    rate: RateOption = None,
    names: NamesOption = None,
) -> None:
    """Write signals and events as a BIDS dataset.

    Faces and questionnaire answers are left out.
    """
    with kept_to_the_end():
        from mien.analysis.export.bids import export_bids

    for done in export_bids(inputs, bids, task, rig=rig, signal=signal, markers=markers, rate=rate, names=names):
        typer.echo(f"{done.source} -> {done.file}")
        for warning in done.warnings:
            typer.echo(f"  Warning: {warning}", err=True)
