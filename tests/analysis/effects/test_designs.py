import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mien.analysis import analyze
from mien.analysis.effects import mixed_model
from mien.inputs.errors import InputError
from tests.analysis.effects.studies import cell_means, factorial, tested, with_pictures
from tests.analysis.known_effects import EPOCHS, RISE, person, recipe

WITHIN = {"within": ["condition", "side"]}


@pytest.fixture
def trials():
    trials = factorial(condition=["a", "b"], side=["left", "right"])
    number = trials["participant"].astype(int)
    return trials.assign(arm=np.where(number > 5, "drug", "placebo"), age=20.0 + number**2 % 7)


@pytest.mark.parametrize("design", [WITHIN, {}])
@pytest.mark.parametrize("joined", [False, True])
def test_unequal_cells_do_not_pass_one_factor_off_as_the_other(design, joined):
    trials = factorial(20, 24, emotion=["a", "b"], side=["left", "right"])
    is_rare = (trials["emotion"] == "a") == (trials["side"] == "left")
    trials = trials[~is_rare | (trials.groupby(["participant", "emotion", "side"]).cumcount() < 6)]
    trials = trials.assign(y=trials["y"] + 2 * (trials["emotion"] == "a"))
    if joined:
        trials["condition"] = trials["emotion"] + "_" + trials["side"]
    result = tested(trials, design=design and {"within": ["emotion", "side"]}, contrasts=["left - right"])
    means = cell_means(trials, "side", "emotion")
    expected = stats.ttest_rel(means["left"].mean(axis=1), means["right"].mean(axis=1))
    assert result.effects["t"][0] == pytest.approx(expected.statistic) and expected.pvalue > 0.05


@pytest.mark.slow
def test_pictures_that_merely_differ_are_no_effect():
    effects = pd.concat(tested(with_pictures(seed, spread=0.5)).effects for seed in range(40))
    assert set(effects["over"]) == {"participants and items"}
    assert (effects["p"] < 0.05).mean() <= 0.1 and (effects["p_participants"] < 0.05).mean() > 0.3


def test_a_balanced_study_of_pictures_has_the_quasi_f_of_the_textbooks():
    trials = with_pictures(3, spread=0.6)
    trials["y"] += (trials["condition"] == "b") * np.sin(trials["participant"].astype(int))
    by_person = cell_means(trials, "condition").eval("b - a")
    by_picture = trials.groupby(["condition", "picture"])["y"].mean()
    centred = trials["y"] - trials.groupby(["participant", "condition"])["y"].transform("mean")
    residual = np.sum((centred - centred.groupby(trials["picture"]).transform("mean")) ** 2) / (19 * 18)
    variance = by_person.var() / 20 + by_picture.groupby("condition").var().sum() / 10 - 2 * residual / 200
    assert tested(trials).effects["t"][0] == pytest.approx(by_person.mean() / variance**0.5, rel=1e-3)


@pytest.mark.parametrize(("pictures", "design"), [(3, {}), (10, {"items": "none"})])
def test_fixed_stimuli_are_said_to_be(pictures, design):
    result = tested(with_pictures(0, pictures=pictures), design=design)
    assert result.effects["over"][0] == "participants" and "for these stimuli" in result.sentence


def test_one_person_is_tested_over_the_pictures_that_they_saw_again_and_again():
    trials = with_pictures(0, spread=2).assign(participant="01", trial=range(400))
    means = trials.groupby(["condition", "picture"])["y"].mean()
    (row,) = tested(trials).effects.itertuples()
    assert (row.over, row.n) == ("items", 20)
    assert row.p == pytest.approx(stats.ttest_ind(means["b"], means["a"], equal_var=False).pvalue)


