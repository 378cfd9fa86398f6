import numpy as np
import pytest

from mien.analysis.reading.load import load_session
from mien.analysis.reading.signal.channels import Header, describe_channels
from mien.rigs.labels import position_name
from tests.analysis.reading.recordings import signal, write

NOISE = np.random.default_rng(0).normal(0, 10, (500, 1))


@pytest.mark.parametrize(
    "label", ["FP1", "fp1", "EEG Fp1-REF", "EEG.Fp1", "Fp1.", "eeg_FP1", "Fp1-A2", "1-Fp1", "amp:Fp1"]
)
def test_positions_are_known_in_any_spelling(label):
    assert position_name(label) == "Fp1"


@pytest.mark.parametrize("label", ["F3-F4", "Fp", "ch1", "Fp11x"])
def test_other_labels_are_no_positions(label):
    assert position_name(label) is None


@pytest.mark.parametrize(
    ("units", "scale"),
    [
        (["uV", "µV", "μV", "UV", "microvolts", "Micro Volt", "micro-volts", "ÂµV", "\ufffdV", "[uV]", "-6"], 1e-6),
        (["mV", "millivolts"], 1e-3),
        (["nV"], 1e-9),
        (["V", "Volts", "0"], 1.0),
    ],
)
def test_units_are_known_in_their_usual_spellings(units, scale):
    for unit in units:
        channels, warnings = describe_channels(Header(["Cz"], units=[unit]), NOISE * 1e-6 / scale)
        assert (channels[0].scale, warnings) == (scale, []), unit


@pytest.mark.parametrize(("scale", "name"), [(1e-6, "microvolts"), (1e-3, "millivolts"), (1.0, "volts")])
def test_a_missing_unit_is_assumed_from_the_size_and_said(scale, name):
    channels, warnings = describe_channels(Header(["Cz"]), (NOISE + 4000) * 1e-6 / scale)
    assert channels[0].scale == scale
    assert f": {name} were assumed" in warnings[0]


@pytest.mark.parametrize(("unit", "level", "warnings"), [("umho", 14.3, 0), ("nS", 14_300, 0), ("", 14.3, 1)])
def test_skin_conductance_comes_in_siemens(unit, level, warnings):
    channels, said = describe_channels(Header(["Skin conductance"], units=[unit]), level * (1 + NOISE / 1000))
    assert (channels[0].scale * level, len(said)) == (pytest.approx(14.3e-6), warnings)


def test_channels_are_typed_by_what_they_are_though_all_are_called_eeg():
    kinds = {"Cz": "eeg", "E17": "eeg", "hEOG": "eog", "EMG 2": "emg", "EKG": "ecg", "TRG": "stim", "STI 014": "stim"}
    kinds |= dict.fromkeys(["Counter", "sampleNumber", "TIMESTAMP", "ACC_X", "Battery Level", "CQ_AF3", "AUX1"], "misc")
    header = Header(list(kinds), ["EEG"] * len(kinds), ["uV"] * len(kinds))
    assert {one.name: one.type for one in describe_channels(header, NOISE.repeat(len(kinds), 1))[0]} == kinds


def test_a_counter_and_a_clock_without_labels_are_known_by_their_values():
    samples = np.column_stack([np.arange(500) % 128, NOISE, 1.7e9 + np.cumsum(np.abs(NOISE))])
    assert [one.type for one in describe_channels(Header([""] * 3), samples)[0]] == ["misc", "eeg", "misc"]


def test_flat_railed_and_nan_channels_are_bad_and_only_a_hole_in_all_is_a_gap(tmp_path):
    made = signal(labels=("Cz", "Pz", "Fz", "Oz", "C3", "C4"))
    made.samples[:, 1] = 7
    made.samples[500:1500, 2] = 187500
    made.samples[:, 3] = np.nan
    made.samples[1000:1020] = np.nan
    made.samples[2000:2010, 4] = np.nan
    session = load_session(write(tmp_path / "a.xdf", made))
    assert session.bad_channels == {"Pz": "flat", "Fz": "railed", "Oz": "NaN"}
    assert (session.raw.info["bads"], session.gaps) == (["Pz", "Fz", "Oz"], ((5, 5.1),))
    assert np.isfinite(session.raw.get_data(["Cz", "C4"])).all()
    assert np.flatnonzero(np.isnan(session.raw.get_data("C3"))).tolist() == list(range(2000, 2010))
    assert session.raw.get_montage().ch_names == ["Cz", "Pz", "Fz", "Oz", "C3", "C4"]


def test_a_rig_supplies_what_the_header_lacks(tmp_path):
    made = signal(labels=("", ""), unit="")
    rig = "version: 1\nname: lab\nstreams: [{name: other, unit: nV, channels: [{name: Fpz}, {name: cheek, type: emg}]}]"
    (tmp_path / "rig.yaml").write_text(rig, encoding="utf-8")
    raw = load_session(write(tmp_path / "a.xdf", made), rig=tmp_path / "rig.yaml").raw
    assert (raw.ch_names, raw.get_channel_types()) == (["Fpz", "cheek"], ["eeg", "emg"])
    np.testing.assert_allclose(raw.get_data().T, made.samples * 1e-9, rtol=1e-6)
