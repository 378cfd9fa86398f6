"""The accuracy of `auto` on public recordings, beside the papers' recipes. MIEN_TEST_DATA names their folder."""

import os
import sys
from pathlib import Path

from mien.analysis import analyze, load_session
from mien.analysis.recipe import load_recipe

HANDS = {"0": "snap", "1": "squeeze", "2": "tap", "3": "rest"}


def report(what, result, least=0.0, most=1.0):
    low, high = result.interval
    target = f"at least {least:.0%}" if least else f"at most {most:.0%}" if most < 1 else ""
    met = least <= result.balanced_accuracy <= most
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
    result = analyze(load_session(folder / "eeg-eye-state.csv", rate=128))
    return report("epoc-eye-state, auto, runs held out (a negative control)", result, most=0.65)


if __name__ == "__main__":
    if "MIEN_TEST_DATA" not in os.environ:
        sys.exit("Set MIEN_TEST_DATA to the folder of public recordings.")
    data = Path(os.environ["MIEN_TEST_DATA"])
    met = [control(data / "epoc-eye-state"), hands(data / "xdf-openbci-emg"), *faces(data / "museeg-facial")]
    sys.exit(0 if all(met) else 1)
