"""Write and check YAML files."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from mien.system.collector import uncollected

_KINDS = "paradigm, protocol, rig, recipe, device, layout or language."

commands = typer.Typer()


def print_warnings(warnings: Sequence[object]) -> None:
    for warning in warnings:
        typer.echo(f"Warning: {warning}", err=True)


@commands.command()
def new(
    kind: Annotated[str, typer.Argument(metavar="KIND", help=_KINDS)],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The YAML file to write.")],
    bundled: Annotated[str | None, typer.Option("--from", metavar="NAME", help="The bundled one to copy.")] = None,
) -> None:
    """Write a commented paradigm, protocol, rig or recipe."""
    from mien.app.authoring.creating import create

    path, schema = create(kind, file, bundled)
    typed = f'"{path}"' if " " in str(path) else path
    typer.echo(f"Wrote {path}, and {schema.name} for completion in editors.\nEdit it, then run: mien check {typed}")


@commands.command()
@uncollected()
def check(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A YAML file of any kind, or a bundled name.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """List every problem in a YAML file, or say what it holds."""
    from mien.app.authoring import checking
    from mien.inputs.problems import Problems

    verdict = checking.check(file)
    if as_json:
        typer.echo(json.dumps(verdict.data(), indent=2))
    if verdict.problems:
        raise Problems(verdict.problems)
    if not as_json:
        print_warnings(verdict.warnings)
        typer.echo(verdict.describe())
