"""Inspect, repair and export recordings."""

import json
from pathlib import Path
from typing import Annotated

import typer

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


@commands.command()
def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A recording or a session folder.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    rig: RigOption = None,
    signal: SignalOption = None,
    markers: MarkersOption = None,
    task: TaskOption = None,
    rate: RateOption = None,
) -> None:
    """Show a recording's streams, true rates, gaps, markers, damage and bad channels."""
    from mien.analysis.loading.inspection import inspect_recording
    from mien.app.inspecting import describe

    found = inspect_recording(file, rig=rig, signal=signal, markers=markers, task=task, rate=rate)
    typer.echo(json.dumps(found, indent=2) if as_json else describe(found))
