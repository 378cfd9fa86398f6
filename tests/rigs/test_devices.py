"""Device profiles, against the stand-ins of the amplifiers' programs."""

from dataclasses import replace
from types import SimpleNamespace

import mne
import pytest

from mien.inputs.errors import InputError
from mien.rigs.channels import map_channels
from mien.rigs.choosing import choose, holds_triggers, is_companion
from mien.rigs.devices import known_devices, load_device, recognise
from mien.rigs.headers import Header
from mien.rigs.labels import POSITIONS
from mien.rigs.loading import load_rig
from mien.rigs.schema import Rig, StreamEntry
from mien.rigs.triggers import decode_triggers
from tests.devices.programs import PROGRAMS
from tests.rigs.amplifiers import header_of, markers_called, pulsed

PROFILE = """\
version: 1
name: homemade
manufacturer: Our workshop
match: [{name: Bench-*, channel_count: 3}]
labels: [C3, C4, port]
columns: [{labels: [port], type: stim}]
unit: mV
markers: ["Pulses-{serial}"]
"""
BENCH = Header([""] * 3, name="Bench-7", type="Signal", rate=100.0)


@pytest.mark.parametrize("name", PROGRAMS)
def test_each_program_is_recognised_and_its_electrodes_told_from_the_rest(name):
    program, mapped = PROGRAMS[name], map_channels(header_of(name))
    assert name.startswith(mapped.device.name.replace("app-eego", "eego")) and mapped.manufacturer
    inputs = [at for at, kind in enumerate(mapped.types) if kind == "eeg" or at in mapped.unused]
    assert inputs == program.electrodes
    assert {mapped.units[at] for at in inputs} == {"V" if name == "eego" else "uV"}
    assert {mapped.names[at][:2] for at in mapped.unused} <= {"EX", "Ri"}
    assert all(recognise(header_of(name, number)) is None for number in range(1, len(program.streams)))


@pytest.mark.parametrize("name", ["biosemi", "actichamp-sampled", "liveamp-sampled"])
@pytest.mark.parametrize("is_known", [True, False], ids=["by its profile", "by the general rules"])
def test_each_code_comes_at_its_sample_and_nothing_else_is_an_event(name, is_known):
    samples, sent = pulsed(name)
    header = header_of(name)
    if not is_known:
        header = replace(header, name="other", labels=[label.replace("EX", "AUX") for label in header.labels])
    mapped = map_channels(header)
    assert bool(mapped.device) == is_known
    found = [decode_triggers(samples[:, at], line) for at, line in mapped.triggers.items()]
    assert [event for one in found for event in zip(one.samples, one.codes, strict=True)] == sent
    assert not any(one.spoiled for one in found)


def test_resampled_codes_are_known_to_be_spoiled_and_still_give_their_times():
    samples, sent = pulsed("biosemi-512")
    found = decode_triggers(samples[:, 0], map_channels(header_of("biosemi-512")).triggers[0])
    assert 'Untick "Resample to 512 Hz"' in found.spoiled
    assert found.labels == ["pulse"] * len(sent)
    assert found.samples == pytest.approx([sample for sample, _ in sent], abs=1)


@pytest.mark.parametrize("name", [name for name, program in PROGRAMS.items() if program.trigger_stream])
def test_an_amplifiers_own_marker_stream_is_its_companion_and_no_other_is(name):
    signal, own = header_of(name), PROGRAMS[name].trigger_stream
    assert is_companion(signal, markers_called(own))
    assert not is_companion(signal, markers_called(own.replace("0", "9")))
    assert not is_companion(signal, markers_called("mien-markers"))


