import pytest

from mien.analysis.reading.load import load_session
from mien.inputs.errors import InputError
from tests.analysis.reading.recordings import markers, signal, write


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return write(tmp_path_factory.mktemp("session") / "a.xdf", signal(unit=""), markers([1, 2], ["<b>", "go"]))


def test_a_session_shows_itself_in_a_notebook_and_markers_stay_text(path):
    page = load_session(path)._repr_html_()
    assert all(text in page for text in ("20.0 s at 200 Hz", "Cz, Pz", "&lt;b&gt;", "were assumed"))


@pytest.mark.parametrize(
    "wrong", [{"path": None}, {"path": 3}, {"rig": 3}, {"signal": ["a"]}, {"markers": 1}, {"rate": "fast"}, {"task": 1}]
)
def test_a_wrong_argument_to_load_session_is_named(path, wrong):
    with pytest.raises(InputError, match=f"(?s)`{next(iter(wrong))}`.*Fix"):
        load_session(**{"path": path} | wrong)


@pytest.mark.parametrize(
    "wrong", [{"events": len}, {"events": [["a"]]}, {"window": "01"}, {"every": 1.5}, {"first": None}, {"phase": 3}]
)
def test_a_wrong_argument_to_epochs_is_named(path, wrong):
    with pytest.raises(InputError, match=f"(?s){next(iter(wrong))}.*Fix"):
        load_session(path).epochs(**{"window": (0, 1)} | wrong)
