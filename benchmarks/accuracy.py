"""The accuracy of `auto` on public recordings, beside pyRiemann and the papers' recipes.

    python benchmarks/accuracy.py [waves] [flicker] [faces] [hands] [control] [baselines]

MIEN_TEST_DATA names the recordings' folder. `baselines` is on simulated data.
"""

import os
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np
from pyriemann.estimation import ERPCovariances
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from mien.acquisition.simulation.session import simulate_session
from mien.analysis import analyze, load_session
from mien.analysis.live.online_classifier import OnlineClassifier
from mien.paradigms.compiler.loading import load_plan
from mien.rigs.loading import default_rig

HANDS = {"0": "snap", "1": "squeeze", "2": "tap", "3": "rest"}
TWO = {"1": "one", "2": "two"}
SHARED = ["hardblink", "lookleft", "lookright", "neutral", "scrunch", "smile"]
MUSE_WITH_POZ = """version: 1
name: muse-with-poz
streams:
  - type: eeg
    unit: uV
    channels: [{name: TP9}, {name: AF7}, {name: AF8}, {name: TP10}, {name: POz, source: Right AUX}]
"""


def report(what, result, least=0.0, least_live=0.0):
    low, high = result.interval
    figures = [f"{result.balanced_accuracy:6.1%} ({low:.0%} to {high:.0%}, chance {result.chance:.0%})"]
    others = {"AUC": result.auc, "as live": result.as_live, "adapting": result.as_live_adapting}
    others["calibration only"] = result.calibration_only
    figures += [f"{name} {value:.1%}" for name, value in others.items() if value is not None]
    figures += [f"target{name} {value:.1%}" for name, value in (("", least), (" adapting", least_live)) if value]
    met = least <= result.balanced_accuracy and least_live <= (result.as_live_adapting or 0)
    print(f"{what:62}{', '.join(figures)}{'' if met else '  MISSED'}", flush=True)
    return met


def waves(data):
    """The peer gets the signal filtered from 1 to 30 Hz, as its author has it, and `auto` gets it as it is."""
    peer = make_pipeline(ERPCovariances(estimator="oas"), TangentSpace(), LogisticRegression(class_weight="balanced"))
    options = {"events": TWO, "window": (0, 0.8)}
    filtered = {"clean": [{"filter": {"low": 1, "high": 30}}], "evaluation": {"refit": False}}
    for name in ("muse-p300", "muse-n170"):
        theirs = analyze(data / name, filtered, model=peer, **options)
        report(f"{name}, pyRiemann", theirs)
        yield report(f"{name}, auto", analyze(data / name, **options), theirs.balanced_accuracy)


def flicker(data):
    recipe = {"steps": [{"pick": {"types": ["eeg"]}}, {"cca": {"frequencies": [20, 30]}}, "lda"]}
    options = {"events": TWO, "window": (0.5, 3)}
    with tempfile.TemporaryDirectory() as scratch:
        rig = Path(scratch, "rig.yaml")
        rig.write_text(MUSE_WITH_POZ, encoding="utf-8")
        yield report("muse-ssvep, cca, with POz", analyze(data / "muse-ssvep", recipe, rig=rig, **options), 0.966)
    yield report("muse-ssvep, cca, without POz", analyze(data / "muse-ssvep", recipe, **options))


def faces(data):
    days = {name: load_session(data / "museeg-facial" / name, rig="epoc", rate=256) for name in ("batch1", "batch2")}
    for train, test in (("batch1", "batch2"), ("batch2", "batch1")):
        what = f"museeg-facial, {train} to {test}"
        result = analyze(days[train], test=days[test])
        yield report(f"{what}, auto", result, 0.65, least_live=0.6)
        yield in_other_orders(result.participants[0].model, days[test].epochs())
        shared = {"extends": "auto", "labels": {"classes": SHARED}}
        yield report(f"{what}, auto, the six shared classes", analyze(days[train], shared, test=days[test]), 0.65)
        yield report(f"{what}, auto, 3 new a class", analyze(days[train], test=days[test], calibrate=3), 0.95)
        for recipe in ("heger", "boot"):
            plain = {"extends": recipe, "as_published": None, "studies": []}
            yield report(f"{what}, {recipe}", analyze(days[train], plain, test=days[test]))


