"""Faces from the webcam film of a session, labelled by its trials."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field

from mien.analysis.base.arrays import Array, SignalInfo
from mien.analysis.faces.face_finding import find_face
from mien.analysis.faces.face_pictures import NAME_START, NO_FACE, Pattern, holds_pictures, read_pictures
from mien.analysis.reading.load import Session
from mien.analysis.recipes.schema import Recipe
from mien.analysis.trials.candidates import read_trials
from mien.analysis.trials.recordings import Input
from mien.analysis.trials.trials import RecordingSummary, Trials, make_trials
from mien.inputs.errors import InputError
from mien.sessions.film import Film, read_film
from mien.sessions.names import run_files
from mien.sessions.path_names import name_parts

Frames = Annotated[int, Field(ge=1, le=100)]
NOT_FILMED = "not filmed"
_FORMING = 1 / 3  # of a trial: an expression takes time to form
_STALE_S = 0.5


def faces(given: Input, recipe: Recipe, *, frames: Frames = 3, person: Pattern = NAME_START) -> Trials:
    """Faces from a session's film, `frames` to a trial, or from a folder of pictures with a subfolder for each class.

    `person` finds who is pictured in a file's name; "" says that all show one person.
    """
    if holds_pictures(given.path):
        return read_pictures(given, person)
    candidates = read_trials(given, recipe)
    session = candidates.session
    table = candidates.table.iloc[candidates.kept].drop(columns=["label", "rejected"], errors="ignore")
    found: list[list[Array] | None] = []
    if session and session.manifest:
        found = trial_faces(session, table, candidates.layout.start_time, frames)
    if not any(found):
        cause = "it has no film" if all(own is None for own in found) else "no face was found in its film"
        fix = "record with a `camera` in the rig that sees the face from the front, or name a folder of pictures"
        raise InputError(cause, file=given.path or given.name, fix=fix)
    recording = replace(candidates.summary, bad_channels=(), channel_count=0)
    table = table.iloc[np.repeat(np.arange(len(table)), [len(own or ()) for own in found])]
    data = np.array([face for own in found for face in own or ()])
    return make_trials(data, table, SignalInfo(), count_losses(recording, found, frames))


def count_losses(recording: RecordingSummary, found: list[list[Array] | None], frames: int) -> RecordingSummary:
    filmed = [own for own in found if own is not None]
    lost = {NOT_FILMED: len(found) - len(filmed), NO_FACE: sum(not own for own in filmed)}
    empty = frames * len(filmed) - sum(map(len, filmed))
    said = f"{empty} of the {frames * len(filmed)} frames that were looked at show no face or are missing."
    return replace(
        recording,
        dropped=recording.dropped | {reason: count for reason, count in lost.items() if count},
        warnings=(*recording.warnings, said) if empty else recording.warnings,
    )


def trial_faces(session: Session, table: pd.DataFrame, start: float, frames: int) -> list[list[Array] | None]:
    """For each epoch, the faces in frames spread over its last two thirds. None where the camera did not run."""
    found: list[list[Array] | None] = [None] * len(table)
    begins, lengths = _clock_times(session, table, start), (table["offset"] - table["onset"]).to_numpy()
    shares = _FORMING + (1 - _FORMING) * (np.arange(frames) + 0.5) / frames
    for path in run_files(session.path, session.task or None) if session.path.is_dir() else [session.path]:
        if film := read_film(path):
            for at in np.flatnonzero(table["run"] == int(name_parts(path).get("run", 1))):
                pictures = list(_pictures(film, begins[at], begins[at] + shares * lengths[at]))
                if pictures:
                    found[at] = [face for picture in pictures if (face := find_face(picture)) is not None]
    return found


def _clock_times(session: Session, table: pd.DataFrame, start: float) -> Array:
    """When each epoch began by the recorder's clock. A step that was repeated has several entries in the log."""
    logged: dict[Any, list[float]] = defaultdict(list)
    for entry in session.log:
        if entry.event == "onset" or entry.marker:
            logged[entry.step].append(entry.time)
    shown, times = session.events.groupby("step")["onset"], []
    for step, onset in zip(table["step"], table["onset"], strict=True):
        onsets = shown.get_group(step).to_numpy()
        times.append(logged[step][np.abs(onsets + start - onset).argmin() - len(onsets)] + start)
    return np.array(times)


def _pictures(film: Film, begin: float, times: Array) -> Iterator[Array]:
    """The frame that was current at each time, if it belongs to the trial. None is taken twice."""
    latest = film.times[np.maximum(film.times.searchsorted(times, "right") - 1, 0)]
    wanted = np.unique(latest[(latest <= times) & (latest > np.maximum(times - _STALE_S, begin))])
    # Frames close together are decoded in one pass; for one far from the last, decoding starts again at a key frame.
    for near in np.split(wanted, np.flatnonzero(np.diff(wanted) > 1) + 1) if len(wanted) else ():
        yield from (picture for time, picture in film.frames(near[0], np.nextafter(near[-1], np.inf)) if time in near)
