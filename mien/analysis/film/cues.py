"""Whether a cued smile or blink can be seen in the film, and how long after its EMG a smile shows."""

import re

import numpy as np
import pandas as pd
from scipy import ndimage, signal

from mien.analysis.base.arrays import Array
from mien.analysis.trials.candidates import CandidateTrials

CUE_COLUMNS = ["cue", "cue_made", "smile_lag"]
LEAST_SMILE_MM = 2.0
LEAST_BLINK = 0.2  # of `eyes_shut`, over its median in the trial; a full blink peaks at only 0.4 to 0.8

_CUES = {"smile": ("12", "face_smile"), "blink": ("45", "face_eyes_shut")}
"""Each cue's action unit, and the channel that shows it."""
_BASELINE_S = 0.5
_REACTION_S = 0.5  # how long after its phase an action may still be made
_ZYGOMATICUS = re.compile("zyg|zemg|cheek", re.IGNORECASE)
_EMG_HIGH_PASS_HZ = 20.0
_EMG_SMOOTHING_S = 0.05
_LEAST_EMG_RISE = 2.0  # times its baseline


def check_cues(candidates: CandidateTrials) -> pd.DataFrame:
    """The `CUE_COLUMNS` for each candidate, or no column where no trial cues a smile or a blink.

    `cue_made` is yes or no, or empty where the face was not seen throughout. `smile_lag` is in seconds from the moment
    at which the zygomaticus has half of its rise to that at which the visible smile has.
    """
    table = candidates.table
    checks = pd.DataFrame({"cue": _cues(table), "cue_made": "", "smile_lag": np.nan}, index=table.index)
    if not checks["cue"].any():
        return checks[[]]
    rate = candidates.layout.rate
    epoch_end = candidates.layout.start_time + candidates.size / rate
    baseline = slice(round(_BASELINE_S * rate))
    muscle = _zygomaticus(candidates)
    for row in candidates.kept[checks["cue"].to_numpy()[candidates.kept] != ""]:
        cue = checks.loc[row, "cue"]
        duration = table.loc[row, "duration"] if "duration" in table else np.nan
        end = np.fmin((duration if duration > 0 else epoch_end) + _REACTION_S, candidates.until_next[row])
        face = candidates.around(np.array([row]), [_CUES[cue][1]], -_BASELINE_S, end)[0, 0]
        if np.isnan(face[baseline]).all() or np.isnan(face[baseline.stop :]).all():
            continue
        rest = np.nanmedian(face[baseline] if cue == "smile" else face)
        is_made = np.nanmax(face[baseline.stop :]) - rest >= (LEAST_SMILE_MM if cue == "smile" else LEAST_BLINK)
        is_seen_throughout = not np.isnan(face).any()
        if is_made or is_seen_throughout:
            checks.loc[row, "cue_made"] = "yes" if is_made else "no"
        if cue == "smile" and is_made and is_seen_throughout and muscle:
            emg = candidates.around(np.array([row]), [muscle], -_BASELINE_S, end)[0, 0]
            checks.loc[row, "smile_lag"] = _lag(face, emg, baseline, rate)
    return checks


def _cues(table: pd.DataFrame) -> list[str]:
    """By a trial's action units. A trial that only shows a smile to the participant has none."""
    cues = []
    for action_units in table.get("action_units", pd.Series("", table.index)):
        numbers = re.findall("[0-9]+", str(action_units))
        cues.append(next((cue for cue, (unit, _) in _CUES.items() if unit in numbers), ""))
    return cues


def _zygomaticus(candidates: CandidateTrials) -> str | None:
    if candidates.layout.rate < 5 * _EMG_HIGH_PASS_HZ:
        return None
    types = dict(zip(candidates.layout.channel_names, candidates.layout.channel_types, strict=True))
    muscles = [name for name in candidates.good if types[name] == "emg" and _ZYGOMATICUS.search(name)]
    return next((name for name in muscles if name not in candidates.summary.paired_electrodes), None)


def _lag(smile: Array, emg: Array, baseline: slice, rate: float) -> float:
    """NaN where the muscle shows no clear rise."""
    if np.isnan(emg).any():
        return np.nan
    high_pass = signal.butter(4, _EMG_HIGH_PASS_HZ, "highpass", fs=rate, output="sos")
    rectified = np.abs(signal.sosfiltfilt(high_pass, emg))
    envelope = ndimage.uniform_filter1d(rectified, round(_EMG_SMOOTHING_S * rate))
    smiling = smile > (np.median(smile[baseline]) + smile[baseline.stop :].max()) / 2
    if np.median(envelope[smiling]) < _LEAST_EMG_RISE * np.median(envelope[baseline]):
        return np.nan
    return (_half_rise(smile, smiling, baseline) - _half_rise(envelope, smiling, baseline)) / rate


def _half_rise(wave: Array, smiling: Array, baseline: slice) -> int:
    """The first sample after the cue that is halfway from the baseline to the level during the smile."""
    halfway = (np.median(wave[baseline]) + np.median(wave[smiling])) / 2
    return int(np.argmax(wave[baseline.stop :] >= halfway))
