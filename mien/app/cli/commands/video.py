"""Measure, export or remove the camera's film."""

from pathlib import Path
from typing import Annotated

import typer

from mien.inputs.errors import InputError

commands = typer.Typer()
video = typer.Typer(help="Measure, export or remove the camera's film.", no_args_is_help=True, rich_markup_mode=None)
commands.add_typer(video, name="video")


@video.command()
def measure(
    path: Annotated[Path, typer.Argument(metavar="PATH", help="A recording, a session, a study, or any film.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE.csv", help="The table to create. By default, one is kept beside each recording."),
    ] = None,
    model: Annotated[Path | None, typer.Option(metavar="FILE", help="The file face_landmarker.task.")] = None,
    download: Annotated[bool, typer.Option("--download", help="Fetch the face model if it is not here.")] = False,
    jobs: Annotated[int, typer.Option(metavar="N", help="Cores to work with; -1 is all of them.")] = 1,
) -> None:
    """Measure smile, frown, lips, eyes and head pose in each frame."""
    from mien.app.cli.video import measure_faces

    measure_faces(path, out, model, download, jobs)


@video.command()
def export(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="An XDF recording. With --all-trials, also a folder.")],
    out: Annotated[Path, typer.Option(metavar="FILE.mp4", help="The video, or the folder of clips, to create.")],
    trial: Annotated[
        int | None, typer.Option(metavar="N", help="Only this trial, counted from 1 with practice included.")
    ] = None,
    all_trials: Annotated[bool, typer.Option("--all-trials", help="A clip of each valid trial.")] = False,
) -> None:
    """Write the film as an MP4 in which each frame keeps its time, with its trials beside it."""
    from mien.app.cli.video import export_all_trials, export_film

    if all_trials and trial is not None:
        raise InputError("--trial and --all-trials contradict each other.", fix="Give one of them.")
    if all_trials:
        export_all_trials(path, out)
    else:
        export_film(path, out, trial)


@video.command()
def remove(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An XDF recording.")],
    out: Annotated[Path, typer.Option(metavar="FILE.xdf", help="The copy to create.")],
) -> None:
    """Write a copy of a recording without its film. `mien study --remove-film` takes it out of a study."""
    from mien.app.cli.video import copy_without_film

    copy_without_film(file, out)
