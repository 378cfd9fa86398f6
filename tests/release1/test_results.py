"""results.json keeps every key that release 1 wrote, for each bundled recipe with its repeats cut down."""

import pytest
from PIL import Image

from tests.release1.frozen import HERE, mien, read_json

FACES = sorted(HERE.glob("recordings/*expressions*.xdf"))
FEELINGS = sorted(HERE.glob("recordings/*feelings*.xdf"))
RUNS = {
    **{name: (name, FACES) for name in ("auto", "boot", "boot-bands", "boot-pairs", "boot-study", "heger")},
    **{name: (name, FACES) for name in ("candra-face", "fusion")},
    **{name: (name, FEELINGS) for name in ("oude-bos", "de-lille", "deap", "candra", "candra-windows")},
    "auto-alone": ("auto", FACES[:1]),
    "auto-tested": ("auto", [FACES[0], "--test", FACES[1], "--calibrate", 2]),
}

pytestmark = pytest.mark.slow


def blank(figure, file, **options):
    Image.new("L", (1, 1)).save(file, "png")


def analysed(name, out):
    recipe, arguments = RUNS[name]
    mien("analyze", *arguments, "--recipe", HERE / "quick" / f"{recipe}.yaml", "--out", out)
    return read_json(out / "results.json")


@pytest.fixture(scope="module", params=RUNS)
def results(request, tmp_path_factory):
    """Today's, and release 1's."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("matplotlib.figure.Figure.savefig", blank)  # drawing takes long, and makes no key
        now = analysed(request.param, tmp_path_factory.mktemp("results"))
    return now, read_json(HERE / "results" / f"{request.param}.json")


def leaves(value, place=()):
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(item, (*place, key))
    else:
        yield place, value


def keys(results):
    found = set()
    for place, _ in leaves(results):
        named = [key for key in place if isinstance(key, str)]
        if "kept" in named:  # below it stand the features that happened to be selected
            named = named[: named.index("kept") + 1]
        if named[-1] not in ("warnings", "notes"):  # they may be empty
            found |= {tuple(named[:depth]) for depth in range(1, len(named) + 1)}
    return found


def test_every_key_stays(results):
    now, then = results
    assert keys(then) - keys(now) == set()
    assert set(then) <= set(now) and set(then["files"]) <= set(now["files"])
