"""Designs and tables beside the usual ones."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mien.analysis import InputError, analyze
from mien.analysis.effects.clusters import with_stimuli
from mien.analysis.effects.design import Design, Observations, with_units
from mien.analysis.effects.factors import Factors
from mien.analysis.effects.statistics import estimate
from mien.analysis.recipes.contrasts import Contrast
from tests.analysis.effects.studies import cell_means, factorial, tested, with_pictures
from tests.analysis.known_effects import RATE, person, recipe

MIXED = {"within": ["condition"], "between": ["arm"]}


def with_arms(trials, size=6):
    return trials.assign(arm=np.where(trials["participant"].astype(int) <= size, "drug", "placebo"))


def welchs_p(values, size=6):
    return pytest.approx(stats.ttest_ind(values[:size], values[size:], equal_var=False).pvalue)


def test_a_small_group_keeps_a_variance_that_no_test_would_call_larger():
    trials = with_arms(factorial(38, 1, condition=["a"]), 8)
    by_arm = trials["y"].groupby(trials["arm"])
    trials["y"] *= np.where(trials["arm"] == "drug", 1.3, 1) / by_arm.transform("std")
    assert stats.bartlett(trials["y"][:8], trials["y"][8:]).pvalue > 0.3
    assert tested(trials, design={"between": ["arm"]}).anova["p"][0] == welchs_p(trials["y"], 8)


def test_groups_do_not_differ_in_the_rounding_of_their_z_scores():
    result = tested(with_arms(factorial(condition=["a", "b"])), {"scale": "z"}, design=MIXED)
    assert list(result.effects["p"].isna()) == [False, True] and list(result.anova["p"].isna()) == [True, False, False]


def test_the_unit_of_a_measure_does_not_matter():
    trials = with_arms(factorial(condition=["a", "b"]))
    tiny = tested(trials.assign(y=trials["y"] * 1e-14), design=MIXED)
    assert list(tiny.anova["F"]) == pytest.approx(list(tested(trials, design=MIXED).anova["F"]))


def test_a_logs_rows_of_instructions_change_nothing():
    trials = with_arms(factorial(condition=["a", "b"]))
    instructions = trials.groupby("participant").head(1).assign(condition=None, arm=None, y=np.nan, trial=0)
    result = tested(pd.concat([instructions, trials]), design=MIXED)
    clean = tested(trials, design=MIXED)
    pd.testing.assert_frame_equal(result.effects, clean.effects)
    assert result.warnings == clean.warnings


def test_groups_that_show_only_in_the_conditions():
    trials = with_arms(factorial(condition=["a", "b"]))
    means = cell_means(trials, "condition")
    trials["condition"] = trials.pop("arm") + "_" + trials["condition"]
    contrasts = ["(drug_a - drug_b) - (placebo_a - placebo_b)", "drug_a - placebo_a", "drug_a - drug_b"]
    result = tested(trials, contrasts=contrasts)
    paired = stats.ttest_rel(means["a"][:6], means["b"][:6]).pvalue
    assert list(result.effects["p"]) == [welchs_p(means.eval("a - b")), welchs_p(means["a"]), pytest.approx(paired)]
    assert not tested(trials, contrasts=contrasts[:2], exclude={"min_trials": 4}).warnings


@pytest.mark.parametrize("unit", ["block", "picture"])
@pytest.mark.parametrize("contrast", ["(a - b) x (left - right)", "(a_left - a_right) - (b_left - b_right)"])
def test_one_persons_interaction_is_over_what_its_slower_factor_goes_by(unit, contrast):
    trials = factorial(1, 6, **{unit: range(8)}, side=["left", "right"])
    trials["condition"] = np.where(trials[unit] < 4, "a", "b")
    trials["y"] += 3 * np.sin(trials[unit]) * (trials["side"] == "left")
    if "_" in contrast:
        trials["condition"] += "_" + trials["side"]
    (row,) = tested(trials, contrasts=[contrast]).effects.itertuples()
    assert row.n == 8 and row.p == welchs_p(trials.pivot_table("y", unit, "side").eval("left - right"), 4)


def test_trials_that_are_counted_anew_in_each_run_are_not_paired():
    trials = pd.concat(factorial(1, 10, seed, valence=["a", "b"]).assign(Run=seed) for seed in (1, 2))
    (row,) = tested(trials, contrasts=["a - b"]).effects.itertuples()
    assert row.n == 40 and row.p == welchs_p(trials.sort_values("valence")["y"], 20)


@pytest.mark.parametrize("column", ["face", "stim", "stimulus_id", "Picture File", "itemNo"])
def test_stimuli_are_random_under_other_names(column):
    trials = with_pictures(1, people=6, pictures=4).rename(columns={"picture": column})
    assert tested(trials).effects["over"][0] == "participants and items"


def test_a_counter_of_trials_is_not_taken_for_the_pictures_beside_it():
    trials = pd.concat([with_pictures(1, people=6, pictures=4)] * 2)
    trials["trial"] = trials["item_no"] = trials.groupby("participant").cumcount()
    assert tested(trials).measured.statistics.factors.item == "picture"


@pytest.mark.parametrize("slip", ["Ärger", "a\u0308rger", "ärger.", "äｒｇｅｒ"])
def test_one_slip_of_typing_is_no_condition_of_its_own(slip):
    trials = factorial(4, 2, condition=["ärger", "freude"]).sort_values("condition", ascending=False, ignore_index=True)
    clean = tested(trials)
    trials.loc[0, "condition"] = slip
    result = tested(trials.rename(columns=str.upper))
    pd.testing.assert_frame_equal(result.effects, clean.effects)
    assert f"In condition, {slip} was read as ärger." in result.warnings


def test_a_slope_is_not_called_the_difference_of_its_ends():
    sentence = tested(factorial(dose=[0, 1, 2]), contrasts=["linear(dose)"]).sentence
    assert "the contrast linear(dose)" in sentence and "difference =" not in sentence


def test_a_term_of_three_levels_has_lmertests_degrees_of_freedom_in_any_order_of_display():
    random = np.random.default_rng(0)
    trials = with_arms(factorial(16, 1, 4, condition=["a", "b", "c"], picture=list("vwxyz")), 7)
    for columns in (["picture"], ["picture", "condition"], ["participant", "condition"], ["picture", "arm"]):
        codes = trials.groupby(columns).ngroup()
        trials["y"] += 0.6 * random.normal(size=codes.max() + 1)[codes]
    trials = trials.sample(frac=0.9, random_state=1)
    anova = tested(trials, design=MIXED, contrasts=["b - a"], display={"order": {"condition": ["c", "a"]}}).anova
    # lmerTest 3.1: y ~ arm * condition + (1 + condition | participant) + (1 + arm * condition | picture)
    assert list(anova["F"]) == pytest.approx([0.3813, 0.4034, 0.9023], rel=0.01)
    assert list(anova["df2"]) == pytest.approx([9.4911, 6.1506, 8.4744], rel=0.02)


def test_the_greek_letters_of_the_anova_table_stay_small(tmp_path):
    tested(factorial(6, 1, condition=["a", "b", "c"]), out=tmp_path, design={"within": ["condition"]})
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert ">ε</th>" in page and ">ηp²</th>" in page


@pytest.fixture
def uneven():
    """Only the side has an effect, and it goes with the condition in four trials of five."""
    trials = with_arms(factorial(12, 12, condition=["a", "b"], side=["left", "right"]))
    is_common = (trials["condition"] == "a") == (trials["side"] == "left")
    trials = trials[is_common | (trials.groupby(["participant", "condition", "side"]).cumcount() < 3)]
    return trials.assign(y=trials["y"] + 2 * (trials["side"] == "left"))


def test_the_means_add_up_to_a_contrast_that_weighs_an_attribute(uneven):
    result = tested(uneven)
    means = result.measured.statistics.cells.groupby("condition")["mean"].mean()
    assert result.effects["difference"][0] == pytest.approx(means["b"] - means["a"])


def test_a_design_of_groups_does_not_bring_back_the_pooling_of_unequal_cells(uneven):
    result = tested(uneven, design={"between": ["arm"]}, contrasts=["b - a"])
    assert result.effects["difference"][0] == pytest.approx(tested(uneven).effects["difference"][0])


@pytest.mark.parametrize("contrasts", [[], ["left - right"]])
def test_a_design_that_omits_an_uneven_attribute_stops(uneven, contrasts):
    with pytest.raises(InputError, match="unequal shares of side"):
        tested(uneven, design={"within": ["condition"]}, contrasts=contrasts)


def test_time_bins_without_a_design_are_told_which_design_to_give(uneven):
    binned = uneven.assign(y_bin1=uneven["y"] - np.sin(uneven.index), y_bin2=uneven["y"] + np.sin(uneven.index))
    with pytest.raises(InputError, match=r"`within: \[condition, side\]`"):
        tested(binned)
    result = tested(binned, design={"within": ["condition", "side", "bin"]})
    assert "bin" in list(result.anova["term"])
    assert abs(result.effects["difference"][0]) < 0.5


def test_the_error_of_a_time_course_is_that_of_the_mixed_model():
    trials = with_pictures(3, spread=0.6)
    trials["y"] += (trials["condition"] == "b") * np.sin(trials["participant"].astype(int))
    (row,) = tested(trials).effects.itertuples()
    table = with_units(trials.assign(rejected=""))
    contrast = Contrast.between("b", "a")
    design = Design.of([contrast], table, "participants", Factors(item="picture"))
    observed = Observations.of(table, "y")
    samples = with_stimuli(design.samples(contrast, observed), contrast, design, observed)
    variance = sum(sample.values.var(ddof=1) / len(sample.values) for sample in samples)
    assert variance**0.5 == pytest.approx(row.difference / row.t, rel=0.02)


def test_a_time_course_of_few_pictures_has_no_more_degrees_of_freedom_than_they_allow():
    table = with_units(with_pictures(3, pictures=4, spread=0.6).assign(rejected=""))
    contrast = Contrast.between("b", "a")
    design = Design.of([contrast], table, "participants", Factors(item="picture"))
    observed = Observations.of(table, "y")
    samples = with_stimuli(design.samples(contrast, observed), contrast, design, observed)
    assert 6 <= estimate(samples).df.item() < 8


def viewers(rises):
    """Eight people see six pictures of each condition. Each picture has its own rise, in µV."""
    people = []
    for number in range(8):
        session = person(f"{number}", {"a": 0, "b": 0}, picture=[f"face{place}" for place in range(12)])
        for place, rise in enumerate(rises):
            session.raw._data[0, (1 + 2 * place) * RATE :][: round(0.8 * RATE)] += rise * 1e-6
        people.append(session)
    return people


@pytest.mark.parametrize(("effect", "items", "is_found"), [(0, None, False), (0, "none", True), (6, None, True)])
def test_one_odd_picture_makes_no_cluster(effect, items, is_found):
    rises = np.tile([0, effect], 6) + 8 * (np.arange(12) == 1)
    result = analyze(viewers(rises), recipe(design={"items": items} if items else {}))
    assert (result.measured.clusters["p"] < 0.05).any() == is_found


def test_a_peak_has_random_stimuli_and_its_trials_csv_gives_the_same_again(tmp_path):
    measures = {"top": {"peak": ["Cz"], "window": ["0.2 s", "0.7 s"]}}
    result = analyze(viewers(8 * (np.arange(12) == 1)), recipe(measures=measures), out=tmp_path)
    assert list(result.effects["over"]) == ["participants and items", "participants"]
    columns = {name: {"column": name} for name in ("top", "top_latency")}
    again = analyze(tmp_path / "trials.csv", {"source": "table", "measures": columns})
    pd.testing.assert_frame_equal(again.effects, result.effects, rtol=1e-3)
