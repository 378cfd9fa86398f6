import re
from types import SimpleNamespace

import pytest

from mien.inputs.documents import bundled_names
from mien.inputs.problems import Problems
from mien.rigs.devices import load_device
from mien.rigs.loading import LIBRARY, default_rig, load_rig
from mien.rigs.schema import Rig


@pytest.fixture
def written(tmp_path):
    def load(text):
        (tmp_path / "lab.yaml").write_text(f"version: 1\nname: lab\n{text}", encoding="utf-8")
        return load_rig(tmp_path / "lab.yaml")

    return load


def test_the_bundled_rigs_are_those_of_the_papers():
    def summary(name):
        stream = load_rig(name).streams[0]
        types = [channel.type or stream.type for channel in stream.channels]
        return stream.rate, types.count("eeg"), len(types), len(stream.bipolar)

    assert {name: summary(name) for name in bundled_names(LIBRARY) if name != "none"} == {
        "biosemi": (512, 32, 40, 5),
        "biosemi-startle": (512, 32, 40, 5),
        "default": (512, 32, 40, 5),
        "deap": (128, 32, 40, 0),
        "epoc": (128, 14, 14, 0),
        "two-channel": (200, 2, 2, 0),
    }


def test_the_biosemi_cap_is_in_the_vendors_order():
    from mne.channels import make_standard_montage

    channels = load_rig("biosemi").streams[0].channels[:32]
    assert [(channel.source, channel.name) for channel in channels] == [
        (f"A{socket}", name) for socket, name in enumerate(make_standard_montage("biosemi32").ch_names, 1)
    ]


def test_a_simulated_run_gets_the_paradigms_rig_and_a_screen_for_degrees():
    assert default_rig(SimpleNamespace(rig=None)).camera is None
    rig = default_rig(SimpleNamespace(rig="epoc"))
    assert (rig.name, rig.screen.width_cm, rig.screen.distance_cm) == ("epoc", 53, 70)


def test_a_rig_is_read_as_people_type_it_and_survives_its_recording(written, tmp_path):
    rig = written(
        "streams:\n  - {name: amp, type: EMG, unit: µV, channels: [left, {name: 2, source: 7}]}\n"
        "trigger: {kind: parallel, port: 0x0378, pulse: 5 ms}\ncamera: {source: face.mp4}\n"
    )
    assert [(channel.name, channel.source) for channel in rig.streams[0].channels] == [("left", None), ("2", 7)]
    assert (rig.trigger.port, rig.trigger.pulse) == ("0x0378", 0.005)
    assert rig.camera.source == tmp_path / "face.mp4"
    assert Rig.model_validate(rig.model_dump(mode="json")) == rig


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("    channels:\n      - Cz\n      - cz", 7, 'two channels are called "cz"'),
        ("    channels:\n      - {name: a, source: 1}\n      - {name: b, source: 1}", 7, "two channels come from 1"),
        ("    channels:\n      - {name: a, source: 0}", 6, "position from 1"),
        ("    channels:\n      - {name: a, typ: emg}", 6, "did you mean type?"),
        ("    channels:\n      - {name: a, source: Cz}\n      - Cz", 6, "two channels come from Cz"),
        ("    unit: uS", 5, "use V, mV, uV or nV"),
        ("    rate: 0", 5, "at least 1"),
        ("    channels: [F3, EXG1]\n    bipolar:\n      - {name: x, plus: F3, minus: EX1}", 7, "did you mean EXG1?"),
        ("    bipolar:\n      - {name: x, plus: F3, minus: F3}", 6, "minus itself"),
        ("    channels: [a, {name: b, type: gsr}]\n    bipolar: [{name: x, plus: a, minus: b}]", 6, "no electrode"),
        ("    connection: {serial_port: COM3}", 5, "add `board:`"),
        ("  - name: amp", 5, 'two streams are called "amp"'),
        ("  - name: mien-markers", 5, "mien's own stream"),
        ("  - name: ' '", 5, "this is empty"),
        ("trigger: {kind: serial, port: COM3, pulse: 8}", 5, "has no unit"),
        ("trigger: {kind: serial, port: COM3, pulse: 8 s}", 5, "cannot last 8000 ms"),
        ("camera: {source: -1}", 5, "count from 0"),
        ("mains: 55", 5, "50, 60"),
    ],
)
def test_each_mistake_is_named_at_its_line(written, text, line, words):
    with pytest.raises(Problems) as refused:
        written(f"streams:\n  - name: amp\n{text}\n")
    (problem,) = refused.value.problems
    assert problem.line == line
    assert words in str(problem)


def test_a_misspelt_board_is_caught(written):
    pytest.importorskip("brainflow")
    assert written("streams: [{name: amp, board: MUSE_2_BOARD}]").streams[0].board == "MUSE_2_BOARD"
    with pytest.raises(Problems, match="did you mean cyton"):
        written("streams: [{name: amp, board: cython}]")


def test_all_mistakes_of_a_stream_come_at_once(written):
    with pytest.raises(Problems) as refused:
        written("streams:\n  - name: amp\n    unit: ohm\n    channels: [a, a]\nmains: 0\n")
    assert [problem.line for problem in refused.value.problems] == [5, 6, 7]


@pytest.mark.parametrize(("page", "load"), [("rigs.md", load_rig), ("devices.md", load_device)])
def test_the_manuals_examples_load(pytestconfig, tmp_path, page, load):
    text = (pytestconfig.rootpath / "docs" / page).read_text(encoding="utf-8")
    examples = re.findall(r"(?s)```yaml\n(.*?)```", text)
    assert examples
    for example in examples:
        (tmp_path / "example.yaml").write_text(example, encoding="utf-8")
        assert f"name: {load(tmp_path / 'example.yaml').name}" in example
