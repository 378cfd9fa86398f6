"""What the review page shows of a trial: its signals, its scores, how far it stands out, and its film."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mien.analysis.base.arrays import Array
from mien.analysis.measures.definitions import Definition
from mien.analysis.measures.recording import measure_candidates
from mien.analysis.review.review import Review, Trial
from mien.analysis.trials.candidates import CandidateTrials, read_trials
from mien.analysis.trials.recordings import Input
from mien.inputs.errors import InputError
from mien.rigs.channel_types import CHANNEL_TYPES, shown_unit, types_of
from mien.sessions.film import Film, Picture, read_film
from mien.sessions.names import XDF, has_suffix

_MARGIN_S = 0.5  # shown before and after the epoch
_JUDGED_BEFORE_S = 0.2  # of a baseline; further back, the last trial's expression may still be fading
_MAD_TO_SD = 1.4826
_LEAST_SPREAD = 0.1  # of the log amplitude, so that a very steady channel does not make trifles stand out
_FIRST_FACE_CHANNELS = ("face_smile", "face_frown", "face_eyes_shut")
_LEAST_FACE_SWING = {"mm": 4.0, "°": 10.0, "": 0.5}  # below it, a row would magnify the model's noise
_MOST_FIRST_CHANNELS = 16


@dataclass(frozen=True)
class Score:
    """A measure of one trial. Its window is in seconds after the marker."""

    name: str
    channels: tuple[str, ...]
    window: tuple[float, float]
    text: str


class TrialViews:
    """Cleans and measures the whole session once, so that each trial shows at once.

    Attributes
    ----------
    channels : list of str
        The body's signals and the face's; first those that the recipe measures.
    first_channels : list of str
        The few that matter most.
    standing_out : DataFrame
        By trial number: `deviations`, the robust z of its largest swing among its channel's swings, and `channel`.
    """

    def __init__(self, review: Review) -> None:
        self._review = review
        session = review.session
        candidates = read_trials(Input(session.name, lambda: session, session.path), review.recipe, all_channels=True)
        assert candidates.session is not None
        self._raws = {False: session.raw, True: candidates.session.raw}
        self.types = dict(zip(session.raw.ch_names, types_of(session.raw.info), strict=True))
        self.is_cleaned = bool(candidates.summary.cleaning)
        self._definitions: Sequence[Definition] = ()
        self._values = candidates.table
        self._lost = pd.DataFrame()
        self.why_no_scores = ""
        if review.recipe.measures and review.has_markers:
            self._measure(candidates)
        self._rows = {number: row for row, number in self._values["trial"].items()}  # a repeated trial's last
        self.channels, self.first_channels = self._choose_channels(candidates.summary.paired_electrodes)
        self._swings = {is_clean: self._swings_of_trials(is_clean) for is_clean in {False, self.is_cleaned}}
        self.standing_out = self._find_outliers()
        recordings = [path for path in review.clocks if has_suffix(path, XDF)]
        self._films = {path: film for path in recordings if (film := read_film(path)) is not None}

    @property
    def has_film(self) -> bool:
        return bool(self._films)

    def span(self, trial: Trial) -> tuple[float, float]:
        """What is shown, in seconds after the marker."""
        start = min(trial.start - trial.onset, 0.0)
        stop = max([trial.stop - trial.onset, *(definition.window[1] for definition in self._definitions)])
        return start - _MARGIN_S, stop + _MARGIN_S

    def signals(self, trial: Trial, channels: Sequence[str], is_clean: bool) -> tuple[Array, Array]:
        """The times after the marker, and the values, (n_channels, n_times), in volts, siemens and mm."""
        start, stop = self.span(trial)
        times, values = self._samples(trial.onset + start, trial.onset + stop, channels, is_clean)
        return times - trial.onset, values

    def usual_swing(self, channel: str, is_clean: bool) -> float:
        """From peak to peak in a large trial, for a scale that stays the same from trial to trial."""
        swing = float(self._swings[is_clean and self.is_cleaned][channel].quantile(0.9))
        if self.types[channel] == "face":
            return float(np.fmax(swing, _LEAST_FACE_SWING[self.unit(channel)[0]]))
        return swing if swing > 0 else 1.0

    def unit(self, channel: str) -> tuple[str, float]:
        """The unit that people read, and how many of it make one of the values."""
        shown = shown_unit(channel, self.types[channel])
        return shown, 1e6 if shown.startswith("µ") else 1.0

    def scores(self, trial: Trial) -> list[Score]:
        row = self._rows.get(trial.number)
        scores = []
        for definition in self._definitions if row is not None else ():
            value = self._values.loc[row, definition.name]
            text = f"{value:.3g} {definition.unit}" if pd.notna(value) else self._lost.loc[row, definition.name]
            scores.append(Score(definition.name, definition.channels, definition.window, text or "no value"))
        return scores

    def rejection(self, trial: Trial) -> str:
        """Why the recipe leaves the trial out by itself, or an empty text."""
        row = self._rows.get(trial.number)
        return "" if row is None else str(self._values.loc[row, "rejected"])

    def frame_times(self, trial: Trial) -> Array:
        """When each frame of the trial was captured, in seconds after the marker."""
        recording = self._review.recording_of(trial)
        if recording is None or recording not in self._films:
            return np.empty(0)
        start, stop = self.span(trial)
        times = self._review.clocks[recording].onsets(self._films[recording].times) - trial.onset
        return np.asarray(times[(times >= start) & (times <= stop)])

    def frames(self, trial: Trial, first_time: float) -> Iterator[Picture | None]:
        """The frames from one of `frame_times` on, decoded as they are asked for. None for a damaged one."""
        recording = self._review.recording_of(trial)
        assert recording is not None
        film = self._films[recording]
        clock = self._review.clocks[recording]
        first = int(np.abs(film.times - clock.times(trial.onset + first_time)).argmin())
        return _every_frame(film, first)

    def _measure(self, candidates: CandidateTrials) -> None:
        """Trials that the recipe cannot measure can still be looked at."""
        try:
            measured = measure_candidates(candidates, self._review.recipe)
        except InputError as error:
            self.why_no_scores = error.cause.rstrip(".")
            return
        self._definitions = [definition for definition in measured.definitions if not definition.bin_of]
        self._values = measured.trials
        self._lost = measured.lost

    def _choose_channels(self, paired: Collection[str]) -> tuple[list[str], list[str]]:
        clean_names = self._raws[True].ch_names
        signals = [name for name, kind in self.types.items() if kind != "stim" and name in clean_names]
        measured = [name for definition in self._definitions for name in definition.channels if name in signals]
        muscles = [name for name in signals if self.types[name] in ("emg", "eog") and name not in paired]
        faces = [name for name in _FIRST_FACE_CHANNELS if name in signals]
        others = [name for name in signals if self.types[name] not in ("misc", "face")]
        first = list(dict.fromkeys([*measured, *muscles] or others or signals))[:_MOST_FIRST_CHANNELS]
        first = list(dict.fromkeys([*first, *faces]))
        return list(dict.fromkeys([*first, *others, *signals])), first

    def _samples(self, start: float, stop: float, channels: Sequence[str], is_clean: bool) -> tuple[Array, Array]:
        raw = self._raws[is_clean]
        rate = raw.info["sfreq"]
        first = int(np.clip(round(start * rate), 0, raw.n_times))
        end = int(np.clip(round(stop * rate), first, raw.n_times))
        rows = [raw.ch_names.index(name) for name in channels]
        return np.arange(first, end) / rate, raw._data[rows, first:end]  # MNE's own way takes a millisecond a call

    def _swings_of_trials(self, is_clean: bool) -> pd.DataFrame:
        """From peak to peak, with a row for each trial and a column for each channel."""
        swings = np.full((len(self._review.trials), len(self.channels)), np.nan)
        for row, trial in zip(swings, self._review.trials, strict=True):
            _, values = self._samples(
                max(trial.start, trial.onset - _JUDGED_BEFORE_S), trial.stop, self.channels, is_clean
            )
            if values.size:
                row[:] = np.fmax.reduce(values, axis=1) - np.fmin.reduce(values, axis=1)
        return pd.DataFrame(swings, [trial.number for trial in self._review.trials], self.channels)

    def _find_outliers(self) -> pd.DataFrame:
        """Within each condition, or every cued smile would stand out among the neutral trials."""
        judged = [name for name in self.channels if CHANNEL_TYPES[self.types[name]].is_judged] or self.channels
        swings = self._swings[self.is_cleaned][judged]
        with warnings.catch_warnings(action="ignore"):  # the logarithm of a flat channel
            logs = np.log(swings.where(swings > 0))
            by_condition = logs.groupby([trial.condition for trial in self._review.trials])
            is_common = by_condition.transform("count") >= 5
            deviations = (logs - by_condition.transform("median").where(is_common, logs.median(), axis=1)).abs()
        spread = (_MAD_TO_SD * deviations.median()).clip(lower=_LEAST_SPREAD)
        robust_z = (deviations / spread).fillna(0.0)
        return pd.DataFrame({"deviations": robust_z.max(axis=1), "channel": robust_z.idxmax(axis=1)})


def _every_frame(film: Film, first: int) -> Iterator[Picture | None]:
    position = first
    for time, picture in film.frames(float(film.times[first])):
        while film.times[position] < time:
            position += 1
            yield None
        position += 1
        yield picture
