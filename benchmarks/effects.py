"""A study of Boot's size from its folder to its effects, beside a plain script with pyxdf and MNE.

    python benchmarks/effects.py [--participants 30] [--folder DIR]

Both sides filter the EEG and the EMG, rectify, cut epochs, reject, measure and test, and must give the same numbers.
mien also writes its report, with cluster tests and scalp maps. Each side is a process with one thread, and its time is
processor time, start-up included. The simulated recordings take 160 MB each; `--folder` keeps them for the next run.
Measuring memory needs Linux or macOS.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import numpy as np
import pandas as pd

RECIPE = """
version: 1
name: benchmark
clean:
  - filter: {low: 1, high: 30, types: [eeg]}
  - filter: {low: 20, high: 200, types: [emg]}
  - rectify
epochs:
  window: [-0.5 s, 1.5 s]
  baseline: [-0.5 s, 0 s]
  reject: {eeg: 300 uV}
measures:
  n170: {mean: [P7, P8], window: [130 ms, 200 ms]}
  corrugator: {mean: [corrugator], window: [0.5 s, 1.4 s], change: log_ratio}
  zygomaticus: {mean: [zygomaticus], window: [0.5 s, 1.4 s], change: log_ratio}
contrasts: [smile - angry]
"""
PRACTICE_TRIALS, FEW = 12, 3
TIME_TARGET, MEMORY_TARGET = 0.5, 1.1
SECOND_TARGET = 0.1  # of the first analysis' time, when only the contrast has changed


def plain_participant(path, rig):
    import mne
    import pyxdf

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
    import mne
    from scipy import stats

    from mien.rigs.loading import load_rig

    mne.set_log_level("error")
    differences = pd.DataFrame([plain_participant(path, load_rig("biosemi").streams[0]) for path in files])
    pd.DataFrame({"difference": differences.mean(), "t": stats.ttest_1samp(differences, 0).statistic}).to_csv(out)


def run(*arguments):
    """Processor seconds, and the peak memory in GiB."""
    process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, f"{arguments} failed"
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (2**30 if sys.platform == "darwin" else 2**20)


def into_the_cache(files):
    """Else whichever side runs first would be charged for fetching them from the disk."""
    for path in files:
        path.read_bytes()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--participants", type=int, default=30)
    parser.add_argument("--folder", type=Path, help="where the simulated recordings are kept")
    parser.add_argument("--plain", type=Path, nargs="+", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.plain:
        return plain(options.plain[0], options.plain[1:])
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        files = [
            (options.folder or work) / f"sub-{seed:02}_task-boot.xdf" for seed in range(1, options.participants + 1)
        ]
        for seed, path in enumerate(files, 1):
            if not path.exists():
                run("-m", "mien", "simulate", "boot", "--out", path, "--seed", seed)
        (work / "recipe.yaml").write_text(RECIPE, encoding="utf-8")
        command = ("-m", "mien", "analyze", "--recipe", work / "recipe.yaml", "--out")
        _, few_gib = run(*command, work / "few", *files[:FEW])
        into_the_cache(files)
        ours_s, ours_gib = run(*command, work / "all", *files)
        into_the_cache(files)
        plain_s, plain_gib = run(__file__, "--plain", work / "plain.csv", *files)
        ours, expected = (pd.read_csv(path, index_col=0) for path in (work / "all" / "effects.csv", work / "plain.csv"))
        (work / "recipe.yaml").write_text(RECIPE.replace("smile - angry", "angry - smile"), encoding="utf-8")
        second_s, _ = run(*command, work / "all", *files)
        second = pd.read_csv(work / "all" / "effects.csv", index_col=0)
    np.testing.assert_allclose(second["difference"], -ours["difference"])
    second_ratio = second_s / ours_s
    np.testing.assert_allclose(ours["difference"], expected["difference"], atol=0.01)
    print(f"mien: {ours_s:.0f} s and {ours_gib:.2f} GiB. The plain script: {plain_s:.0f} s and {plain_gib:.2f} GiB.")
    time_ratio, growth = ours_s / plain_s, ours_gib / few_gib
    results = [
        (f"Time: {time_ratio:.2f} of the script's", f"at most {TIME_TARGET}", time_ratio <= TIME_TARGET),
        (f"Memory: {growth:.2f} of that for {FEW} participants", f"at most {MEMORY_TARGET}", growth <= MEMORY_TARGET),
        (
            f"Another contrast: {second_ratio:.2f} of the first",
            f"at most {SECOND_TARGET}",
            second_ratio <= SECOND_TARGET,
        ),
    ]
    for text, target, met in results:
        print(f"{text} (target: {target}){'' if met else '  MISSED'}")
    return int(not all(met for *_, met in results))


if __name__ == "__main__":
    sys.exit(main())
