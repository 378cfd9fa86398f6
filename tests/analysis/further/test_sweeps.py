from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from mne.decoding import CSP
from sklearn.pipeline import make_pipeline

from benchmarks.waits.plain_sweeps import plain_filter, plain_lda, plain_predict
from mien.analysis.features.covariance import Covariances, all_bands, band_covariances, band_variances
from mien.analysis.features.filters import BandPass
from mien.analysis.further.sweeps.run import Sweeper
from mien.analysis.further.sweeps.setting import bands_of, leading_steps, signals_after
from mien.analysis.further.sweeps.splits import SweepSplits
from mien.analysis.jobs.runner import open_runner
from mien.analysis.models.csp.sweep_predictions import predict_components, predict_features
from mien.analysis.trials.splits import Fold
from mien.inputs.errors import InputError
from tests.analysis.facial_inputs import ACTIVE, RATE, expressions, recipe_like, work_on

FEW_BANDS = ["common_average", {"best_band_csp_lda": {"low": 20, "high": 100, "step": 20, "order": 100}}]


def plain_csp_lda():
    return make_pipeline(CSP(n_components=2, component_order="alternate", log=True), plain_lda())


def sweeper_of(dataset, repeats=4, leave_out=False, order=100):
    design = SweepSplits.of(dataset, repeats, 0.25)
    return Sweeper(
        signals_after(dataset, leading_steps(dataset)), design, design.subsets(leave_out), order, dataset.runner
    )


@pytest.fixture(scope="module")
def weak():
    """Many errors, so that agreeing on every trial is more than both being right."""
    dataset = work_on(expressions(effect=0.2, active=ACTIVE | {"pout": "Fp2"}), "boot")
    return sweeper_of(dataset, repeats=2, leave_out=True)


def test_boots_grid_has_153_bands_and_stops_at_half_the_rate():
    bands = all_bands(15, 100, 5, 512)
    assert (len(bands), bands[0], bands[-1]) == (153, (15, 20), (95, 100))
    assert max(all_bands(15, 100, 5, 128)) == (55, 60)
    with pytest.raises(InputError, match="give 0 bands"):
        all_bands(15, 18, 5, 512)


@pytest.mark.parametrize(("samples", "order"), [(384, 400), (101, 400), (256, 31)])
def test_band_covariances_equal_those_of_filtering(samples, order):
    data = np.random.default_rng(0).normal(size=(3, 4, samples)).cumsum(axis=-1) + 4000
    bands = ((20.0, 40.0), (0.0, 8.0), (95.0, 100.0), (60.0, 200.0), (0.0, 128.0))
    filtered = [BandPass(*band, order, RATE).transform(data) for band in bands]
    expected = np.hstack([Covariances().transform(own) for own in filtered])
    np.testing.assert_allclose(band_covariances(data, bands, order, RATE), expected, rtol=1e-7, atol=1e-12)
    np.testing.assert_allclose(band_variances(data, bands, order, RATE), np.var(filtered, axis=-1).swapaxes(0, 1))


def test_the_band_sweep_predicts_what_mne_and_scikit_learn_do(weak):
    bands, design = ((20.0, 40.0), (30.0, 35.0)), weak.design
    fast = predict_components(weak.covariances(bands), design.codes, design.folds[:2], weak.subsets)
    for at, band in enumerate(bands):
        data = plain_filter(weak.signals.data, band, RATE, 100)
        plain = np.hstack([plain_predict(plain_csp_lda, data, design.codes, fold) for fold in design.folds[:2]])
        assert fast[0, at].tolist() == plain.tolist()
        assert 0.1 < np.mean(plain == design.codes[design.tested[: len(plain)]]) < 0.9
    without_first = plain_predict(plain_csp_lda, data, design.codes, design.folds[0], classes=[1, 2, 3])
    assert fast[1, -1, : len(without_first)].tolist() == without_first.tolist()


