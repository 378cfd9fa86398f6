from typing import get_args

import mne
import numpy as np
import pytest

from mien.analysis import load_session, make_pipeline
from mien.analysis.cleaning.recording import clean_session
from mien.analysis.recipes.from_python import as_recipe
from mien.rigs.channel_types import CHANNEL_TYPES, ChannelType, make_info, types_of


def test_every_type_has_its_facts_and_survives_a_file(tmp_path):
    assert set(CHANNEL_TYPES) == set(get_args(ChannelType))
    types = [name for name in CHANNEL_TYPES if name != "photodiode"]
    raw = mne.io.RawArray(np.zeros((len(types), 10)), make_info(types, 100, types), verbose="error")
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    assert types_of(mne.io.read_raw_fif(tmp_path / "a_raw.fif", verbose="error").info) == types


@pytest.mark.filterwarnings("ignore:The pipeline has only")
@pytest.mark.parametrize("word", ["ppg", "bio"])
def test_clean_and_pick_take_the_same_words_for_the_pulse(tmp_path, word):
    (tmp_path / "recipe.yaml").write_text(
        f"version: 1\nname: pulse\nclean: [{{filter: {{low: 1, types: [{word}]}}}}]\n"
        f"steps: [{{pick: {{types: [{word}]}}}}, statistics, lda]\n",
        encoding="utf-8",
    )
    values = np.random.default_rng(0).normal(0, 1e-5, (2, 1000))
    session = load_session(mne.io.RawArray(values, make_info(["Cz", "PPG"], 100, ["eeg", "ppg"]), verbose="error"))
    _, (applied,) = clean_session(session, as_recipe(tmp_path / "recipe.yaml").clean)
    assert applied.channels == ("PPG",)
    trials = np.random.default_rng(1).normal(size=(20, 2, 200))
    labels = np.arange(20) % 2
    trials[:, 1] *= 1 + 9 * labels[:, None]
    model = make_pipeline(tmp_path / "recipe.yaml", session.raw.info).fit(trials, labels)
    trials[:, 0] = 1e6  # only the pulse is picked
    np.testing.assert_array_equal(model.predict(trials), labels)
