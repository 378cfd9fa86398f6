"""Simulate and replay signals, and handle the camera's film."""

from pathlib import Path
from typing import Annotated

import typer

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
    from mien.app.progress import progress_bar
    from mien.paradigms.loading import load_plan
    from mien.rigs.loading import default_rig, load_rig

    plan = load_plan(paradigm, seed)
    hardware = default_rig(plan) if rig is None else load_rig(rig)
    with progress_bar() as progress:
        simulate_session(plan, hardware, out, seed=seed, effect=effect, progress=progress)
    trials = sum(not trial.practice for trial in plan.trials)
    typer.echo(f"Saved {out}: {trials} simulated trials of {plan.name} on the rig {hardware.name}.")
