"""results.json keeps every key that release 2 wrote, for an analysis that classifies and for two that measure."""

import pytest

from tests.release1 import frozen as release1
from tests.release1.frozen import mien, read_json
from tests.release1.test_results import FACES, blank, keys
from tests.release2.frozen import HERE

RECIPES = {
    "auto": release1.HERE / "quick" / "auto.yaml",
    "facial-emg": "facial-emg",
    "erp": HERE / "quick" / "erp.yaml",
}

pytestmark = pytest.mark.slow


def analysed(name, out):
    mien("analyze", *FACES, "--recipe", RECIPES[name], "--out", out)
    return read_json(out / "results.json")


@pytest.mark.parametrize("name", RECIPES)
def test_every_key_stays(name, tmp_path, monkeypatch):
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", blank)  # drawing takes long, and makes no key
    now, then = analysed(name, tmp_path), read_json(HERE / "results" / f"{name}.json")
    assert keys(then) - keys(now) == set()
    assert set(then) <= set(now) and set(then["files"]) <= set(now["files"])
