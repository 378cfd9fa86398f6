"""Models that release 1 saved still load, and decide the same."""

import numpy as np
import pytest

from tests.release1.frozen import HERE, assert_holds, load_model, read_json


def decisions(model, windows):
    decided = [model.decide(window) for window in windows]
    return [{"values": one.values, "probabilities": one.probabilities} for one in decided]


@pytest.mark.filterwarnings("ignore:.*was saved with scikit-learn")
@pytest.mark.parametrize("name", sorted(path.stem for path in HERE.glob("models/*.skops")))
def test_a_model_decides_what_it_did(name):
    model = load_model(HERE / "models" / f"{name}.skops")
    windows = np.load(HERE / "models" / f"{name}.npy").astype(float)
    then = read_json(HERE / "models" / f"{name}.json")
    assert [model.recipe, list(model.channels), model.rate] == [then["recipe"], then["channels"], then["rate"]]
    assert model.predict(windows).tolist() == then["predicted"]
    for now, decided in zip(decisions(model, windows), then["decisions"], strict=True):
        assert_holds(now["values"], decided["values"])
        assert now["probabilities"] == pytest.approx(decided["probabilities"], abs=1e-4)