def test_the_pair_sweep_predicts_what_scikit_learn_does(weak):
    design, pairs = weak.design, np.array(list(combinations(range(10), 2)))[::3]
    fold = Fold(design.folds[0].train[3:], design.folds[0].test)  # classes of unequal size
    fast = predict_features(weak.log_variances(((20.0, 40.0),))[:, 0, pairs], design.codes, [fold], weak.subsets)
    features = np.log(plain_filter(weak.signals.data, (20, 40), RATE, 100).var(axis=-1))
    assert fast[0].tolist() == [
        plain_predict(plain_lda, features[:, pair], design.codes, fold).tolist() for pair in pairs
    ]


def test_the_sweeps_find_the_channels_and_the_band_that_hold_the_effect():
    dataset = work_on(expressions(band=(62, 78), effect=0.6), recipe_like("boot-bands", steps=FEW_BANDS))
    sweeper, bands = sweeper_of(dataset), bands_of(dataset)[0]
    (pairs,) = sweeper.pairs((50.0, 90.0))
    assert pairs.names[pairs.best] == "Fp1 & T8"
    for (sweep,) in (sweeper.channel_bands(bands, [pairs]), sweeper.component_bands(bands)):
        assert bands[sweep.best][0] <= 60 and bands[sweep.best][1] >= 80
        assert sweep.nested > 0.8
        assert sweep.means[bands.index((20, 40))] < 0.6


def test_the_nested_figure_is_that_of_the_recipes_own_model():
    epochs = expressions(effect=0.3)
    dataset = work_on(epochs, recipe_like("boot-bands", steps=FEW_BANDS))
    (bands,) = sweeper_of(dataset).component_bands(bands_of(dataset)[0])
    (pairs,) = sweeper_of(dataset, order=400).pairs((20.0, 40.0))
    for sweep, scored in ((bands, dataset.evaluate()), (pairs, work_on(epochs, "boot-pairs").evaluate())):
        assert (sweep.nested, sweep.interval) == (scored.score, scored.interval)
        assert tuple(sweep.names[at] for at in sweep.chosen) == scored.chosen


def test_on_noise_the_published_kind_is_flattered_and_the_nested_one_is_not():
    sweeps = [
        sweeper_of(work_on(expressions(seed, effect=0), "boot"), repeats=10).pairs((20.0, 40.0))[0] for seed in range(8)
    ]
    assert np.mean([sweep.published for sweep in sweeps]) > 0.45
    assert abs(np.mean([sweep.nested for sweep in sweeps]) - 1 / 3) < 0.07


def test_a_fold_chooses_without_its_test_trials():
    dataset = work_on(expressions(effect=0.2), "boot")
    sweeper, held_out = sweeper_of(dataset), dataset.folds.folds[0].test
    data = sweeper.signals.data.copy()
    data[held_out, 6] *= 1 + 5 * sweeper.design.codes[held_out, None]
    choices = []
    for own in (sweeper, replace(sweeper, signals=replace(sweeper.signals, data=data))):
        pairs, bands = own.pairs((20.0, 40.0)), all_bands(20, 100, 20, RATE)
        choices.append(
            [sweep.chosen for (sweep,) in (pairs, own.channel_bands(bands, pairs), own.component_bands(bands))]
        )
    assert [chosen[0] for chosen in choices[0]] == [chosen[0] for chosen in choices[1]]
    assert choices[0] != choices[1]


def test_a_class_left_out_is_neither_scored_nor_predicted(weak):
    everyone, *others = weak.pairs((20.0, 40.0))
    for left_out, sweep in zip(everyone.classes, others, strict=True):
        assert set(sweep.classes) == set(everyone.classes) - {left_out}
        assert sweep.nested_confusion.sum(axis=1).tolist() == [16, 16, 16]


def test_two_jobs_give_the_same_numbers(weak):
    bands = all_bands(20, 100, 20, RATE)
    with open_runner(2, None, None, None) as runner:
        shared = replace(weak, runner=runner).component_bands(bands)
    for one, other in zip(weak.component_bands(bands), shared, strict=True):
        assert (one.accuracies == other.accuracies).all()
        assert (one.chosen, one.nested) == (other.chosen, other.nested)
