import json
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mien.analysis import analyze
from mien.analysis.live.files import load_model
from tests.analysis.known_effects import EPOCHS, RATE, RISE, as_session, person, recipe

ADDED = "p_participants p_corrected correction family side"
SIDES = ["left", "left", "right", "right"] * 3


@pytest.fixture(scope="module")
def people():
    """The first three rise by about 2 for b, and the others by about 5."""
    return [person(f"0{at}", {"a": 0, "b": (2 if at < 4 else 5) + at / 10}, side=SIDES) for at in range(1, 8)]


def cell_means(result, *columns):
    return result.trials.pivot_table("rise", "participant", list(columns))


def test_a_contrast_is_tested_over_participants(people):
    result = analyze(people, recipe(contrasts=["b - a"]))
    means, (row,) = cell_means(result, "condition"), result.effects.itertuples()
    expected = stats.ttest_rel(means["b"], means["a"])
    assert (row.over, row.n, row.df) == ("participants", 7, 6)
    assert (row.t, row.p, row.d) == pytest.approx((expected.statistic, expected.pvalue, expected.statistic / 7**0.5))
    assert row.difference == pytest.approx(4.11, abs=0.1) and result.balanced_accuracy is None
    assert result.sentence.startswith("Over 7 participants, rise was higher for b than for a")
    ((start, end),) = result.measured.clusters.query("p < 0.05")[["start", "end"]].to_numpy()
    assert (start, end) == pytest.approx((0, 0.8), abs=0.03)


def test_one_person_is_tested_over_trials_and_said_to_be(people):
    result = analyze(people[0], recipe(contrasts=["b-a"]))
    by_condition, (row,) = result.trials.groupby("condition")["rise"], result.effects.itertuples()
    expected = stats.ttest_ind(by_condition.get_group("b"), by_condition.get_group("a"), equal_var=False)
    assert (row.over, row.n, row.t, row.df) == (
        "trials",
        12,
        pytest.approx(expected.statistic),
        pytest.approx(expected.df),
    )
    assert "about that person" in result.sentence


def test_attributes_interactions_and_groups(people):
    contrasts = ["left - side=right", "(b - a) x (left - right)", "(b - a) x (high - low)", "(b - a) and low"]
    result = analyze(people, recipe(contrasts=contrasts, groups={"low": [1, 2, 3], "high": ["04", "05", "06", "99"]}))
    sides, cells = cell_means(result, "side"), cell_means(result, "condition", "side")
    rises = cell_means(result, "condition").eval("b - a")
    expected = [
        stats.ttest_rel(sides["left"], sides["right"]),
        stats.ttest_1samp((cells["b"] - cells["a"]).eval("left - right"), 0),
        stats.ttest_ind(rises[3:6], rises[:3], equal_var=False),
        stats.ttest_1samp(rises[:3], 0),
    ]
    np.testing.assert_allclose(result.effects[["t", "df"]], [(one.statistic, one.df) for one in expected])
    warnings = " ".join(result.warnings)
    assert "names 99" in warnings and "07: their group is unknown" in warnings
    course = result.measured.views["rise"].courses
    inside = (course.times >= 0.1999) & (course.times <= 0.7001)
    over_time = [course.contrasts[text].difference[inside].mean() for text in contrasts]
    np.testing.assert_allclose(over_time, result.effects["difference"])


def test_groups_come_from_participants_tsv_and_nothing_else_does(people, tmp_path):
    rows = "".join(f"sub-0{at}\t{'drug' if at > 3 else 'placebo'}\t{20 + at}\n" for at in range(1, 8))
    (tmp_path / "participants.tsv").write_text(
        "participant_id\tarm\tage\n" + rows.replace("drug", "Drug", 1), encoding="utf-8"
    )
    stored = [replace(one, path=tmp_path / f"{one.participant}.fif") for one in people]
    result = analyze(stored, recipe(contrasts=["(b - a) x (drug - placebo)"]))
    assert result.effects["difference"][0] == pytest.approx(3.35, abs=0.15)
    assert "arm" in result.trials and "age" not in result.trials


