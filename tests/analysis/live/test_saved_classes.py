"""A model file finds its classes by name, wherever they were when it was saved."""

import importlib
import inspect
import pkgutil

from sklearn.base import BaseEstimator

import mien.analysis
from mien.analysis.live.saved_classes import RENAMED, saved_class

NEVER_SAVED = {"Stateless", "RecipeClassifier", "RecipeRegressor", "_RecipeEstimator", "_Scoring"}


def estimators():
    for found in pkgutil.walk_packages(mien.analysis.__path__, "mien.analysis."):
        for _, kind in inspect.getmembers(importlib.import_module(found.name), inspect.isclass):
            if issubclass(kind, BaseEstimator) and kind.__module__ == found.name:
                yield kind


def test_every_estimator_is_found_by_its_name_alone():
    """So no two share a name."""
    for kind in estimators():
        if kind.__name__ not in NEVER_SAVED:
            assert saved_class(kind.__name__) is kind


def test_an_old_name_leads_to_a_class_and_is_not_used_again():
    assert all(saved_class(old).__name__ == new for old, new in RENAMED.items())
    assert not set(RENAMED) & {kind.__name__ for kind in estimators()}


def test_a_function_of_the_catalogue_is_not_trusted():
    assert saved_class("union") is None
