"""A quick, seeded part of benchmarks/truth.py."""

import importlib
from argparse import Namespace
from pathlib import Path

import numpy as np
import pytest

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:Encountered unsupported non-voltage units")]


@pytest.fixture
def truth(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[3] / "benchmarks")
    return importlib.import_module("truth")


@pytest.fixture
def backgrounds(truth, public_data):
    return truth.Backgrounds(public_data, people=5)


def test_random_markers_rarely_show_an_effect(truth, backgrounds):
    random = np.random.default_rng(0)
    p_values = np.concatenate([truth.null_tests(name, backgrounds, 9, random) for name in truth.measuring_recipes()])
    # So few draws catch only gross faults, which gave 50 to 100% in a recipe. The benchmark is the sharp test.
    assert len(p_values) > 200 and np.mean(p_values <= 0.05) <= 0.1


def test_planted_effects_are_recovered(truth, backgrounds):
    random = np.random.default_rng(0)
    names = truth.measuring_recipes()
    assert [name for name in names if not truth.check_planted(name, backgrounds, Namespace(planted=1), random)] == []


@pytest.mark.parametrize("name", ["facial-emg", "autonomic"])
def test_the_form_of_a_recording_does_not_matter(truth, backgrounds, name):
    assert truth.check_same(name, backgrounds, None, np.random.default_rng(0))
