"""How often `analyze` finds an effect where there is none, and how often its 95% interval holds the truth.

    python benchmarks/false_positives.py [--sessions 400] [--jobs 2] [--only WORD]

Every design is simulated, and is one that has fooled a plain permutation test. The targets are p at or under 0.05 in at
most 7% of the sessions, and intervals that cover at least 92%.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.analysis.null_designs import DESIGNS, mean_of_people, outcome

MOST_FALSE, LEAST_COVERED = 0.07, 0.92


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sessions", type=int, default=400)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--only", default="", help="run the designs whose name holds this")
    options, met = parser.parse_args(), []
    seeds = range(1000, 1000 + options.sessions)  # the tests use the first ones
    for name in (name for name in DESIGNS if options.only in name):
        found, covered = np.mean(Parallel(options.jobs)(delayed(outcome)(name, seed) for seed in seeds), axis=0)
        met.append(found <= MOST_FALSE and covered >= LEAST_COVERED)
        print(f"{name:58} p <= 0.05: {found:5.1%}  covered: {covered:6.1%}{'' if met[-1] else '  MISSED'}", flush=True)
    for people in (2, 3, 5, 10, 20):
        if options.only in (name := f"the mean of {people} people who truly differ"):
            covered = np.mean([mean_of_people(people, seed) for seed in range(5 * options.sessions)])
            met.append(covered >= LEAST_COVERED)
            print(f"{name:77}covered: {covered:6.1%}{'' if met[-1] else '  MISSED'}", flush=True)
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
