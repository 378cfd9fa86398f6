"""What lies beside a recording and belongs to it: the face's channels, and those that a reviewer marked."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mien.analysis.reading.reviewing import decide_channels
from mien.analysis.reading.session.clock import RunClock
from mien.analysis.reading.signal.channels import Channel
from mien.analysis.reading.signal.run import Run
from mien.inputs.errors import InputError
from mien.rigs.channel_types import FACE_PREFIX, FACE_UNITS
from mien.sessions.names import face_table_path

_LONGEST_FRAME_GAP = 2.5  # usual frame intervals; one dropped frame is bridged, and more are missing values


def add_sidecars(runs: Sequence[Run]) -> None:
    """Change the runs of one session, before they are joined."""
    has_face = any(face_table_path(run.path).exists() for run in runs)
    elapsed: dict[Path, float] = defaultdict(float)
    for run in runs:
        if run.clock is None:
            # The blocks of one file, such as LabChart's, follow each other on its clock.
            span = np.array([0.0, run.count / run.rate])
            run.clock = RunClock(elapsed[run.path] + span, span)
            elapsed[run.path] += span[1]
        if has_face:
            _add_face(run, run.clock)
        decide_channels(run)


def _add_face(run: Run, clock: RunClock) -> None:
    """A run that was not filmed or measured gets missing values, so that it does not cost the others theirs."""
    values = np.full((len(FACE_UNITS), run.count), np.nan)
    path = face_table_path(run.path)
    if path.exists():
        try:
            table = pd.read_csv(path, usecols=["time", *FACE_UNITS], dtype=float)
        except ValueError:
            cause = "this table of the face's channels is damaged."
            raise InputError(cause, file=path, fix="Run `mien video measure` on its recording again.") from None
        sample_times = clock.times(np.arange(run.count) / run.rate)
        for row, name in zip(values, FACE_UNITS, strict=True):
            row[:] = _between_frames(sample_times, table["time"].to_numpy(), table[name].to_numpy())
    run.channels = [*run.channels, *(Channel(FACE_PREFIX + name, "face", column=-1) for name in FACE_UNITS)]
    run.data = np.vstack([run.data, values])


def _between_frames(
    times: NDArray[np.float64], frame_times: NDArray[np.float64], values: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Straight lines from frame to frame. NaN beside a frame with no value, and where the camera gave none."""
    if len(frame_times) < 2:
        return np.full(len(times), np.nan)
    intervals = np.diff(frame_times)
    before_gap = np.flatnonzero(intervals > _LONGEST_FRAME_GAP * np.median(intervals))
    frame_times = np.insert(frame_times, before_gap + 1, frame_times[before_gap] + intervals[before_gap] / 2)
    values = np.insert(values, before_gap + 1, np.nan)
    return np.asarray(np.interp(times, frame_times, values, left=np.nan, right=np.nan))
