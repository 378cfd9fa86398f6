"""The statistics on simulated tables of trials: false positives, the speed of a mixed model, and `mien power`.

    python benchmarks/designs.py [nulls] [clusters] [speed] [power] [--studies 400]

`speed` compares with R's lmerTest where `Rscript` has it, in processor time without either side's start-up.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from itertools import product
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import numpy as np
import pandas as pd
from scipy import ndimage

from mien.analysis import analyze
from mien.analysis.effects.anova import anova_of_means
from mien.analysis.effects.clusters import cluster_tests, with_stimuli
from mien.analysis.effects.contrast_tests import test_contrast
from mien.analysis.effects.design import Design, Observations, with_units
from mien.analysis.effects.factors import Factors, find_factors
from mien.analysis.effects.planning import planned_contrasts
from mien.analysis.effects.power import power
from mien.analysis.recipes.contrasts import Contrast
from mien.analysis.recipes.from_python import as_recipe

MOST_FALSE_POSITIVES = 0.07
MOST_TIME = 0.5  # of lmerTest's
MOST_POWER_ERROR = 0.05
PILOTS = 60
EFFECT = 0.3  # of a trial's standard deviation

LMERTEST = """
suppressMessages(library(lmerTest))
options(contrasts = c("contr.sum", "contr.poly"))
trials <- read.csv(commandArgs(TRUE)[1], stringsAsFactors = TRUE)
formula <- y ~ condition * side + (1 + condition * side | participant) + (1 + side | picture)
taken <- system.time(tests <- anova(suppressMessages(lmer(formula, trials))))
cat(taken[["user.self"]] + taken[["sys.self"]], tests[["F value"]], tests[["DenDF"]])
"""


def recipe(**keys):
    return as_recipe({"source": "table", "measures": {"y": {"column": "y"}}, **keys})


def tested(trials, recipe):
    """The p of each term of the ANOVA, and the test of the first contrast.

    These are the functions that `analyze` calls, without its tables of cells, which take most of its time here.
    """
    trials = with_units(trials.assign(rejected="", condition=trials.get("condition", "all")))
    contrasts = planned_contrasts(recipe, trials, None)
    design = Design.of(contrasts, trials, "participants", find_factors(recipe, trials, has_bins=False))
    terms = anova_of_means(trials, "y", design).rows if recipe.design.names else []
    return {row["term"]: row["p"] for row in terms}, test_contrast(trials, "y", contrasts[0], design)


def crossed(random, people, **factors):
    """A trial for each person and cell, with noise of SD 1 about the person's own level."""
    names = ["participant", *factors]
    trials = pd.DataFrame(list(product([f"p{number}" for number in range(people)], *factors.values())), columns=names)
    trials["y"] = random.normal(size=len(trials))
    return varied(random, trials, ["participant"], 1)


def varied(random, trials, columns, spread):
    """With a random effect for each combination of these columns."""
    codes = trials.groupby(columns).ngroup()
    return trials.assign(y=trials["y"] + spread * random.normal(size=codes.max() + 1)[codes])


def pictures(random, people=20, each=10, **factors):
    trials = crossed(random, people, condition=["a", "b"], number=range(each), **factors)
    trials["picture"] = trials["condition"] + trials.pop("number").astype(str)
    return varied(random, varied(random, trials, ["picture"], 0.3), ["participant", "condition"], 0.2)


def item_variance(random):
    _, test = tested(pictures(random), recipe(contrasts=["b - a"]))
    return {"b - a": test.row["p"], "(over people alone)": test.row["p_participants"]}


def unequal_cells(random):
    """The condition has a large effect, and goes with the side in four trials of five."""
    trials = crossed(random, 20, condition=["a", "b"], side=["left", "right"], number=range(12))
    trials = trials[(trials.pop("number") < 3) | ((trials["condition"] == "a") == (trials["side"] == "left"))]
    trials = trials.assign(y=trials["y"] + 2 * (trials["condition"] == "a"))
    terms, test = tested(trials, recipe(design={"within": ["condition", "side"]}, contrasts=["left - right"]))
    return {"side": terms["side"], "condition:side": terms["condition:side"], "left - right": test.row["p"]}


def unequal_groups(random, ratio):
    """Groups of 8 and 30, of which the small one varies so many times as much."""
    trials = crossed(random, 38, condition=["a", "b", "c"])
    is_small = trials["participant"].str[1:].astype(int) < 8
    trials = trials.assign(arm=np.where(is_small, "small", "large"), y=trials["y"] * np.where(is_small, ratio, 1))
    design = {"within": ["condition"], "between": ["arm"]}
    terms, test = tested(trials, recipe(design=design, contrasts=["(b - a) x (small - large)"]))
    return terms | {"contrast": test.row["p"]}


def no_sphericity(random):
    """People differ far more in their trend over four levels than in anything else."""
    trials = crossed(random, 16, level=range(4))
    trials["y"] += trials["level"] * random.normal(0, 2, 16)[pd.factorize(trials["participant"])[0]]
    return tested(trials, recipe(design={"within": ["level"]}, contrasts=["linear(level)"]))[0]


