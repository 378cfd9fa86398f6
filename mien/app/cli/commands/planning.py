"""Plan a next study."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

commands = typer.Typer()


@commands.command()
def power(
    results: Annotated[Path, Argument(metavar="RESULTS", help="The folder that `mien analyze` wrote.")],
    effect: Annotated[
        list[str] | None,
        Option(
            metavar="[MEASURE=]SIZE",
            help="The smallest difference that matters, in the measure's unit. Repeatable, for several measures.",
        ),
    ] = None,
    wanted: Annotated[
        float, Option("--power", metavar="SHARE", min=0.5, max=0.999, help="The chance of finding it.")
    ] = 0.8,
    alpha: Annotated[float, Option(metavar="P", min=1e-6, max=0.2, help="Lower it to allow for a correction.")] = 0.05,
    people: Annotated[
        int | None, Option(metavar="N", min=2, help="Give the power with so many participants instead.")
    ] = None,
) -> None:
    """Say how many people and trials a next study needs, from the variances in an analysis."""
    from mien.app.cli.power import describe_power

    for line in describe_power(results, effect or [], wanted, alpha, people):
        typer.echo(line)
