"""Models that release 2 saved still load, and decide the same. How they adapt to a stream is not frozen."""

import numpy as np
import pytest

from tests.release1.frozen import assert_holds, load_model, read_json
from tests.release1.test_models import decisions
from tests.release2.frozen import HERE, unadapted

MODELS = HERE / "models"
NAMES = sorted(path.stem for path in MODELS.glob("*.skops"))

pytestmark = pytest.mark.filterwarnings("ignore:.*was saved with scikit-learn")


def facts(model):
    names = ("recipe", "rate", "samples", "simulated", "obstacle")
    return {"classes": list(model.classes), "channels": list(model.channels)} | {
        name: getattr(model, name) for name in names
    }


def live_decisions(model, windows):
    """With the windows end to end as one stream."""
    samples = 1e6 * np.concatenate(windows, axis=1).T
    decided = unadapted(model).push(samples, np.arange(len(samples)) / model.rate)
    return [
        {"time": one.time, "values": one.decision.values, "probabilities": one.decision.probabilities}
        for one in decided
    ]


def assert_same(now, then, is_regression):
    for one, old in zip(now, then, strict=True):
        if is_regression:  # a number, as text of four digits
            assert float(one["values"]["decision"]) == pytest.approx(float(old["values"]["decision"]), abs=2e-3)
        else:
            assert_holds(one["values"], old["values"])
        assert one["probabilities"] == pytest.approx(old["probabilities"], abs=1e-4)
        assert one.get("time") == pytest.approx(old.get("time"))


def stored(name):
    windows = np.load(MODELS / f"{name}.npy").astype(float)
    return load_model(MODELS / f"{name}.skops"), windows, read_json(MODELS / f"{name}.json")


@pytest.mark.parametrize("name", NAMES)
def test_a_model_decides_what_it_did(name):
    model, windows, then = stored(name)
    assert_holds(facts(model), then["model"])
    predicted = then["predicted"] if model.classes else pytest.approx(then["predicted"], abs=1e-4)
    assert model.predict(windows).tolist() == predicted
    assert_same(decisions(model, windows), then["decisions"], not model.classes)


@pytest.mark.parametrize("name", [name for name in NAMES if "live" in read_json(MODELS / f"{name}.json")])
def test_without_adapting_it_decides_on_a_stream_what_it_did(name):
    model, windows, then = stored(name)
    assert_same(live_decisions(model, windows), then["live"], not model.classes)


@pytest.mark.parametrize("name", ["boot", "heger"])
def test_a_flat_electrode_that_it_does_not_pick_changes_no_decision(name):
    model, windows, _ = stored(name)
    with_all = live_decisions(model, windows)
    windows[:, np.array(model.chain.steps[0].channel_types) == "emg"] = 0
    assert not windows[:, -1].any()
    assert live_decisions(model, windows) == with_all
