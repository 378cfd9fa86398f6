"""Published data against R 4.2 with afex 1.2 and lmerTest 3.1, each from a recipe's file through `mien analyze`."""

import pandas as pd
import pytest
from typer.testing import CliRunner

from mien.app.cli.application import app

PRIMING = "priming-trials/trials.csv"
MIMICRY = "mimicry-emg-authors/trials.csv"


@pytest.fixture
def analysed(public_data, tmp_path):
    def analyse(data, measure, keys):
        recipe = tmp_path / "recipe.yaml"
        head = f"version: 1\nname: reference\nsource: table\nmeasures:\n  {measure}: {{column: {measure}}}\n"
        recipe.write_text(head + keys, encoding="utf-8")
        arguments = ["analyze", public_data / data, "--recipe", recipe, "--out", tmp_path / "out"]
        printed = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).output
        return tmp_path / "out", printed

    return analyse


def assert_terms(folder, expected):
    """`expected` has F, df1, df2, p and partial eta squared by term, to the digits that R printed."""
    anova = pd.read_csv(folder / "anova.csv").set_index("term")
    for term, (f, df1, df2, p, eta) in expected.items():
        row = anova.loc[term]
        assert (row.F, row.df1, row.df2) == pytest.approx((f, df1, df2), rel=0.001, abs=0.001), term
        assert row.p == pytest.approx(p, rel=0.08), term
        assert row.partial_eta_squared == pytest.approx(eta, abs=0.001, nan_ok=True), term


def test_two_factors_within_people(analysed):
    folder, printed = analysed(PRIMING, "speed", "design: {within: [response, valence], items: none}")
    expected = {
        "response": (57.161, 1.198, 34.750, 1.5e-9, 0.663),
        "valence": (0.068, 1, 29, 0.796, 0.002),
        "response:valence": (53.522, 1.455, 42.199, 1.0e-10, 0.649),
    }
    assert_terms(folder, expected)
    assert "F(1.20, 34.75) = 57.16, p < .001, ε = .60, ηp² = .66" in printed and "for these stimuli" in printed
    effects = pd.read_csv(folder / "effects.csv").set_index("contrast")
    assert effects.loc["pos - neg", "t"] ** 2 == pytest.approx(0.068, abs=0.001)


def test_people_and_words_crossed(analysed):
    keys = "design: {within: [response, valence], items: word}\nexclude: {trials: [response=SH]}"
    folder, _ = analysed(PRIMING, "speed", keys)
    nan = float("nan")
    expected = {
        "response": (71.901, 1, 27.56, 3.6e-9, nan),
        "valence": (3.504, 1, 38.41, 0.069, nan),
        "response:valence": (64.356, 1, 26.76, 1.4e-8, nan),
    }
    assert_terms(folder, expected)
    formula = "(1 + response + valence + response:valence | participant) + (1 + response | word)"
    assert formula in (folder / "results.json").read_text(encoding="utf-8")


def test_stimuli_are_random_without_a_design(analysed):
    folder, _ = analysed(PRIMING, "speed", "contrasts: [pos - neg]")
    (row,) = pd.read_csv(folder / "effects.csv").itertuples()
    assert row.over == "participants and items"
    assert (row.difference, row.t, row.df) == pytest.approx((0.0722, 2.989, 55.41), rel=0.001)
    assert (row.p, row.p_participants) == pytest.approx((0.0042, 0.001044), rel=0.02)  # t(29) = 3.644


def test_groups_by_conditions(analysed):
    folder, _ = analysed(MIMICRY, "corrugator", "design: {within: [condition], between: [treatment]}")
    expected = {
        "treatment": (0.047, 1, 34, 0.830, 0.001),
        "condition": (5.928, 1.498, 50.933, 0.0093, 0.148),
        "treatment:condition": (1.089, 1.498, 50.933, 0.328, 0.031),
    }
    assert_terms(folder, expected)


def test_a_covariate_that_two_people_lack(analysed):
    keys = "design: {within: [condition], between: [treatment], covariates: [empathy]}"
    folder, printed = analysed(MIMICRY, "zygomaticus", keys)
    expected = {
        "condition": (9.583, 1.655, 51.290, 0.0006, 0.236),
        "empathy:condition": (4.603, 1.655, 51.290, 0.020, 0.129),
    }
    assert_terms(folder, expected)
    assert "Over 34 participants" in printed and printed.count("their empathy is unknown") == 1