def test_one_persons_blocks_are_the_unit_where_they_were_what_was_randomised():
    session = person("1", dict.fromkeys(range(8), 0), repeats=10)
    labels = np.repeat(list("abbabaab"), 10)
    session.events["label"] = labels
    session.raw._data[0] += 3e-6 * np.sin(np.arange(session.raw.n_times) / 2500)
    result = analyze(session, {"epochs": {"window": EPOCHS["window"]}, "measures": RISE})
    means = result.trials.groupby(["condition", "unit"])["rise"].mean()
    (row,) = result.effects.itertuples()
    assert (row.over, row.n) == ("blocks", len(means)) and len(means) <= 8
    assert row.p == pytest.approx(stats.ttest_ind(means["b"], means["a"], equal_var=False).pvalue)


def test_a_small_group_that_varies_more_keeps_its_variance():
    trials = factorial(38, 1, condition=["a", "b"])
    is_small = trials["participant"].astype(int) <= 8
    trials = trials.assign(arm=np.where(is_small, "small", "large"), y=trials["y"] * np.where(is_small, 6, 1))
    result = tested(trials, design={"within": ["condition"], "between": ["arm"]})
    differences = cell_means(trials, "condition").eval("b - a")
    welchs = stats.ttest_ind(differences[:8], differences[8:], equal_var=False)
    row = result.anova.set_index("term").loc["arm:condition"]
    assert (row.F, row.df2, row.p) == pytest.approx((welchs.statistic**2, welchs.df, welchs.pvalue))


def test_so_it_does_in_a_mixed_model():
    trials = with_pictures(0, people=30, pictures=6, spread=0)
    number = trials["participant"].astype(int)
    slopes = np.sin(number) * np.where(number <= 6, 5, 0.7)
    trials = trials.assign(
        arm=np.where(number <= 6, "small", "large"), y=trials["y"] + slopes * (trials["condition"] == "b")
    )
    design = {"within": ["condition"], "between": ["arm"]}
    result = tested(trials, design=design, contrasts=["(b - a) x (small - large)"])
    (row,) = result.effects.itertuples()
    assert row.over == "participants and items" and row.df < 8 and row.p == pytest.approx(row.p_participants, abs=0.03)


def test_time_bins_of_one_trial_are_no_independent_evidence_in_a_mixed_model():
    trials = with_pictures(1, people=10, pictures=6, spread=0.6)
    noise = np.random.default_rng(0).normal(0, 0.3, len(trials))
    trials = trials.assign(y_bin1=trials["y"] + noise, y_bin2=trials["y"] - noise + 1)
    result = tested(trials, design={"within": ["condition", "bin"]})
    f = result.anova.set_index("term")["F"]
    assert f["condition"] == pytest.approx(result.effects["t"][0] ** 2, rel=0.1) and f["bin"] > 50


def test_one_persons_anova_is_over_their_trials():
    trials = factorial(1, 6, condition=["a", "b", "c"])
    (row,) = tested(trials, design={"within": ["condition"]}).anova.itertuples()
    expected = stats.f_oneway(*(values for _, values in trials.groupby("condition")["y"]))
    assert (row.over, row.F, row.p) == ("trials", pytest.approx(expected.statistic), pytest.approx(expected.pvalue))


def test_two_phases_of_one_persons_trials_are_paired():
    trials = factorial(1, 12, phase=["cue", "gap"])
    trials["trial"] = trials.groupby("phase").cumcount()
    trials["y"] += trials["trial"]
    by_trial = trials.pivot_table("y", "trial", "phase")
    expected = stats.ttest_rel(by_trial["cue"], by_trial["gap"])
    result = tested(trials, design={"within": ["phase"]}, contrasts=["cue - gap"])
    assert (result.effects["p"][0], result.anova["p"][0]) == pytest.approx((expected.pvalue, expected.pvalue))


def test_one_persons_factor_that_goes_by_blocks_is_tested_over_blocks_beside_one_that_does_not():
    trials = factorial(1, 6, block=range(8), side=["left", "right"])
    trials = trials.assign(condition=np.where(trials["block"] % 2, "a", "b"), y=trials["y"] + np.sin(trials["block"]))
    means = trials.groupby(["condition", "block"])["y"].mean()
    result = tested(trials, design=WITHIN, contrasts=["a - b"])
    assert result.anova.set_index("term")["p"]["condition"] == pytest.approx(
        stats.ttest_ind(means["a"], means["b"]).pvalue
    )
    assert result.effects["p"][0] == pytest.approx(stats.ttest_ind(means["a"], means["b"], equal_var=False).pvalue)


