"""See a paradigm before a participant does."""

from pathlib import Path
from typing import Annotated

import typer

from mien.app.cli.commands.authoring import print_warnings

commands = typer.Typer()


@commands.command()
def preview(
    paradigm: Annotated[str, typer.Argument(metavar="PARADIGM", help="A YAML file, or a bundled name.")],
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="The page; by default NAME-preview.html.")] = None,
    rig: Annotated[str | None, typer.Option(metavar="FILE", help="The rig whose screen gives degrees.")] = None,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="The seed of the order shown.")] = 0,
    participant: Annotated[str, typer.Option(metavar="ID", help="Whose group and order to show.")] = "",
) -> None:
    """Write a page with a paradigm's timeline, screens and triggers."""
    from mien.paradigms.compiler.cautions import cautions
    from mien.paradigms.compiler.compiler import compile_plan
    from mien.paradigms.compiler.loading import load_paradigm
    from mien.rigs.loading import load_rig
    from mien.rigs.schema import Screen
    from mien.stimuli.preview.page import write_preview

    loaded = load_paradigm(paradigm)
    plan = compile_plan(loaded, seed, participant)
    rig = rig or plan.rig
    path = out or Path(f"{Path(paradigm).stem}-preview.html")
    screen = load_rig(rig).screen if rig else Screen()
    print_warnings(write_preview(plan, loaded.selections, screen, path, [str(one) for one in cautions(loaded)]))
    typer.echo(path.absolute())
