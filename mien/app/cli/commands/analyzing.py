"""Analyse recordings and live streams."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from mien.app.cli.commands.files import MarkersOption, NamesOption, RateOption, RigOption, SignalOption, TaskOption
from mien.inputs.errors import InputError
from mien.system.collector import kept_to_the_end

commands = typer.Typer()

RecipeOption = Annotated[
    str | None, Option(metavar="NAME|FILE", help="By default the one that the paradigm names, else auto.")
]
EventsOption = Annotated[
    str | None, Option(metavar="CODE=LABEL,...", help="The markers that start a trial, and their classes.")
]
WindowOption = Annotated[
    tuple[float, float] | None, Option(metavar="START END", help="A trial's span, in seconds after its marker.")
]


@commands.command()
def analyze(
    inputs: Annotated[
        list[Path], Argument(metavar="INPUT...", help="Recordings, session folders or a study's folder.")
    ],
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the report, the tables and the model.")],
    recipe: RecipeOption = None,
    events: EventsOption = None,
    window: WindowOption = None,
    test: Annotated[
        list[Path] | None, Option(metavar="INPUT", help="A recording to score on and not to train on. Repeatable.")
    ] = None,
    calibrate: Annotated[
        int, Option(metavar="N", min=0, help="Also learn from the first N trials of each class in a new session.")
    ] = 0,
    jobs: Annotated[
        int | None, Option(metavar="N", min=1, help="Processes to work with; by default, as many as pay.")
    ] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler to send the work to.")] = None,
    rig: RigOption = None,
    signal: SignalOption = None,
    markers: MarkersOption = None,
    task: TaskOption = None,
    rate: RateOption = None,
    names: NamesOption = None,
) -> None:
    """Measure effects in recordings or classify their trials, and write a report."""
    with kept_to_the_end():
        from mien.analysis import analyze as run_analysis
        from mien.analysis.report.data_sections import remarks
        from mien.analysis.report.files import REPORT
        from mien.app.cli.progress import progress_bar

    with progress_bar() as progress:
        result = run_analysis(
            inputs,
            recipe,
            out=out,
            events=None if events is None else parse_events(events),
            window=window,
            test=test,
            calibrate=calibrate,
            jobs=jobs,
            scheduler=scheduler,
            rig=rig,
            signal=signal,
            markers=markers,
            task=task,
            rate=rate,
            names=names,
            progress=progress,
        )
    for remark in remarks(result.recordings):
        typer.echo(f"Note: {remark}", err=True)
    typer.echo(result.sentence)
    for warning in result.warnings:
        typer.echo(f"Warning: {warning}")
    typer.echo(out / REPORT)


@commands.command()
def review(
    path: Annotated[Path, Argument(metavar="PATH", help="A recording, or a session's folder.")],
    table: Annotated[
        Path | None, Option("--import", metavar="FILE.csv", help="Take decisions from a table, and open no window.")
    ] = None,
    recipe: RecipeOption = None,
    events: EventsOption = None,
    window: WindowOption = None,
    rig: RigOption = None,
    signal: SignalOption = None,
    markers: MarkersOption = None,
    task: TaskOption = None,
    rate: RateOption = None,
    names: NamesOption = None,
) -> None:
    """Look at each trial beside its film, and keep, reject or code it."""
    from mien.app.cli.review import import_table, show_review

    options = {
        "recipe": recipe,
        "events": None if events is None else parse_events(events),
        "window": window,
        "rig": rig,
        "signal": signal,
        "markers": markers,
        "rate": rate,
        "names": names,
    }
    if table is None:
        show_review(path, task, options)
    else:
        import_table(path, table, task, options)


def parse_events(text: str) -> dict[str, str]:
    """Read `1=smile,2=frown`, or `smile,frown` for markers that are their own class."""
    events: dict[str, str] = {}
    pending = ""
    for part in filter(str.strip, text.split(",")):
        marker, equals, name = (pending + part).rpartition("=")
        if not equals and "=" in text:
            pending += part + ","  # a comma within a marker, as in `switch,3,1,2=left`
            continue
        marker, name, pending = (marker if equals else name).strip(), name.strip(), ""
        if not marker or not name or events.setdefault(marker, name) != name:
            pending = part
            break
    if pending or not events:
        cause = f'--events "{text}" does not give each marker one class'
        raise InputError(cause, fix="write MARKER=CLASS pairs with commas between, as in 1=smile,2=frown")
    return events


@commands.command()
def live(
    model: Annotated[Path, Argument(metavar="MODEL", help="A model.skops from `mien analyze`, or its folder.")],
    stream: Annotated[
        str | None, Option(metavar="NAME", help="The LSL stream; by default the only one that fits the model.")
    ] = None,
    rig: RigOption = None,
    every: Annotated[float, Option(metavar="SECONDS", help="From one decision to the next.")] = 0.25,
    duration: Annotated[float | None, Option(metavar="SECONDS", help="End after this long.")] = None,
    unsure: Annotated[
        bool, Option("--unsure", help='Answer "unsure" for noise, and where two classes fit about equally.')
    ] = False,
    steady: Annotated[
        float, Option(metavar="SECONDS", help="Give a new answer only once it has held for this long.")
    ] = 0.0,
    adapt: Annotated[bool, Option(help="Follow a new day or person by the stream's past windows.")] = False,
) -> None:
    """Classify an LSL stream with a saved model, as it arrives."""
    from mien.app.cli.live import run_live

    run_live(model, stream, rig, every, duration, adapt=adapt, unsure=unsure, steady=steady)
