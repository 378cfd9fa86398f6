"""From a film to a table with a row for each frame."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import av
import cv2
import numpy as np
import pandas as pd

from mien.analysis.base.arrays import Array
from mien.analysis.film.expression import against_rest, geometry
from mien.analysis.film.face_model import FaceModel
from mien.analysis.film.tracking import FaceTracker
from mien.analysis.film.video_file import VideoFile, open_video
from mien.inputs.errors import InputError
from mien.rigs.channel_types import FACE_UNITS
from mien.sessions.film import Film, read_film
from mien.sessions.names import XDF, has_suffix
from mien.sessions.showings import Showing, read_showings

_PIECE_FRAMES = 600  # the same for any number of jobs, so that the values are too
_SETTLING_FRAMES = 3  # tracked before a piece begins, so that the channels do not step there
_REST_BEFORE_CUE_S = 0.5
_REST_AT_START_S = 1.0
_LEAST_REST_FRAMES = 5


def measure_film(
    path: Path, model: FaceModel, jobs: int = 1, progress: Callable[[int, int], None] | None = None
) -> pd.DataFrame | None:
    """Measure the face in each frame of a recording or a film. None for a recording without a film.

    Returns
    -------
    DataFrame
        `time` in seconds, and the columns of `FACE_UNITS`, which are empty where no face is seen.
    """
    is_recording = has_suffix(path, XDF)
    film = read_film(path) if is_recording else open_video(path)
    if film is None:
        return None
    firsts = range(0, len(film.times), _PIECE_FRAMES)
    pieces = []
    cv2.setNumThreads(1)  # whole pieces side by side cost less than threads within a network
    pool = ThreadPoolExecutor(jobs)
    try:
        for piece in pool.map(partial(_measure_piece, film, model), firsts):
            pieces.append(piece)
            if progress:
                progress(len(pieces), len(firsts))
    except av.FFmpegError:
        raise InputError("the film is damaged.", file=path, fix="Look for another copy.") from None
    finally:
        pool.shutdown(cancel_futures=True)
    table = pd.DataFrame(np.concatenate(pieces), columns=list(FACE_UNITS))
    table.insert(0, "time", film.times)
    showings = read_showings(path) if is_recording else []
    return against_rest(table, _rest_frames(table, showings))


def as_csv(table: pd.DataFrame) -> str:
    return str(table.round(4).to_csv(index=False, lineterminator="\n"))


def _measure_piece(film: Film | VideoFile, model: FaceModel, first: int) -> Array:
    """(n_frames, n_columns), from the frame `first` on."""
    times = film.times[first : first + _PIECE_FRAMES]
    values = np.full((len(times), len(FACE_UNITS)), np.nan)
    tracker = FaceTracker(model)
    start = float(film.times[max(first - _SETTLING_FRAMES, 0)])
    for time, picture in film.frames(start, math.nextafter(times[-1], math.inf)):
        points = tracker.points(picture)
        if points is None or time < times[0]:
            continue
        measures = geometry(points, model.canonical_face)
        measures["eyes_shut"] = tracker.eyes_shut(points)
        values[times.searchsorted(time)] = [measures[name] for name in FACE_UNITS]
    return values


def _rest_frames(table: pd.DataFrame, showings: Sequence[Showing]) -> Array:
    """The moments before the trials' analysed phases; without trials, the first second in which a face is seen."""
    times = table["time"].to_numpy()
    has_face = table["smile"].notna().to_numpy()
    before_cue = np.zeros(len(times), bool)
    for showing in showings:
        cue = next((phase.start for phase in showing.phases if phase.is_analysed), showing.start)
        before_cue[times.searchsorted(cue - _REST_BEFORE_CUE_S) : times.searchsorted(cue)] = True
    if np.sum(before_cue & has_face) >= _LEAST_REST_FRAMES:
        return np.asarray(before_cue & has_face)
    first_seen = times[has_face.argmax()]
    return np.asarray(has_face & (times < first_seen + _REST_AT_START_S))
