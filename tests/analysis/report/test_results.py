"""From files to a folder of results."""

import json
import re

import numpy as np
import pandas as pd
import pytest

from mien.analysis import analyze
from mien.analysis.recipes.schema import LIBRARY, load_recipe
from mien.analysis.report import score_sentences
from mien.app.cli.commands.analyzing import parse_events
from mien.inputs.errors import InputError
from tests.analysis import planted

NASTY = ["<script>alert(1)</script>", "=1+1", r"$\frac{$ 笑"]


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    result = analyze(
        planted.epochs(NASTY, block=np.repeat(list("1234"), 15)), planted.recipe(as_published="shuffled_folds")
    )
    return result, result.save(folder).read_text(encoding="utf-8"), folder


def test_the_report_opens_with_the_answer_and_needs_no_network(saved):
    _, page, _ = saved
    assert re.search(r"<h1>The 3 classes were told apart with \d+% balanced accuracy on held-out blocks", page)
    assert re.findall("<h2>(.*?)</h2>", page) == [
        "Confusion", "Dropped trials", "Signals by class", "Data quality", "Timing", "Methods",
    ]  # fmt: skip
    assert all(link.startswith(("#", "data:image/")) for link in re.findall(r'(?:src|href)="([^"]*)', page))


def test_names_stay_text(saved):
    _, page, folder = saved
    assert "<script" not in page and "&lt;script&gt;" in page
    assert "'=1+1" in pd.read_csv(folder / "classes.csv")["class"].tolist()


def test_results_json_agrees_with_the_predictions(saved):
    _, _, folder = saved
    summary, table = json.loads((folder / "results.json").read_bytes()), pd.read_csv(folder / "predictions.csv")
    recalls = (table["label"] == table["predicted"]).groupby(table["label"]).mean()
    assert summary["balanced_accuracy"] == pytest.approx(recalls.mean())
    assert [summary[key] for key in ("version", "recipe", "n_trials", "split")] == [1, "test", 60, "block"]
    assert summary["classes"] == sorted(NASTY) and summary["p_value"] < 0.01 and not summary["simulated"]
    assert summary["chance"] == pytest.approx(1 / 3, abs=0.05) and summary["as_published"]["accuracy"] > 0.8
    assert summary["files"] == sorted(path.name for path in folder.iterdir() if path.is_file())


