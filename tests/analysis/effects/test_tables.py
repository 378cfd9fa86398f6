"""Tables of trials going in, exclusions and scaling, and the tables that come out."""

import hashlib
import json
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from mien.inputs.errors import InputError
from tests.analysis.effects.studies import cell_means, factorial, tested


@pytest.fixture
def trials():
    return factorial(condition=["a", "b"], side=["left", "right"])


@pytest.mark.parametrize(
    "save",
    [
        lambda table, path: table.to_csv(path, sep=";", decimal=",", encoding="cp1252", index=False),
        lambda table, path: table.to_csv(path, sep="\t", encoding="utf-16", na_rep="NA", index=False),
        lambda table, path: table.rename(columns=str.title).to_csv(path, na_rep="None"),
        lambda table, path: table.to_excel(path, index=False, engine="openpyxl"),
    ],
)
def test_a_table_gives_the_same_however_it_was_saved(trials, save, tmp_path):
    trials.loc[5, "y"] = np.nan
    with (tmp_path / "trials.csv").open("wb") as file:
        save(trials, file)
    pd.testing.assert_frame_equal(tested(tmp_path / "trials.csv").effects, tested(trials).effects)


def test_a_folder_of_logs_is_one_table_and_a_copy_counts_once(trials, tmp_path):
    for name, table in trials.groupby("participant"):
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    table.to_csv(tmp_path / "copy.csv", index=False)
    result = tested(tmp_path)
    pd.testing.assert_frame_equal(result.effects, tested(trials).effects)
    assert "16 rows repeat earlier ones, and were left out." in result.warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("participant,y\n1,2\n1,fast\n", r'line 3.*"fast", which is not a number'),
        ("participant,y\n1,2\n,3\n", "line 3.*participant is empty"),
        ("person,y\n1,2\n", "no column participant"),
        ("participant,x\n1,2\n", "needs the column y"),
        ("participant,y\n", "no rows"),
    ],
)
def test_a_bad_table_gets_its_place_and_cause(text, message, tmp_path):
    (tmp_path / "log.csv").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=f"(?s)log.csv.*{message}"):
        tested(tmp_path / "log.csv")


CELLS = st.sampled_from(["1", "2", "0.5", "a", "B", "b", "", "NA", "'=x"])


@settings(max_examples=12, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.sampled_from("123"), CELLS, CELLS, st.sampled_from(["1", "2.5", "-3", ""])), max_size=14))
def test_any_table_gets_a_result_or_a_message(rows):
    table = pd.DataFrame(rows, columns=["participant", "condition", "word", "y"])
    for design in ({}, {"within": ["condition"], "items": "word"}):
        try:
            assert tested(table, design=design).sentence
        except InputError as error:
            assert error.fix


def test_exclusions_are_made_and_counted(trials, tmp_path):
    trials = factorial(repeats=8, condition=["a", "b"], side=["left", "right"])
    wild = trials.query("participant == '02' and side == 'left'").index[0]
    trials.loc[wild, "y"] = 50
    trials = trials.drop(trials.query("participant == '05' and condition == 'a' and side == 'left'").index[:5])
    exclude = {"participants": {1: "fell asleep"}, "trials": ["right"], "outliers": "3 sd", "min_trials": 4}
    result = tested(trials, exclude=exclude, out=tmp_path)
    means = cell_means(trials.drop(wild).query("side == 'left' and participant not in ['01', '05']"), "condition")
    assert result.effects["t"][0] == pytest.approx(stats.ttest_rel(means["b"], means["a"]).statistic)
    methods = json.loads((tmp_path / "results.json").read_bytes())["methods"]
    for said in ("1 of 12 participants: 1 (fell asleep)", "176 trials with right", "1 of 171 for y", "1 (05)"):
        assert said in methods
    with pytest.raises(InputError, match="participant 99, who has no trials"):
        tested(trials, exclude={"participants": {99: "typo"}})


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"scale": "z"}, lambda y: stats.zscore(y, ddof=1)),
        ({"scale": "t", "transform": "log"}, lambda y: 50 + 10 * stats.zscore(np.log(y), ddof=1)),
        ({"scale": "range"}, lambda y: (y - y.min()) / np.ptp(y)),
        ({"transform": "sqrt"}, np.sqrt),
    ],
)
def test_values_are_transformed_and_then_scaled_within_each_person(trials, options, expected):
    trials["y"] += 10
    result = tested(trials, options, contrasts=["b - a", "a"])
    np.testing.assert_allclose(result.trials["y"], trials.groupby("participant")["y"].transform(expected))
    assert list(result.effects["p"].isna()) == [False, True]  # zero is no baseline any more


