"""Averaging the participants' studies, also where they differ in channels, classes and rates."""

import numpy as np
import pandas as pd
import pytest

from mien.analysis import analyze
from mien.analysis.further.group import mean_over_participants, whose_mean
from mien.analysis.models.metrics import interval_of_mean
from mien.analysis.report.drawing.blocks import Figure
from tests.analysis import planted


def test_a_row_is_averaged_over_those_who_have_it():
    columns = ["participant", "scale", "balanced_accuracy", "low", "high", "trials"]
    rows = [
        ("A", "valence", 0.6, 0.4, 0.8, 20),
        ("A", "liking", 0.5, 0.3, 0.7, 20),
        ("B", "valence", 0.8, 0.6, 0.9, 30),
    ]
    stacked = pd.DataFrame(rows, columns=columns).set_index(columns[:2])
    means = mean_over_participants(stacked)
    assert means.loc["liking"].tolist() == [0.5, 0.3, 0.7, 20]
    assert means.loc["valence"].tolist() == pytest.approx([0.7, *interval_of_mean(np.array([0.6, 0.8]), 50, False), 50])
    assert "those among them" in whose_mean(stacked)


@pytest.mark.slow
def test_people_with_other_channels_classes_and_rates_share_the_groups_figures(tmp_path):
    first, second = planted.epochs("abc", 9), planted.epochs("ab", 9, seed=1).resample(100, verbose="error")
    planted.save_raw(tmp_path / "sub-A_raw.fif", first)
    planted.save_raw(tmp_path / "sub-B_raw.fif", second.pick(planted.CHANNELS[:0:-1]))
    recipe = {
        "steps": [{"best_band_csp_lda": {"low": 20, "high": 60, "step": 10}}],
        "evaluation": {"folds": 2, "refit": False, "across_participants": False},
        "studies": [{"band_sweep": {"repeats": 2}}, {"evoked_potentials": {"channels": ["AF3", "F7"]}}, "roc"],
        "group_studies": ["group_comparisons", "mean_roc"],
    }
    result = analyze(tmp_path, recipe, window=(0, 1))
    sections = result.group_sections["group_comparisons"]
    captions = [part.caption for section in sections for part in section.parts if isinstance(part, Figure)]
    assert sum("or of those among them" in caption for caption in captions) == 3
    own = [one.sections["roc"][0].results for one in result.participants]
    (mean,) = result.group_sections["mean_roc"]
    assert mean.results["c"] == own[0]["c"]
    assert mean.results["a"]["area"] == pytest.approx((own[0]["a"]["area"] + own[1]["a"]["area"]) / 2)
