"""No test row shares samples with a row that the model learned from."""

import numpy as np
import pandas as pd

from mien.analysis.trials.splits import calibrated, set_aside


def test_a_trial_that_overlaps_a_calibration_trial_is_not_tested():
    onsets = np.tile(np.arange(10.0), 2)
    groups = pd.DataFrame(
        {"participant": "", "session": np.repeat(["old", "new"], 10), "block": "", "trial": np.arange(20)}
    ).assign(onset=onsets, offset=onsets + 2.5)
    labels = np.tile(["a", "b"], 10)
    folds = set_aside(groups, labels, np.arange(20) >= 10)
    (fold,) = calibrated(folds, groups, labels, 2).folds
    assert fold.train.tolist() == list(range(14))
    assert fold.test.tolist() == [16, 17, 18, 19]