def test_a_covariate_of_trials_gets_a_mixed_model(trials):
    trials["rating"] = np.random.default_rng(1).normal(size=len(trials)) + 2 * (trials["condition"] == "b")
    trials["y"] += 1.5 * trials["rating"]
    result = tested(trials, design={"within": ["condition"], "covariates": ["rating"]})
    p = result.anova.set_index("term")["p"]
    assert p["rating"] < 1e-6 and p["condition"] > 0.05 and abs(result.effects["difference"][0]) < 0.4


def test_a_contrast_of_groups_is_adjusted_for_the_covariate(trials):
    trials["age"] += 10 * (trials["arm"] == "drug")
    trials["y"] += trials["age"]
    result = tested(trials, design={"between": ["arm"], "covariates": ["age"]}, contrasts=["drug - placebo"])
    people = trials.groupby("participant").agg({"y": "mean", "age": "first", "arm": "first"})
    slopes = np.linalg.lstsq(np.column_stack([people["arm"] == "drug", people["age"], np.ones(12)]), people["y"])[0]
    assert result.effects["difference"][0] == pytest.approx(slopes[0])


@pytest.mark.parametrize(
    ("change", "design", "message"),
    [
        (lambda t: t.query("condition == 'a' or side == 'left'"), WITHIN, "cell condition=b and side=right"),
        (lambda t: t.query("side == 'left'"), WITHIN, "side has only one level, left"),
        (lambda t: t, {"within": ["arm"]}, "put it under `between`"),
        (lambda t: t, {"between": ["side"]}, "put it under `within`"),
        (lambda t: t, {"within": ["sdie"]}, "did you mean side"),
        (lambda t: t, {"covariates": ["arm"]}, "must be a number"),
        (lambda t: t.assign(age=1.0 * (t["arm"] == "drug")), {"between": ["arm"], "covariates": ["age"]}, "term age"),
        (lambda t: t.query("participant in ['01', '12']"), {"between": ["arm"]}, "from 2 participants"),
    ],
)
def test_a_design_that_cannot_be_tested_gets_one_message(trials, change, design, message):
    with pytest.raises(InputError, match=message):
        tested(change(trials), design=design)


def test_one_who_lacks_a_cell_is_named(trials):
    result = tested(trials.query("participant != '03' or condition == 'a' or side == 'left'"), design=WITHIN)
    assert set(result.anova["n"]) == {11}
    assert any(text.startswith("03: a cell of the design has no trial") for text in result.warnings)


def test_a_model_that_does_not_converge_is_simplified_and_then_gives_no_test(monkeypatch):
    trials = with_pictures(0)
    fit = mixed_model._fit
    monkeypatch.setattr(mixed_model, "_fit", lambda y, x, random: None if random[0].correlated else fit(y, x, random))
    assert "without correlations: (1 + condition || participant)" in " ".join(tested(trials).warnings)
    monkeypatch.undo()
    monkeypatch.setattr(mixed_model, "_MOST_ITERATIONS", 1)
    result = tested(trials)
    assert np.isnan(result.effects["p"][0]) and "did not converge" in result.sentence
    with pytest.raises(InputError, match="did not converge"):
        tested(trials, design={"within": ["condition"]})