def test_only_an_earlier_analysis_is_replaced(saved, tmp_path):
    result, _, _ = saved
    (tmp_path / "classes.csv").write_text("mine", encoding="utf-8")
    with pytest.raises(InputError, match="will not be replaced"):
        result.save(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["classes.csv"]
    (tmp_path / "classes.csv").rename(tmp_path / "notes.csv")
    earlier = {"software": {"mien": "0"}, "files": ["results.json", "old.csv", "../notes.csv"]}
    (tmp_path / "results.json").write_text(json.dumps(earlier), encoding="utf-8")
    (tmp_path / "old.csv").touch()
    result.save(tmp_path)
    assert (tmp_path / "notes.csv").exists() and not (tmp_path / "old.csv").exists()
    with pytest.raises(InputError, match="not a folder"):
        analyze([tmp_path / "unread.xdf"], out=tmp_path / "notes.csv" / "out")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    for number, classes in enumerate(["abc", "abc", "abc", "a"], 1):
        given = planted.epochs(classes, seed=number, effect=0.4 * (number != 3))
        given.info["bads"] = ["AF4"] * (number == 2)
        planted.save_raw(folder / f"sub-P{number}" / f"sub-P{number}_raw.fif", given)
    return folder


def test_a_folder_gives_each_participant_their_mean_and_the_figure_across_them(study, tmp_path):
    steps = []
    result = analyze([study], planted.recipe(), out=tmp_path, window=(0, 1), progress=lambda *step: steps.append(step))
    summary = json.loads((tmp_path / "results.json").read_bytes())
    own = {one["name"]: one["balanced_accuracy"] for one in summary["participants"]}
    assert list(own) == ["P1", "P2", "P3"] and result.balanced_accuracy == pytest.approx(np.mean(list(own.values())))
    assert summary["across_participants"]["split"] == "participant" and not result.across.at_chance
    assert "The result is at chance for P3." in result.warnings
    assert any(warning.startswith("P4 was left out") and "only a" in warning for warning in result.warnings)
    assert sorted(path.name for path in tmp_path.glob("*.skops")) == [f"P{n}_model.skops" for n in (1, 2, 3)]
    assert ("P2: Evaluating", 5, 5) in steps


def test_calibration_across_participants_is_declared(study):
    result = analyze([study / "sub-P1", study / "sub-P2"], planted.recipe(), window=(0, 1), calibrate=2)
    assert (result.scored.calibration, len(result.across.predictions)) == (0, 2 * (60 - 6))
    assert "only 2 calibration trials a class" in score_sentences.notes(result)[0]


def test_the_numbers_do_not_depend_on_the_jobs(study):
    wanted = planted.recipe(["riemann", "logistic"], {"refit": True, "permutations": 20})
    one, two = (analyze(study / "sub-P3", wanted, window=(0, 1), jobs=jobs).scored for jobs in (1, 2))
    assert np.array_equal(one.null.scores, two.null.scores) and one.class_scores.equals(two.class_scores)


def test_a_marker_that_never_came_is_named(study):
    result = analyze(study / "sub-P1", planted.recipe(), events={"a": "x", "b": "y", "typo": "z"}, window=(0, 1))
    assert result.classes == ["x", "y"] and "No usable trial was found for typo=z." in result.warnings


def test_a_recording_is_never_tested_on_itself(study):
    path = study / "sub-P1" / "sub-P1_raw.fif"
    with pytest.raises(InputError, match="given twice"):
        analyze(path, test=path, window=(0, 1))
    with pytest.raises(InputError, match="copies of those in"):
        analyze(planted.epochs(), test=planted.epochs())


def test_recordings_meet_on_the_channels_and_the_rate_that_they_share():
    other = planted.epochs(seed=1).resample(256).reorder_channels(planted.CHANNELS[::-1]).drop_channels("T7")
    result = analyze(planted.epochs(), planted.recipe(), test=other)
    assert result.balanced_accuracy > 0.9 and len(result.participants[0].layout.channel_names) == 7


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        (["lda"], "cannot work on signals"),
        (["riemann"], "last step is not a model"),
        (["log_variance", "lda", "svm"], "after its model"),
        (["log_variance", "ridge_regression"], "predicts numbers"),
        ([{"pick": {"channels": ["Cz"]}}, *planted.POWER], "needs Cz"),
        ([{"band_pass": {"low": 70, "high": 90}}, *planted.POWER], "above the 64 Hz"),
    ],
)
def test_steps_that_do_not_fit_get_a_message(steps, message):
    with pytest.raises(InputError, match=message):
        analyze(planted.epochs(), planted.recipe(steps))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("steps: [log_varience, lda]", r"(?s)line 3.*log_varience.*Fix: did you mean log_variance"),
        ("steps: [os.system]", "no step called os.system"),
        ("steps:\n  - band_pass: {low: 20, hihg: 40}", r"(?s)line 4.*did you mean high"),
        ("steps: [common_average]", "last step is not a model"),
        ("steps: [lda]\nchoose: {svm.c: [1]}", "svm.c"),
    ],
)
def test_a_wrong_recipe_names_the_line_and_the_fix(tmp_path, text, message):
    (tmp_path / "recipe.yaml").write_text(f"version: 1\nname: x\n{text}\n", encoding="utf-8")
    with pytest.raises(InputError, match=message):
        load_recipe(tmp_path / "recipe.yaml")


@pytest.mark.parametrize("path", sorted(LIBRARY.glob("*.yaml")), ids=lambda path: path.stem)
def test_a_bundled_recipe_comes_back_from_its_json(path):
    recipe = load_recipe(path.stem)
    assert recipe.name == path.stem
    assert type(recipe).model_validate(recipe.model_dump(mode="json")) == recipe


def test_the_methods_describe_the_steps_that_ran(tmp_path):
    path, start = tmp_path / "recipe.yaml", "version: 1\nextends: boot\nname: x\n"
    path.write_text(f"{start}evaluation: {{folds: 2}}", encoding="utf-8")
    assert "Boot (2009)" in load_recipe(path).methods
    path.write_text(f"{start}steps: [log_variance, svm]\nevaluation: {{refit: false}}", encoding="utf-8")
    text = score_sentences.methods(analyze(planted.epochs(), path))
    assert "The steps were: log variance; svm." in text and "Boot" not in text


def test_events_as_people_type_them():
    assert parse_events(" 1 = smile, 2=frown,") == {"1": "smile", "2": "frown"}
    assert parse_events("smile,frown") == {"smile": "smile", "frown": "frown"}
    assert parse_events("switch,3,1=left,switch,3,2=right") == {"switch,3,1": "left", "switch,3,2": "right"}
    for wrong in ("", "1=", "=a", "1=a,1=b", "1=a,2"):
        with pytest.raises(InputError, match="MARKER=CLASS"):
            parse_events(wrong)
