"""Feature selection with random forests, in one step or two (De Lille 2016, sections 2.3.2 and 2.3.4)."""

from collections.abc import Iterator

import numpy as np
from sklearn import config_context
from sklearn.tree import DecisionTreeRegressor

from mien.analysis.base.arrays import Array

_RANKING_TREES, _RUNS, _TREES_A_RUN, _LARGEST_BAG = 300, 3, 15, 300


def _grow(X: Array, targets: Array, count: int, seed: int) -> Iterator[tuple[DecisionTreeRegressor, Array]]:
    """Trees, each with the rows that it has not seen. On class indicators their criterion is Gini's.

    scikit-learn's forests spend ten times as long on checks as on trees this small, and thousands are needed.
    """
    bags, state = np.random.default_rng(seed), np.random.RandomState(seed)
    for _ in range(count):
        bag = bags.integers(len(X), size=min(len(X), _LARGEST_BAG))
        tree = DecisionTreeRegressor(max_features="sqrt", random_state=state)
        with config_context(skip_parameter_validation=True):
            tree.fit(X[bag], targets[bag], check_input=False)
        yield tree, np.bincount(bag, minlength=len(X)) == 0


def importance(X: Array, targets: Array, seed: int) -> Array:
    """The mean decrease in impurity."""
    trees = _grow(np.ascontiguousarray(X, np.float32), targets, _RANKING_TREES, seed)
    return np.asarray(np.mean([tree.tree_.compute_feature_importances() for tree, _ in trees], axis=0))


def _out_of_bag(X: Array, targets: Array, seed: int) -> float:
    """The mean of several forests' scores less their standard deviation. A score is minus the squared error."""
    X, scores = np.ascontiguousarray(X, np.float32), []
    for run in range(_RUNS):
        # One vote for the mean stands in for a row that every tree happened to see.
        votes, counts = np.tile(targets.mean(axis=0), (len(X), 1)), np.ones((len(X), 1))
        for tree, unseen in _grow(X, targets, _TREES_A_RUN, (seed + run) % 2**32):
            votes[unseen] += tree.tree_.predict(X[unseen]).reshape(-1, targets.shape[1])
            counts[unseen] += 1
        scores.append(-np.mean((votes / counts - targets) ** 2))
    return float(np.mean(scores) - np.std(scores))


def two_step(X: Array, targets: Array, weights: Array, most: int, seed: int, *, greedy: bool) -> list[int]:
    """Of the features more important than average, the best leading run or, if `greedy`, each that adds something."""
    ranked = np.argsort(-weights, kind="stable")[: max(min(most, np.sum(weights > weights.mean())), 1)].tolist()
    chosen, best = ranked[:1], _out_of_bag(X[:, ranked[:1]], targets, seed)
    for count, feature in enumerate(ranked[1:], 2):
        candidate = [*chosen, feature] if greedy else ranked[:count]
        if (score := _out_of_bag(X[:, candidate], targets, seed)) > best:
            chosen, best = candidate, score
    return list(chosen)