def test_weights_trends_sides_and_families():
    trials = factorial(dose=[0, 1, 3], side=["left", "right"])
    trials["y"] += 0.2 * trials["dose"]
    contrasts = [
        "left - right",
        "dose=3 - (dose=0 + dose=1)/2",
        {"contrast": "linear(dose)", "side": "greater", "family": "trends"},
        {"contrast": "quadratic(dose)", "family": "trends"},
    ]
    result = tested(trials, contrasts=contrasts, families={"trends": "fdr"})
    means = cell_means(trials, "dose")
    weighted = stats.ttest_1samp(means[3] - (means[0] + means[1]) / 2, 0)
    slopes = np.polyfit([0, 1, 3], means.T, 1)[0]
    linear = stats.ttest_1samp(slopes, 0, alternative="greater")
    quadratic = stats.ttest_1samp(np.polyfit([0, 1, 3], means.T, 2)[0], 0)
    effects = result.effects
    assert list(effects["p"][1:]) == pytest.approx([weighted.pvalue, linear.pvalue, quadratic.pvalue])
    assert effects["difference"][2] == pytest.approx(slopes.mean())
    assert effects["p_corrected"][1] == pytest.approx(2 * weighted.pvalue)
    assert list(effects["p_corrected"][2:]) == pytest.approx(stats.false_discovery_control(effects["p"][2:]))
    assert "between left and right" in result.sentence  # the first, and not the smallest p


def test_a_trend_over_words_needs_their_order():
    trials = factorial(level=["low", "mid", "high"])
    with pytest.raises(InputError, match="have no order"):
        tested(trials, contrasts=["linear(level)"])
    ordered = tested(trials, contrasts=["linear(level)"], display={"order": {"level": ["low", "mid", "high"]}})
    assert ordered.effects["difference"][0] == pytest.approx(cell_means(trials, "level").eval("high - low").mean() / 2)


def test_the_time_course_of_pooled_conditions_counts_their_trials():
    people = [person(name, {"a": 6, "b": 0, "b2": 0, "b3": 0, "c": 0}, noise=0.5, repeats=2) for name in "123"]
    events = {"a": "a", "b": "b", "b2": "b", "b3": "b", "c": "c"}
    result = analyze(people, recipe(contrasts=["a or b - c"]), events=events)
    courses = result.measured.views["rise"].courses
    assert courses.contrasts["a or b - c"].difference[np.searchsorted(courses.times, 0.4)] == pytest.approx(
        1.5, abs=0.6
    )


def test_time_bins_are_a_factor_and_trials_csv_gives_the_same_again(tmp_path):
    people = [person(f"{number}", {"a": 0, "b": 4}) for number in range(6)]
    keys = {"design": {"within": ["condition", "bin"]}, "contrasts": ["(b - a) x (bin=1 - bin=2)", "b - a"]}
    measures = {"rise": {"mean": ["Cz"], "window": ["0.6 s", "0.99 s"], "bins": "0.195 s"}}
    result = analyze(people, recipe(measures=measures, **keys), out=tmp_path)
    assert list(result.anova["term"]) == ["condition", "bin", "condition:bin"]
    assert list(result.effects["difference"]) == pytest.approx([3.9, 2], abs=0.2)
    assert list(result.cells.query("condition == 'b'")["mean"]) == pytest.approx([4, 0.1], abs=0.15)
    again = analyze(tmp_path / "trials.csv", {"source": "table", "measures": {"rise": {"column": "rise"}}, **keys})
    pd.testing.assert_frame_equal(again.anova, result.anova)
    pd.testing.assert_frame_equal(again.effects, result.effects)
    waves = pd.read_csv(tmp_path / "waveforms.csv")
    assert list(waves) == ["participant", "condition", "time", "rise"]
    assert waves.query("condition == 'b' and 0 < time < 0.7")["rise"].mean() == pytest.approx(4, abs=0.1)


@pytest.mark.parametrize("how", ["first", "earlier", "by lot"])
def test_a_condition_that_is_confounded_with_position_is_said_to_be(how, tmp_path):
    trials = factorial(condition=["neutral", "happy"], repeats=6)
    if how == "first":
        trials.loc[trials["trial"] == 1, "condition"] = "neutral"
    if how == "earlier":
        trials["condition"] = np.where(trials["trial"].isin([2, 3, 4, 5, 6, 8]) | (trials["y"] > 2), "neutral", "happy")
    result = tested(trials, out=tmp_path)
    is_confounded = how != "by lot"
    assert ("Condition and position are confounded" in " ".join(result.warnings)) == is_confounded
    assert ("confounded" in result.sentence) == (tmp_path / "figure-over-the-trials.svg").exists() == is_confounded