NULLS = {
    "item variance": item_variance,
    "unequal cells": unequal_cells,
    "unequal groups, equal SDs": lambda random: unequal_groups(random, 1),
    "unequal groups, SDs 1.5 to 1": lambda random: unequal_groups(random, 1.5),
    "unequal groups, SDs 3 to 1": lambda random: unequal_groups(random, 3),
    "no sphericity": no_sphericity,
}


def nulls(studies):
    is_met = True
    for number, (name, study) in enumerate(NULLS.items()):
        rates = (pd.DataFrame(study(np.random.default_rng([number, seed])) for seed in range(studies)) < 0.05).mean()
        print(f"{name}: {', '.join(f'{test} {rate:.1%}' for test, rate in rates.items())}", flush=True)
        is_met &= all(rate <= MOST_FALSE_POSITIVES for test, rate in rates.items() if not test.startswith("("))
    return is_met


def smooth_noise(random, count):
    """Time courses of 30 moments, with an SD of about 1."""
    return 2.66 * ndimage.gaussian_filter1d(random.normal(size=(count, 30)), 2, axis=1)


def clusters(studies):
    """Each picture has a time course of its own, and the conditions do not differ."""
    is_met = True
    contrast = Contrast.between("b", "a")
    for each, spread in ((10, 0.3), (4, 0.6)):
        trials = with_units(pictures(np.random.default_rng(0), each=each).assign(rejected=""))
        design = Design.of([contrast], trials, "participants", Factors(item="picture"))
        picture = pd.factorize(trials["picture"])[0]
        cell = trials.groupby(["participant", "condition"]).ngroup().to_numpy()
        found = []
        for random in map(np.random.default_rng, range(studies)):
            courses = smooth_noise(random, len(trials)) + spread * smooth_noise(random, 2 * each)[picture]
            observed = Observations(trials, courses + 0.2 * smooth_noise(random, cell.max() + 1)[cell])
            people = design.samples(contrast, observed)
            both = with_stimuli(people, contrast, design, observed)
            tests = [cluster_tests([samples], 0)[0] for samples in (both, people)]
            found.append([any(cluster.p < 0.05 for cluster in test) for test in tests])
        rate, over_people = np.mean(found, axis=0)
        print(f"Clusters, {each} pictures a condition: {rate:.1%} (over people alone {over_people:.1%})", flush=True)
        is_met &= rate <= MOST_FALSE_POSITIVES
    return is_met


def speed(_studies):
    random = np.random.default_rng(0)
    trials = pictures(random, people=50, each=100, side=["left", "right"])
    for columns in (["participant", "side"], ["participant", "condition", "side"], ["picture", "side"]):
        trials = varied(random, trials, columns, 0.2)
    analyze(pictures(random), recipe())  # imports
    start = time.process_time()
    anova = analyze(trials, recipe(design={"within": ["condition", "side"]})).anova
    ours = time.process_time() - start
    print(f"{len(trials)} trials: {ours:.2f} s, F {anova['F'].round(3).tolist()}, df {anova['df2'].round(1).tolist()}")
    if not shutil.which("Rscript"):
        print("There is no Rscript to compare with.")
        return True
    with tempfile.TemporaryDirectory() as folder:
        trials.to_csv(Path(folder, "trials.csv"), index=False)
        Path(folder, "fit.R").write_text(LMERTEST, encoding="utf-8")
        printed = subprocess.check_output(["Rscript", "fit.R", "trials.csv"], cwd=folder, text=True)
    theirs, *values = map(float, printed.split())
    print(f"lmerTest: {theirs:.2f} s, F and df {np.round(values, 3).tolist()}; ratio {ours / theirs:.2f}")
    return ours <= MOST_TIME * theirs and np.allclose([*anova["F"], *anova["df2"]], values, rtol=0.02)


def with_effect(seed, people, each, has_pictures):
    random = np.random.default_rng([people, seed])
    if has_pictures:
        trials = pictures(random, people, each)
    else:
        trials = crossed(random, people, condition=["a", "b"], number=range(each))
        trials = varied(random, trials, ["participant", "condition"], 0.4)
    trials["y"] += EFFECT * (trials["condition"] == "b")
    return tested(trials, recipe(contrasts=["b - a"]))[1]


def planned_power(studies):
    """Pilots of 20 people plan a study of 30 with twice the trials. Their mean prediction is held to what it finds."""
    is_met = True
    for has_pictures in (False, True):
        pilots = [with_effect(seed, 20, 10, has_pictures).variances for seed in range(PILOTS)]
        predicted = [power(pilot, EFFECT, 30, more_trials=2, more_items=2) for pilot in pilots]
        found = np.mean([with_effect(seed, 30, 20, has_pictures).row["p"] < 0.05 for seed in range(studies)])
        print(
            f"{'With' if has_pictures else 'Without'} pictures: predicted {np.mean(predicted):.1%} "
            f"(SD over the pilots {np.std(predicted):.1%}), found in {found:.1%}",
            flush=True,
        )
        is_met &= abs(np.mean(predicted) - found) <= MOST_POWER_ERROR
    return is_met


def main():
    parts = {"nulls": nulls, "clusters": clusters, "speed": speed, "power": planned_power}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--studies", type=int, default=400)
    arguments = parser.parse_args()
    missed = [name for name in arguments.parts or parts if not parts[name](arguments.studies)]
    sys.exit(f"Missed the target: {', '.join(missed)}" if missed else 0)


if __name__ == "__main__":
    main()
