"""Simulated tables of trials whose truth is known."""

from itertools import product

import numpy as np
import pandas as pd

from mien.analysis import analyze


def tested(trials, measure=None, out=None, **keys):
    return analyze(trials, {"source": "table", "measures": {"y": {"column": "y", **(measure or {})}}, **keys}, out=out)


tested.__test__ = False


def factorial(people=12, repeats=4, seed=0, **factors):
    """Every person has every cell so often, in an order of their own. `y` is noise about each person's level."""
    random = np.random.default_rng(seed)
    cells = pd.DataFrame(list(product(*factors.values())) * repeats, columns=list(factors))
    tables = []
    for person in range(people):
        table = cells.sample(frac=1, random_state=random)
        y = random.normal() + random.normal(size=len(table))
        tables.append(table.assign(participant=f"{person + 1:02}", trial=range(1, len(table) + 1), y=y))
    return pd.concat(tables, ignore_index=True)


def with_pictures(seed, people=20, pictures=10, spread=0.3):
    """Each condition has its own pictures, which differ by `spread` of a trial's standard deviation."""
    trials = factorial(people, 1, seed, condition=["a", "b"], number=range(pictures))
    trials["picture"] = trials["condition"] + trials.pop("number").astype(str)
    codes, names = pd.factorize(trials["picture"])
    trials["y"] += np.random.default_rng([seed, 1]).normal(0, spread, len(names))[codes]
    return trials


def cell_means(trials, *factors):
    return trials.pivot_table("y", "participant", list(factors))