def in_other_orders(model, epochs, orders=10):
    """In random orders, class by class, and with nine windows in ten drawn repeatedly from the rest trials."""
    windows, labels = (
        epochs.get_data(list(model.channels))[..., : model.samples],
        epochs.metadata["condition"].to_numpy(),
    )
    rest, actions = np.flatnonzero(labels == "neutral"), np.flatnonzero(labels != "neutral")

    def recalls(order):
        decider = OnlineClassifier(model.chain, model.follower)
        given = np.array([decider.decide(windows[row : row + 1]).predicted for row in order])
        return {name: np.mean(given[labels[order] == name] == name) for name in SHARED if name in labels[order]}

    mixed, resting = [], []
    for seed in range(1, orders + 1):
        random = np.random.default_rng(seed)
        mixed.append(np.mean(list(recalls(random.permutation(len(labels))).values())))
        mostly_rest = np.r_[random.choice(rest, 180), random.choice(actions, 20, replace=False)]
        resting.append(recalls(random.permutation(mostly_rest))["neutral"])
    in_runs = np.mean(list(recalls(np.argsort(labels, kind="stable")).values()))
    met = np.mean(mixed) >= 0.6 and np.mean(resting) >= 0.95
    print(
        f"  adapting, {orders} other orders: {np.mean(mixed):.1%} ({min(mixed):.1%} to {max(mixed):.1%}; target 60%). "
        f"Class by class: {in_runs:.1%}. "
        f"Rest kept: {np.mean(resting):.1%} (at least {min(resting):.1%}; target 95%){'' if met else '  MISSED'}"
    )
    return met


def hands(data):
    train, test = (data / "xdf-openbci-emg" / f"three_motion_{name}.xdf" for name in ("six", "three"))
    result = analyze(train, {"extends": "auto", "epochs": {"every": 2}}, test=test, events=HANDS, window=(0.2, 1.2))
    yield report("xdf-openbci-emg, auto", result, 0.85)


def control(data):
    """19 runs say little, so the signal is also slid against its labels: that keeps any leak and ends any true link."""
    session = load_session(data / "epoc-eye-state" / "eeg-eye-state.csv", rate=128)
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
    yield met


def baselines(_, people=5):
    """Two papers' recipes beside plain alpha power, at the simulator's default effect. There is no target."""
    for paradigm, recipe in (("oude-bos", "oude-bos"), ("deap", "candra")):
        found = []
        for seed in range(1, people + 1):
            with tempfile.TemporaryDirectory() as scratch:
                plan = load_plan(paradigm, seed)
                simulate_session(plan, default_rig(plan), Path(scratch, "run.xdf"), seed=seed)
                plain = {"extends": recipe, "as_published": None, "studies": ["alpha_baseline"]}
                if recipe == "candra":
                    plain["clean"] = []
                result = analyze(Path(scratch, "run.xdf"), plain)
            (section,) = result.participants[0].sections["alpha_baseline"]
            found.append([*(row["balanced_accuracy"] for row in section.results["scores"]), result.scored.at_chance])
        own, alpha, at_chance = np.mean(found, axis=0)
        print(f"Simulated, {recipe}: {own:.0%}, {at_chance * people:.0f} of {people} at chance; alpha {alpha:.0%}")
    yield True


if __name__ == "__main__":
    parts = {part.__name__: part for part in (waves, flicker, faces, hands, control, baselines)}
    if "MIEN_TEST_DATA" not in os.environ or set(sys.argv[1:]) - set(parts):
        sys.exit(__doc__)
    met = [one for name in sys.argv[1:] or parts for one in parts[name](Path(os.environ["MIEN_TEST_DATA"]))]
    sys.exit(0 if all(met) else 1)
