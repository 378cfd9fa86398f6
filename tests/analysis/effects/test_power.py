import re

import numpy as np
import pytest
from scipy import stats
from typer.testing import CliRunner

from mien.app.cli.application import app
from mien.inputs.errors import InputError
from tests.analysis.effects.studies import cell_means, factorial, tested, with_pictures


def rows_of(folder, *options):
    printed = CliRunner().invoke(app, ["power", str(folder), *options], catch_exceptions=False).output
    return [re.findall(r"\d+", line) for line in printed.splitlines() if re.match(r" +\d", line)]


def test_with_the_same_trials_it_is_the_power_of_a_paired_t_test(tmp_path):
    trials = factorial(30, 10, condition=["a", "b"])
    trials["y"] += 0.5 * (trials["condition"] == "b") * np.sin(trials["participant"].astype(int))
    tested(trials, out=tmp_path)
    effect = cell_means(trials, "condition").eval("b - a").std() / 2
    half, same, twice, _ = rows_of(tmp_path, "--effect", f"y={effect}")
    assert same == ["20", "34"]  # the textbooks' number for dz = 0.5
    assert int(half[1]) > 34 > int(twice[1]) > 17
    expected = stats.nct.sf(stats.t.isf(0.025, 19), 19, 0.5 * 20**0.5)
    assert rows_of(tmp_path, "--effect", str(effect), "--people", "20")[1] == ["20", f"{100 * expected:.0f}"]
    for options, message in (
        ([], "state the effect"),
        (["--effect", "z=1"], "names z"),
        (["--effect", "big"], "no size"),
    ):
        with pytest.raises(InputError, match=message):
            rows_of(tmp_path, *options)


def test_no_number_of_people_makes_up_for_too_few_pictures(tmp_path):
    tested(with_pictures(0, spread=0.5), out=tmp_path)
    rows = rows_of(tmp_path, "--effect", "0.45")
    assert rows[1] == ["20", "20", "5000"] and rows[-1][:2] == ["80", "80"] and int(rows[-1][2]) < 40
