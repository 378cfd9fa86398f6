"""Run a participant, and see how a study stands."""

from pathlib import Path
from typing import Annotated

import typer

from mien.inputs.errors import InputError

commands = typer.Typer()


@commands.command()
def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The study folder to record into.")] = Path("mien-demo"),
) -> None:
    """Record and analyse a short simulated session."""
    from mien.app.cli.demo import run_demo

    run_demo(out)


@commands.command()
def shortcut(
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Where to put it. By default, the desktop.")] = None,
) -> None:
    """Put an icon on the desktop that opens the launcher."""
    from mien.app.cli.shortcut import make_shortcut

    typer.echo(f"Saved {make_shortcut(out)}")


@commands.command()
def run(
    file: Annotated[
        str | None, typer.Argument(metavar="FILE", help="A protocol or a paradigm: a bundled name or a path.")
    ] = None,
    participant: Annotated[str | None, typer.Option(metavar="ID", help="Letters, digits and hyphens.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="The study folder.")] = None,
    rig: Annotated[
        str | None, typer.Option(metavar="FILE", help="The lab's hardware: a name or a path; none for no amplifier.")
    ] = None,
    simulate: Annotated[bool, typer.Option("--simulate", help="Simulate the amplifier and the participant.")] = False,
    seed: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="Fixes the order of trials. By default it is drawn afresh.")
    ] = None,
    resume: Annotated[
        Path | None, typer.Option(metavar="SESSION_DIR", help="Go on with an unfinished session.")
    ] = None,
) -> None:
    """Run a participant through a protocol or a paradigm."""
    from mien.app.cli.run import run_visit
    from mien.protocols.messages import NewVisit

    if resume is not None:
        if simulate or any(given is not None for given in (file, participant, out, rig, seed)):
            raise InputError("A session goes on as it began.", fix="Give --resume and nothing else.")
        run_visit(resume)
        return
    if simulate:
        participant, out = "demo" if participant is None else participant, out or Path("mien-demo")
    if file is None or participant is None or out is None:
        lacking = [
            name for name, given in (("FILE", file), ("--participant", participant), ("--out", out)) if given is None
        ]
        fix = "For example: mien run boot --participant P01 --out study --rig lab.yaml"
        raise InputError(f"Missing: {', '.join(lacking)}.", fix=fix)
    run_visit(NewVisit(file, participant, out, rig, simulate, seed))


@commands.command()
def study(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The study folder.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    copy_to: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep a verified copy of each finished session there.")
    ] = None,
    questionnaires: Annotated[
        bool, typer.Option("--questionnaires", help="Write all answers as one table, in the study's private folder.")
    ] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="A new file for that table, outside the private folder.")
    ] = None,
    withdraw: Annotated[str | None, typer.Option(metavar="ID", help="Remove all of this participant.")] = None,
    remove_film: Annotated[str | None, typer.Option(metavar="ID", help="Remove this participant's film.")] = None,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask before removing.")] = False,
) -> None:
    """List a study's sessions, with their valid trials, poor channels, timing and problems."""
    from mien.app.cli.study import export_questionnaires, remove_participant, show_study

    if withdraw is not None or remove_film is not None:
        if as_json or copy_to or questionnaires or out or None not in (withdraw, remove_film):
            raise InputError("--withdraw and --remove-film go with --yes alone.", fix="Run mien study once for each.")
        remove_participant(folder.absolute(), withdraw or remove_film or "", film_only=withdraw is None, agreed=yes)
        return
    if out and not questionnaires:
        raise InputError("--out names the table of answers.", fix="Add --questionnaires.")
    if questionnaires and (as_json or copy_to):
        raise InputError("--questionnaires goes with --out alone.", fix="Run mien study once for each.")
    if questionnaires:
        export_questionnaires(folder.absolute(), out)
    else:
        show_study(folder.absolute(), as_json=as_json, copy_to=copy_to)
