"""Random labels stay at chance, whatever the papers' procedures make of them. The docs' examples run."""

import re
import runpy
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest

from mien.analysis import analyze
from tests.analysis.emotion_inputs import varied

pytestmark = pytest.mark.usefixtures("only_further_sections")

DOCS = Path(__file__).parents[3] / "docs"


def example(page, language):
    return re.search(f"```{language}\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)[1]


@pytest.fixture(scope="module")
def coins(tmp_path_factory):
    """What the example in the docs leaves behind."""
    script = tmp_path_factory.mktemp("example") / "example.py"
    script.write_text(example("honest-accuracy.md", "python"), encoding="utf-8")
    return runpy.run_path(str(script))


def test_trials_with_signatures_and_random_labels(coins):
    result = coins["result"]
    assert result.published.accuracy > 0.9
    assert result.scored.at_chance and "at chance" in result.sentence
    assert result.predictions.groupby("trial")["fold"].nunique().max() == 1
    printed = f"`as published {result.published.accuracy:.0%}, held out {result.balanced_accuracy:.0%}`"
    assert printed in (DOCS / "honest-accuracy.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["candra", "de-lille"])
def test_ours_stays_at_chance_over_many_draws(coins, name):
    epochs, scores = coins["epochs"].copy().crop(0, 18), []
    recipe = varied(name, studies=[], as_published=None)
    for seed in range(6):
        epochs.metadata["rating_valence"] = np.random.default_rng(seed).permutation(coins["coins"])
        scores.append(analyze(epochs, recipe).balanced_accuracy)
    assert np.ptp(scores) > 0 and np.mean(scores) == pytest.approx(0.5, abs=0.08)


def test_oude_bos_search_finds_an_effect_in_noise_only_as_published():
    random, info, results = np.random.default_rng(0), mne.create_info(["Fpz", "F3-F4"], 100, "eeg"), []
    for _ in range(4):
        table = pd.DataFrame({"valence": random.permutation(np.repeat([2, 8], 18))})
        epochs = mne.EpochsArray(random.normal(0, 1e-5, (36, 2, 500)), info, metadata=table, verbose="error")
        results.append(analyze(epochs, varied("oude-bos", studies=[])))
    assert np.mean([one.published.accuracy for one in results]) == pytest.approx(0.7, abs=0.05)
    assert np.mean([one.balanced_accuracy for one in results]) == pytest.approx(0.5, abs=0.1)


@pytest.mark.parametrize("study", ["oude-bos", "de-lille", "candra"])
def test_the_recipes_in_the_docs_run(study, oude_bos_session, deap_files, tmp_path):
    recipe = tmp_path / "recipe.yaml"
    recipe.write_text(example(f"studies/{study}.md", "yaml"), encoding="utf-8")
    result = analyze(oude_bos_session if study == "oude-bos" else deap_files[0], recipe)
    assert result.recipe.name.startswith("my-") and result.scored.score > result.chance + 0.1
