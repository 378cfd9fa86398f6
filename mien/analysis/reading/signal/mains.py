"""The frequency of the mains, as a recording's hum shows it."""

from __future__ import annotations

import mne
import numpy as np

_SECONDS = 60
_LEAST_RISE = 5.0  # of the power at the hum over that beside it


def find_mains(raw: mne.io.BaseRaw) -> float | None:
    """50 or 60, if most electrodes hum at that frequency and not at the other."""
    rate = raw.info["sfreq"]
    picks = mne.pick_types(raw.info, eeg=True, emg=True, eog=True, ecg=True)
    if not len(picks) or rate < 128 or raw.n_times < 8 * rate:
        return None
    first = max(round((raw.n_times - _SECONDS * rate) / 2), 0)
    values = raw.get_data(picks, first, min(first + round(_SECONDS * rate), raw.n_times))
    power, hertz = mne.time_frequency.psd_array_welch(values, rate, 45, 64, n_fft=round(2 * rate), verbose="error")
    hums = []
    for mains in (50.0, 60.0):
        distance = np.abs(hertz - mains)
        beside = np.median(power[:, (distance > 1.5) & (distance < 4)], axis=1)
        if np.mean(power[:, distance.argmin()] > _LEAST_RISE * beside) > 0.5:
            hums.append(mains)
    return hums[0] if len(hums) == 1 else None
