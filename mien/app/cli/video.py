"""`mien video`, in a terminal."""

import os
import sys
from functools import partial
from pathlib import Path

import typer

from mien.inputs.errors import InputError
from mien.inputs.names import listing
from mien.sessions.layout import find_sessions, is_session, recordings_in
from mien.sessions.names import XDF, face_table_path, has_suffix, is_run_file, run_files
from mien.system.refusals import exists_already
from mien.system.writing import write_file


def measure_faces(path: Path, out: Path | None, model_file: Path | None, download: bool, jobs: int) -> None:
    from mien.analysis.film import face_model
    from mien.analysis.film.measuring import as_csv, measure_film
    from mien.app.cli.progress import progress_bar

    films = _recordings(path)
    if out is None and not has_suffix(films[0], XDF):
        raise InputError("a film's table needs a name.", file=path, fix="Add --out table.csv.")
    if out is not None and len(films) > 1:
        fix = "Name one of them, or leave --out out: each then gets a table beside it."
        raise InputError(f"it holds {len(films)} recordings, and --out takes one.", file=path, fix=fix)
    if out is not None and out.exists():
        raise exists_already(out)
    if jobs < 1:
        jobs = os.cpu_count() or 1

    model_file = face_model.model_path(model_file)
    is_missing = model_file == face_model.download_path() and not model_file.exists()
    if is_missing and (download or _agrees(f"{face_model.OFFER}\nDownload it now?")):
        face_model.download_model()
    model = face_model.load_face_model(model_file)

    without_film = []
    for film in films:
        with progress_bar() as progress:
            table = measure_film(film, model, jobs, partial(progress, f"Measuring {film.name}"))
        if table is None:
            without_film.append(film.name)
            continue
        saved = out or face_table_path(film)
        write_file(saved, as_csv(table))
        typer.echo(f"Saved {saved}: a face in {table['smile'].count()} of {len(table)} frames.")
    if len(without_film) == len(films):
        raise InputError("there is no film here.", file=path, fix="Only a rig with `camera:` films.")
    if without_film:
        typer.echo(f"Without a film: {listing(without_film)}.")


def export_film(path: Path, out: Path, trial: int | None) -> None:
    from mien.acquisition.camera.export import export_video

    recordings = _recordings(path)
    if len(recordings) > 1:
        cause = f"it holds {len(recordings)} recordings: {listing(recording.name for recording in recordings)}."
        raise InputError(cause, file=path, fix="Name one of them, or add --all-trials.")
    done = export_video(recordings[0], out, trial)
    typer.echo(f"Saved {out}: {done.frames} frames in {done.seconds:.1f} s, {done.dropped} dropped.")
    typer.echo(f"It begins at {done.start:.3f} s on the recording's clock.")
    if done.has_trials:
        typer.echo(f"Its trials are in {out.with_suffix('.srt').name} and {out.with_suffix('.csv').name}.")
    for warning in done.warnings:
        typer.echo(f"Warning: {warning}", err=True)


def export_all_trials(path: Path, out: Path) -> None:
    from mien.acquisition.camera.export import export_clips

    clips = export_clips(_recordings(path), out)
    typer.echo(f"Saved {clips.count} clips in {out}.")
    if clips.not_filmed:
        typer.echo(f"{len(clips.not_filmed)} valid trials were not filmed: {listing(clips.not_filmed)}.")


def copy_without_film(file: Path, out: Path) -> None:
    from mien.acquisition.camera.export import remove_video

    if is_run_file(file) and out.resolve().parent == file.resolve().parent:
        cause = "under another name, the copy would drop out of its session, or count twice."
        fix = "Run `mien study STUDY --remove-film ID`, which keeps the run's name. Or save the copy elsewhere."
        raise InputError(cause, file=out, fix=fix)
    done = remove_video(file, out)
    for damage in done.damage:
        typer.echo(f"Warning: {damage}", err=True)
    if done.left_out:
        typer.echo(f"Saved {out} without the film. {file} still holds it.")
    else:
        typer.echo(f"Saved {out}. There was no film to remove.")


def _recordings(path: Path) -> list[Path]:
    """The file itself, or the XDF files of a session or a study."""
    if not path.exists():
        raise InputError("there is no such file or folder.", file=path, fix="Check the path.")
    if not path.is_dir():
        return [path]
    if is_session(path):
        return run_files(path)
    found = [recording for session in find_sessions(path) for recording in recordings_in(session)]
    if not found:
        raise InputError("there is no XDF recording here.", file=path, fix="Name a session, a study or a file.")
    return found


def _agrees(question: str) -> bool:
    return sys.stdin.isatty() and typer.confirm(question)