def test_those_who_cannot_be_analysed_are_named_and_left_out(people):
    no_channel = as_session({"Pz:eeg": np.arange(2000.0)}, [(1, "a"), (3, "b")], participant="nochannel")
    others = [
        no_channel,
        person("noisy", {"a": 0, "b": 0}, noise=90),
        person("half", {"a": 0, "b": 90}),
        replace(people[0], participant="twin", path=Path("twin.fif")),
    ]
    result = analyze([*people, *others], recipe(epochs=EPOCHS | {"reject": {"eeg": "50 uV"}}))
    warnings = "\n".join(result.warnings)
    assert result.effects["n"][0] == 7
    for expected in ("nochannel's recording was left out", "noisy was left out", "half: no trial of b", "twin's rec"):
        assert expected in warnings
    rejected = result.trials[result.trials["rejected"] != ""]
    assert set(rejected["rejected"]) == {"EEG over 50 µV"} and len(rejected) == 18 and rejected["rise"].isna().all()
    assert analyze([people[0], no_channel], recipe()).effects.equals(analyze(people[0], recipe()).effects)


def test_a_trial_with_no_epoch_is_listed_with_its_reason():
    wave = np.random.default_rng(0).normal(size=12 * RATE)
    events = [(0.1, "a"), (2, "b"), (4, "a"), (6, "b"), (8, "a"), (10, "b")]
    trials = analyze(as_session({"Cz:eeg": wave}, events, marks=[(6.2, 0.1, "BAD_gap")]), recipe()).trials
    assert list(trials["rejected"]) == ["outside the recording", "", "", "gap", "", ""]
    assert trials["rise"][2] == pytest.approx(wave[840:941].mean() - wave[700:800].mean())


def test_the_folder_of_results_keeps_text_as_text(tmp_path):
    odd = "=<b>$1$"
    people = [person(name, {"a": 0, odd: 3}) for name in ("07", "@8", "9")]
    result = analyze(people, recipe(clean=[{"filter": {"high": 30}}], contrasts=[f"{odd} - a"]), out=tmp_path)
    tables = {name: pd.read_csv(tmp_path / f"{name}.csv", dtype=str) for name in ("trials", "means", "effects")}
    assert " ".join(tables["trials"]) == "participant session task block trial condition item unit rejected rise"
    assert " ".join(tables["means"]) == "participant condition n rise"
    assert " ".join(tables["effects"]) == "measure contrast over n difference low high t df p p_holm d " + ADDED
    assert set(tables["means"]["participant"]) == {"07", "'@8", "9"} and f"'{odd}" in set(tables["trials"]["condition"])
    results = json.loads((tmp_path / "results.json").read_text(encoding="utf-8"))
    assert results["effects"] == result.effects.to_dict("records")
    assert sorted(path.name for path in tmp_path.iterdir() if path.is_file()) == results["files"]
    for said in ("low-pass filtered at 30 Hz", "from −500 to 0 ms", "at Cz from 200 to 700 ms", "36 were kept"):
        assert said in results["methods"]
    assert "<b>" not in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert odd in "".join(ElementTree.parse(tmp_path / "figure-rise.svg").getroot().itertext())
    analyze(people, recipe(measures={"other": RISE["rise"]}), out=tmp_path)
    assert not (tmp_path / "figure-rise.svg").exists()


STEPS = {"steps": ["time_mean", "lda"], "evaluation": {"permutations": 20}}


@pytest.mark.slow
def test_a_model_that_was_filtered_is_refused_live_and_the_report_says_what_saw_the_test_trials(tmp_path):
    from mien.app.cli.live import run_live
    from mien.inputs.errors import InputError

    session = person("1", {"a": 0, "b": 4}, repeats=15)
    session.raw._data[0, round(1.2 * RATE) : round(1.3 * RATE)] += 1e-3
    keys = recipe(clean=[{"filter": {"high": 30}}], epochs=EPOCHS | {"reject": {"eeg": "50 uV"}}, **STEPS)
    result = analyze(session, keys, out=tmp_path)
    assert result.balanced_accuracy == 1 and len(result.effects) == 1 and result.n_trials == 29
    assert result.recordings[0].rejected == {"a": (1, 15), "b": (0, 15)}
    assert "test trials included" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert (tmp_path / "figure-eeg-by-class.svg").exists()
    with pytest.raises(InputError, match=r"cannot run live.*\(filter\)"):
        run_live(tmp_path, None, None, 0.25, 1)


@pytest.mark.slow
def test_a_saved_model_references_and_subtracts_the_baseline_itself(tmp_path):
    session = person("1", {"a": 0, "b": 4}, repeats=15)
    analyze(session, {"clean": ["reference"], "epochs": EPOCHS, **STEPS}, out=tmp_path)
    epochs = session.epochs(window=(-0.5, 1))
    disturbed = epochs.get_data() + np.array([[1e-4], [0]]) + np.linspace(0, 1e-4, 300)
    assert list(load_model(tmp_path).predict(disturbed)) == list(epochs.metadata["condition"])