def test_a_transform_that_would_lose_trials_is_refused(trials):
    with pytest.raises(InputError, match="is below zero in"):
        tested(trials, {"transform": "sqrt"})


def test_the_tables_and_the_figure_of_a_design(trials, tmp_path):
    trials.to_csv(tmp_path / "log.csv", index=False)
    rows = "".join(f"sub-{number:02}\t{'drug' if number > 5 else 'placebo'}\tsecret\n" for number in range(1, 13))
    (tmp_path / "participants.tsv").write_text("participant_id\tarm\tdiagnosis\n" + rows, encoding="utf-8")
    display = {"labels": {"y": "Frowning", "a": "Angry"}, "colours": {"a": "#123456"}, "order": {"side": ["right"]}}
    out = tmp_path / "out"
    tested(tmp_path / "log.csv", design={"within": ["condition", "side"], "between": ["arm"]}, display=display, out=out)

    assert " ".join(pd.read_csv(out / "means.csv")) == "participant condition side arm n y"
    assert pd.read_csv(out / "means_wide.csv").shape == (12, 6)
    placebo = cell_means(trials, "condition", "side")[:5]
    cell = pd.read_csv(out / "cells.csv").query("arm == 'placebo' and condition == 'a'").iloc[0]
    within = placebo.sub(placebo.mean(axis=1), axis=0)["a", "right"].sem() * (4 / 3) ** 0.5
    assert (cell.side, cell.n, cell.trials_mean) == ("right", 5, 4)
    assert (cell["mean"], cell.sd) == pytest.approx((placebo["a", "right"].mean(), placebo["a", "right"].std()))
    assert cell.high - cell["mean"] == pytest.approx(stats.t.isf(0.025, 4) * within)
    (reliability,) = pd.read_csv(out / "reliability.csv").itertuples()
    errors = trials.groupby(["participant", "condition", "side"])["y"].sem()
    assert reliability.sme == pytest.approx(np.sqrt(np.mean(errors**2))) and 0.8 < reliability.split_half < 1

    figure = (out / "figure-y.svg").read_text(encoding="utf-8")
    texts = " ".join(ElementTree.fromstring(figure).itertext())
    assert "#123456" in figure and texts.count("Angry") == 4 and "Frowning" in texts
    results = (out / "results.json").read_text(encoding="utf-8")
    assert hashlib.sha256((tmp_path / "log.csv").read_bytes()).hexdigest() in results
    assert tmp_path.name not in results and "secret" not in (out / "trials.csv").read_text(encoding="utf-8")


def test_a_questionnaires_sum_is_a_covariate_where_the_recipe_names_it(trials, tmp_path):
    trials.to_csv(tmp_path / "log.csv", index=False)
    (tmp_path / "private").mkdir()
    for number in range(1, 12):
        record = {"title": "Mood", "answers": {"anxiety": number**2, "medication": "secret"}}
        (tmp_path / "private" / f"sub-{number:02}_ses-1_step-2.json").write_text(json.dumps(record), encoding="utf-8")
    result = tested(tmp_path / "log.csv", design={"within": ["condition"], "covariates": ["anxiety"]})
    slope = stats.linregress(np.arange(1, 12) ** 2, cell_means(trials, "condition").eval("b - a")[:11])
    assert result.anova.set_index("term")["p"]["anxiety:condition"] == pytest.approx(slope.pvalue)
    assert "medication" not in result.trials and result.warnings[0].startswith("12: their anxiety is unknown")
    assert "anxiety" not in tested(tmp_path / "log.csv").trials


@pytest.mark.parametrize("column", ["condition", "affect"])
def test_na_is_a_level_where_the_recipe_names_it_and_is_asked_about_among_codes(tmp_path, column):
    trials = factorial(6, **{column: ["PA", "NA", "calm"]})
    trials.to_csv(tmp_path / "trials.csv", index=False)
    means = trials.groupby(column)["y"].mean()
    found = tested(tmp_path / "trials.csv", contrasts=["PA - NA"]).effects["difference"].item()
    assert found == pytest.approx(means["PA"] - means["NA"])
    design = {"within": [column]}
    with pytest.raises(InputError, match="a level or a missing value"):
        tested(tmp_path / "trials.csv", design=design)
    assert len(tested(tmp_path / "trials.csv", design=design, display={"order": {column: ["NA"]}}).cells) == 3
    assert len(tested(tmp_path / "trials.csv", design=design, exclude={"trials": [f"{column}=NA"]}).cells) == 2


def test_na_is_missing_among_words_and_a_name_among_initials():
    trials = factorial(3, condition=["happy", "angry", "NA"]).replace({"01": "NA", "02": "JK", "03": "TB"})
    result = tested(trials)
    assert result.effects[["contrast", "n"]].to_numpy().tolist() == [["happy - angry", 3]]
