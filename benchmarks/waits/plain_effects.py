"""Boot's effects by a plain script with pyxdf and MNE: filter, rectify, cut epochs, reject, measure and test.

python plain_effects.py OUT.csv RECORDING...
"""

import sys

import mne
import numpy as np
import pandas as pd
import pyxdf
from scipy import stats

from mien.rigs.loading import load_rig

PRACTICE_TRIALS = 12


def plain_participant(path, rig):
    streams = {one["info"]["name"][0]: one for one in pyxdf.load_xdf(path)[0]}
    amplifier, markers = streams[rig.name], streams["mien-markers"]
    names = [channel.name for channel in rig.channels]
    info = mne.create_info(names, rig.rate, [channel.type or "eeg" for channel in rig.channels])
    raw = mne.io.RawArray(amplifier["time_series"][:, : len(names)].T.astype(float) * 1e-6, info)
    sides = ([getattr(pair, key) for pair in rig.bipolar] for key in ("plus", "minus", "name"))
    raw = mne.set_bipolar_reference(raw, *sides, drop_refs=False, copy=False)
    raw.set_channel_types({pair.name: "emg" for pair in rig.bipolar})
    raw.filter(1, 30, picks="eeg", method="iir")
    raw.filter(20, 200, picks="emg", method="iir")
    raw.apply_function(np.abs, picks="emg")

    shown = pd.Series([row[0] for row in markers["time_series"]], markers["time_stamps"])
    shown = shown[shown.str.startswith("AEP/")].str.removeprefix("AEP/").iloc[PRACTICE_TRIALS:]
    samples = np.round(np.interp(shown.index, amplifier["time_stamps"], np.arange(raw.n_times))).astype(int)
    events = np.column_stack([samples, np.zeros_like(samples), np.ones_like(samples)])
    end = 1.5 - 1 / rig.rate
    epochs = mne.Epochs(raw, events, tmin=-0.5, tmax=end, baseline=None, reject={"eeg": 300e-6}, preload=True)
    times = epochs.times

    def levels(channels, start, end):
        waves = epochs.get_data(channels).mean(axis=1) * 1e6
        return waves[:, (times >= start) & (times <= end)].mean(axis=1), waves[:, times < 0].mean(axis=1)

    measures = {"n170": np.subtract(*levels(["P7", "P8"], 0.13, 0.2))}
    measures |= {name: np.log(np.divide(*levels([name], 0.5, 1.4))) for name in ("corrugator", "zygomaticus")}
    means = pd.DataFrame(measures).groupby(shown.to_numpy()[epochs.selection]).mean()
    return means.loc["smile"] - means.loc["angry"]


def plain(out, files):
    mne.set_log_level("error")
    differences = pd.DataFrame([plain_participant(path, load_rig("biosemi").streams[0]) for path in files])
    pd.DataFrame({"difference": differences.mean(), "t": stats.ttest_1samp(differences, 0).statistic}).to_csv(out)


if __name__ == "__main__":
    plain(sys.argv[1], sys.argv[2:])
