"""Simulate and replay signals."""

from pathlib import Path
from typing import Annotated

import typer

from mien.app.cli.commands.authoring import print_warnings

commands = typer.Typer()


@commands.command()
def simulate(
    paradigm: Annotated[str, typer.Argument(metavar="PARADIGM", help="A bundled name, such as boot, or a YAML file.")],
    out: Annotated[Path, typer.Option(metavar="FILE.xdf", help="The file to create.")],
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="Chooses the person and the order of trials.")] = 1,
    effect: Annotated[
        float, typer.Option(metavar="X", help="Scales every difference between classes; 0 removes them.")
    ] = 1.0,
    rig: Annotated[
        str | None, typer.Option(metavar="NAME|FILE", help="The rig to simulate. By default, the paradigm's.")
    ] = None,
) -> None:
    """Write a full session of a simulated participant, at once."""
    from mien.acquisition.simulation.session import simulate_session
    from mien.app.cli.progress import progress_bar
    from mien.paradigms.compiler.cautions import cautions
    from mien.paradigms.compiler.compiler import compile_plan
    from mien.paradigms.compiler.loading import load_paradigm
    from mien.rigs.loading import default_rig, load_rig

    loaded = load_paradigm(paradigm)
    print_warnings(cautions(loaded))
    plan = compile_plan(loaded, seed, participant=str(seed))
    hardware = default_rig(plan) if rig is None else load_rig(rig)
    with progress_bar() as progress:
        simulate_session(plan, hardware, out, seed=seed, effect=effect, progress=progress)
    trials = sum(not trial.practice for trial in plan.trials)
    at_most = "at most " if plan.criteria else ""
    typer.echo(f"Saved {out}: {at_most}{trials} simulated trials of {plan.name} on the rig {hardware.name}.")


@commands.command()
def replay(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A recording in any format that mien reads.")],
    wait: Annotated[bool, typer.Option("--wait", help="Begin only when a program listens.")] = False,
    loop: Annotated[bool, typer.Option("--loop", help="Start again at the end, until Ctrl-C.")] = False,
    rig: Annotated[
        str | None, typer.Option(metavar="NAME|FILE", help="A rig that names the channels of a table.")
    ] = None,
    rate: Annotated[float | None, typer.Option(metavar="HZ", help="The rate of a table that states none.")] = None,
) -> None:
    """Stream a recording over LSL, at its own pace."""
    from mien.app.cli.replay import replay_file

    replay_file(file, rig=rig, rate=rate, wait=wait, loop=loop)