def test_an_unknown_amplifiers_marker_stream_is_told_by_its_name_or_id():
    signal = Header([""], name="Amp", type="EEG", source_id="7")
    offered = [("Amp-Markers", ""), ("lines", "7_markers"), ("Amp-2-Markers", ""), ("Cues", "")]
    assert [is_companion(signal, markers_called(*each)) for each in offered] == [True, True, False, False]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"name": "Muse"}, [0]),
        ({"name": "Muse", "stream_type": "acc"}, [1]),
        ({"stream_type": "Data"}, [4]),
        ({"name": "Unicorn", "other_names": ["actiCHamp-19080473"]}, [3]),
        ({"source_id": "19080473"}, [3]),
        ({"device": "actichamp"}, [3]),
        ({"type": "eeg"}, [0, 3, 4]),
        ({"name": "Muse", "source_id": "another"}, []),
    ],
)
def test_a_stream_is_chosen_by_name_type_id_or_device(keys, expected):
    visible = [*(header_of("muselsl-lsltime-acc", at) for at in range(3)), header_of("actichamp"), header_of("unicorn")]
    assert choose(StreamEntry(**keys), visible) == [visible[at] for at in expected]


def test_a_labs_own_profile_counts_without_a_rig(tmp_path, monkeypatch):
    assert recognise(BENCH) is None
    monkeypatch.setenv("MIEN_DEVICES", str(tmp_path))
    (tmp_path / "ours.yaml").write_text(PROFILE, encoding="utf-8")
    mapped = map_channels(BENCH)
    assert (mapped.names, mapped.types, mapped.units) == (
        ("C3", "C4", "port"),
        ("eeg", "eeg", "stim"),
        ("mV", "mV", None),
    )
    assert is_companion(BENCH, markers_called("Pulses-7"))
    (tmp_path / "broken.yaml").write_text("version: 1\nname: x\nmatch: [{}]\n", encoding="utf-8")
    with pytest.raises(InputError, match=r"broken\.yaml.*line 3.*match every stream"):
        known_devices()


def test_a_profiles_unit_must_be_a_voltage(tmp_path):
    (tmp_path / "ours.yaml").write_text(PROFILE.replace("mV", "counts"), encoding="utf-8")
    with pytest.raises(InputError, match="use V, mV, uV or nV"):
        load_device(tmp_path / "ours.yaml")


def test_a_profile_that_a_rig_names_is_stored_with_it(tmp_path):
    (tmp_path / "ours.yaml").write_text(PROFILE, encoding="utf-8")
    (tmp_path / "rig.yaml").write_text("version: 1\nname: lab\nstreams: [{device: ours.yaml}]", encoding="utf-8")
    stored = load_rig(tmp_path / "rig.yaml").model_dump(mode="json")
    (tmp_path / "ours.yaml").unlink()
    assert map_channels(BENCH, Rig.model_validate(stored).streams[0]).manufacturer == "Our workshop"
    with pytest.raises(InputError, match=r"rig\.yaml.*there is no file"):
        load_rig(tmp_path / "rig.yaml")


def test_the_caps_and_positions_are_those_that_mne_knows():
    caps = load_device("biosemi").caps
    assert [list(cap) for cap in caps] == [
        mne.channels.make_standard_montage(f"biosemi{n}").ch_names for n in (16, 32, 64)
    ]
    from mien.analysis.reading.session.montage import standard_montage

    assert set(POSITIONS.values()) == set(standard_montage().ch_names)


def test_the_trigger_of_a_real_dsi_headset_is_no_electrode(public_data):
    from mien.analysis import load_session

    session = load_session(public_data / "xdf-bci-essentials/ssvep_example.xdf")
    assert (session.raw.get_channel_types(), session.bad_channels) == ([*["eeg"] * 7, "stim"], {})


def test_the_manual_lists_every_profile(pytestconfig):
    page = (pytestconfig.rootpath / "docs/devices.md").read_text(encoding="utf-8")
    assert [device.name for device in known_devices() if f"| `{device.name}` |" not in page] == []


def test_ants_own_program_is_not_taken_for_app_eegosports_before_its_labels_are_known():
    def announced(name, kind, source_id):
        return SimpleNamespace(name=name, type=kind, source_id=source_id, channel_count=129, rate=1000)

    signal = announced("eegosport", "EEG", "eegoSports_casc")
    assert recognise(signal).unit == "uV"
    assert holds_triggers(signal, announced("eegosport_markers", "Markers", "eegoSports_casc_markers"))
