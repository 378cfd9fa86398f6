"""The accuracy of `auto` on public recordings, beside the papers' recipes. MIEN_TEST_DATA names their folder."""

import os
import sys
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from mien.analysis import analyze, load_session
from mien.analysis.recipes.schema import load_recipe

HANDS = {"0": "snap", "1": "squeeze", "2": "tap", "3": "rest"}


def report(what, result, least=0.0):
    low, high = result.interval
    target = f"at least {least:.0%}" if least else ""
    met = least <= result.balanced_accuracy
    figures = f"{result.balanced_accuracy:6.1%} ({low:.0%} to {high:.0%}, chance {result.chance:.0%})"
    print(f"{what:58}{figures}  {target}{'' if met else '  MISSED'}", flush=True)
    return met


def faces(folder):
    days = {name: load_session(folder / name, rig="epoc", rate=256) for name in ("batch1", "batch2")}
    for recipe in ("auto", "heger", "boot"):
        for calibrate, least in ((0, 0.65), (3, 0.95)):
            for train, test in (("batch1", "batch2"), ("batch2", "batch1")):
                result = analyze(days[train], recipe, test=days[test], calibrate=calibrate)
                what = f"museeg-facial, {recipe}, {train} to {test}, {calibrate} new a class"
                yield report(what, result, least if recipe == "auto" else 0)


def hands(folder):
    auto = load_recipe("auto")
    recipe = auto.model_copy(update={"epochs": auto.epochs.model_copy(update={"every": 2})})
    train, test = folder / "three_motion_six.xdf", folder / "three_motion_three.xdf"
    return report("xdf-openbci-emg, auto", analyze(train, recipe, test=test, events=HANDS, window=(0.2, 1.2)), 0.85)


def control(folder):
    """19 runs say little, so the signal is also slid against its labels: that keeps any leak and ends any true link."""
    session = load_session(folder / "eeg-eye-state.csv", rate=128)
    result = analyze(session)
    report("epoc-eye-state, auto, runs held out", result)
    slid = []
    for seconds in range(10, 110, 10):
        raw = mne.io.RawArray(np.roll(session.raw.get_data(), seconds * 128, axis=1), session.raw.info, verbose="error")
        slid.append(analyze(replace(session, raw=raw)).balanced_accuracy)
    met = result.interval[0] <= 0.5 and np.mean(slid) <= 0.55
    print(
        f"  slid against its labels: {np.mean(slid):.1%} on average, at most {max(slid):.1%}. Targets: 50% within the "
        f"interval above, and at most 55% on average here{'' if met else '  MISSED'}"
    )
    return met


if __name__ == "__main__":
    if "MIEN_TEST_DATA" not in os.environ:
        sys.exit("Set MIEN_TEST_DATA to the folder of public recordings.")
    data = Path(os.environ["MIEN_TEST_DATA"])
    met = [control(data / "epoc-eye-state"), hands(data / "xdf-openbci-emg"), *faces(data / "museeg-facial")]
    sys.exit(0 if all(met) else 1)
