"""What a channel is, and in which unit, where a wrong guess would change an effect."""

from dataclasses import replace

import numpy as np
import pytest

from mien.analysis import InputError, analyze, load_session
from mien.analysis.reading.signal.channels import Header, describe_channels
from mien.rigs.schema import StreamEntry
from tests.analysis.reading.recordings import RATE, markers, signal, write

SITES = ("Fz", "Cz", "Pz", "Oz")
RANDOM = np.random.default_rng(0)
NOISE = RANDOM.normal(0, 10, (5000, 8))
MEAN = {"window": ["0 s", "1 s"]}


def types_of(*labels):
    samples = NOISE[:, np.arange(len(labels)) % NOISE.shape[1]]
    channels, _ = describe_channels(Header(labels, units=["uV"] * len(labels)), samples)
    return [channel.type for channel in channels]


@pytest.mark.parametrize("label", ["BIP1", "Audio", "AIRFLOW", "Chin", "Fp1-F7", "Ch33", "Imp:Cz"])
def test_beside_a_cap_a_channel_that_is_no_site_is_no_eeg(label):
    assert types_of(*SITES, label) == [*["eeg"] * 4, "misc"]


@pytest.mark.parametrize("cap", [("C3", "C4"), ("E1", "E2", "E3", "E4"), ("A1", "A2", "A3", "A4")])
def test_so_it_is_beside_few_sites_and_numbered_electrodes(cap):
    assert types_of(*cap, "Audio", "BIP1") == ["eeg"] * len(cap) + ["misc"] * 2


def test_without_a_cap_of_known_sites_every_channel_is_eeg():
    assert types_of("BIP1", "BIP2") == ["eeg"] * 2
    assert types_of("Fz", "Cz", "Pz", "E1", "E2", "E3", "E4") == ["eeg"] * 7


def test_an_input_beside_the_cap_makes_no_effect_through_the_reference(tmp_path):
    made = signal(labels=(*SITES, "BIP1"), seconds=42)
    made.samples *= 0.1
    onsets = np.arange(1, 41, 2)
    for onset in onsets[::2]:
        made.samples[onset * RATE : (onset + 1) * RATE, 4] += 80
    path = write(tmp_path / "a.xdf", made, markers(onsets, ["a", "b"] * 10))
    recipe = {"clean": ["reference"], "epochs": MEAN, "measures": {"size": {"mean": ["Pz"], **MEAN}}}
    means = analyze(path, recipe=recipe).trials.groupby("condition")["size"].mean()
    assert means["a"] == pytest.approx(means["b"], abs=0.2)  # 16 µV apart with BIP1 in the reference


@pytest.mark.parametrize(
    ("label", "unit", "ohms"),
    [("GSR (kOhms)", "", 1e3), ("GSR_Skin_Resistance", "kΩ", 1e3), ("Skin resistance", "Ohm", 1), ("EDA", "MOhm", 1e6)],
)
def test_skin_resistance_becomes_conductance(tmp_path, label, unit, ohms):
    made = signal(labels=("Cz", label))
    siemens = 1e-6 * (12 + 0.5 * np.sin(made.times))
    made.channels[1]["unit"] = unit
    made.samples[:, 1] = 1 / siemens / ohms
    session = load_session(write(tmp_path / "a.xdf", made))
    np.testing.assert_allclose(session.raw.get_data("gsr")[0], siemens, rtol=1e-6)


def test_skin_resistance_in_an_unknown_unit_stops(tmp_path):
    made = signal(labels=("Cz", "GSR_Skin_Resistance"))
    made.channels[1]["unit"] = ""
    made.samples[:, 1] += 80
    with pytest.raises(InputError, match=r"a.xdf: GSR_Skin_Resistance is a resistance in an unknown unit"):
        load_session(write(tmp_path / "a.xdf", made))


@pytest.mark.parametrize("unit", ["V", "mV", "counts", "a.u.", ""])
def test_a_skin_sensors_volts_and_counts_are_no_conductance(unit):
    (channel,), _ = describe_channels(Header(["GSR"], units=[unit]), np.round(30 + NOISE[:, :1] / 10))
    assert (unit or "no unit") in channel.doubt


@pytest.mark.parametrize("unit", ["%MVC", "z", "a.u.", "uV^2", "mV.s", "10^-3 V", "n/a", "left"])
def test_another_scale_is_not_taken_for_microvolts(unit):
    (channel,), _ = describe_channels(Header([f"EMG ({unit})"]), NOISE[:, :1])
    assert bool(channel.doubt) == (unit not in ("n/a", "left"))


@pytest.mark.parametrize(
    ("label", "level", "is_doubted"),
    [("GSR", 80, True), ("GSR", 40, True), ("EDA", 2.5, True), ("SCL", 2500, True), ("SCL", 2.5, False)],
)
def test_skin_without_a_unit_is_in_microsiemens_only_if_it_is_called_a_conductance(label, level, is_doubted):
    (channel,), _ = describe_channels(Header([label]), level + NOISE[:, :1] / 100)
    assert bool(channel.doubt) == is_doubted


def test_whole_numbers_without_a_unit_may_be_counts():
    (bare, stated), _ = describe_channels(Header(["EMG a", "EMG b (uV)"]), np.round(NOISE[:, :2]))
    assert ("counts" in bare.doubt, stated.doubt) == (True, "")


@pytest.mark.parametrize("scale", [1.0, 1e-3, 1e-6])
@pytest.mark.parametrize("hum_uv", [0, 3000])
def test_a_unit_is_guessed_without_drift_and_hum(scale, hum_uv):
    seconds = np.arange(5000)[:, None] / 250
    microvolts = NOISE[:, :2] + 60_000 + 900 * seconds + hum_uv * np.sin(2 * np.pi * 60 * seconds)
    channels, _ = describe_channels(Header(["Cz", "Pz"]), microvolts * 1e-6 / scale, rate=250)
    assert [(channel.scale, channel.doubt) for channel in channels] == [(scale, "")] * 2


def test_the_unit_of_another_channel_does_not_overrule_the_size():
    channels, _ = describe_channels(Header(["ECG (uV)", "EMG"]), NOISE[:, :2] * [1, 1e-3])
    assert [channel.scale for channel in channels] == [1e-6, 1e-3]


@pytest.mark.parametrize(("unit", "factor", "cause"), [("", 0.03, "millivolts as well as"), ("V", 1, "no body")])
def test_nothing_is_measured_in_a_unit_that_may_be_wrong(tmp_path, unit, factor, cause):
    made = signal(unit=unit)
    made.samples *= factor
    path = write(tmp_path / "a.xdf", made, markers([1, 3, 5, 7], ["a", "b"] * 2))
    with pytest.raises(InputError, match=rf"(?s){cause}.*--rig"):
        analyze(path, recipe={"epochs": MEAN, "measures": {"size": {"mean": ["Cz"], **MEAN}}})


@pytest.mark.parametrize(("unit", "middle"), [("counts", 0), ("ADC", 0), ("", 512), ("", 32768)])
def test_converter_counts_are_no_microvolts(unit, middle):
    header = Header(["EMG"], units=[unit])
    counts = np.round(NOISE[:, :1] + middle)
    with pytest.raises(InputError, match="converter's counts"):
        describe_channels(header, counts)
    (channel,), _ = describe_channels(header, counts, StreamEntry(type="emg", unit="3.2 uV"))
    assert channel.scale == pytest.approx(3.2e-6)


def test_an_accented_marker_is_one_marker_in_either_unicode_form(tmp_path):
    session = load_session(write(tmp_path / "a.xdf", signal(), markers([1, 3], ["col\u00e8re", "cole\u0300re"])))
    assert session.events["label"].tolist() == ["col\u00e8re"] * 2
    assert len(session.epochs(["cole\u0300re"], (0, 1))) == 2


def test_beside_a_cap_with_codes_of_its_own_a_word_is_no_eeg():
    cap = [f"{row}{number}" for row in ("Z", "L", "LA", "LB", "RA", "RB") for number in range(1, 7)] + ["Lm", "Rm"]
    assert types_of(*cap, "Audio", "BIP1") == ["eeg"] * len(cap) + ["misc"] * 2


@pytest.mark.parametrize(
    ("labels", "is_asked"),
    [
        (["ch1", "ch2"], True),
        (["Cz", "3", "4"], True),
        (["V1", "V2"], True),
        (["Biceps"], True),
        (["EEG 1", "EEG 2"], False),
        (["A1", "A2", "A3", "A4"], False),
        (["Cz", *map(str, range(1, 32))], False),
    ],
)
def test_columns_that_are_eeg_only_by_default_are_asked_about(labels, is_asked):
    header = Header(labels, units=["uV"] * len(labels), is_kind_assumed=True)
    channels, _ = describe_channels(header, np.tile(NOISE[:, :1], len(labels)))
    assert {(channel.type, "Nothing says whether" in channel.doubt) for channel in channels} == {("eeg", is_asked)}


def test_a_numbered_column_is_measured_once_a_rig_gives_its_type(tmp_path):
    codes = np.zeros(len(NOISE))
    codes[250:4250:500] = [1, 2] * 4
    path = tmp_path / "a.csv"
    np.savetxt(path, np.column_stack([NOISE[:, :2], codes]), "%g", ",", header="ch1 (uV),ch2 (uV),Marker", comments="")
    recipe = {"epochs": MEAN, "measures": {"size": {"mean": ["ch1"], **MEAN}}}
    with pytest.raises(InputError, match=r"(?s)whether the signal in ch1, ch2 is EEG.*`type`"):
        analyze(path, recipe=recipe, rate=250)
    (tmp_path / "rig.yaml").write_text("version: 1\nname: lab\nstreams:\n  - type: eeg\n", encoding="utf-8")
    assert load_session(path, rate=250, rig=tmp_path / "rig.yaml").wrong_units == {}


def test_a_classifier_asks_for_the_types_where_they_could_flatter_it(tmp_path):
    codes = np.zeros(len(NOISE))
    codes[250:4250:500] = [1, 2] * 4
    line = NOISE[:, 2] + 5000 * (np.convolve(codes == 2, np.ones(20))[: len(codes)] > 0)
    path = tmp_path / "a.csv"
    np.savetxt(path, np.column_stack([NOISE[:, :2], line, codes]), "%g", ",", header="V1,V2,V3,Marker", comments="")
    options = {"rate": 250, "events": {"1": "a", "2": "b"}, "window": (0.2, 1)}
    with pytest.raises(InputError, match="picks EEG, but nothing says whether the signal in V1, V2, V3 is"):
        analyze(path, recipe="heger", **options)
    with pytest.raises(InputError, match=r"(?s): V3 has no type and jumps like a trigger line.*`misc`"):
        analyze(path, **options | {"window": (0, 1)})


def test_an_xdf_stream_whose_type_says_nothing_is_asked_about(tmp_path):
    session = load_session(write(tmp_path / "a.xdf", replace(signal(), name="amp", type="signal", channels=[])))
    assert "Nothing says whether" in session.wrong_units["ch1"]


@pytest.mark.parametrize("unit", ["L/min", "ml/s", "cmH2O"])
def test_a_flow_or_a_pressure_is_no_electrode_even_alone(unit):
    (channel,), _ = describe_channels(Header(["Flow"], units=[unit], is_kind_assumed=True), NOISE[:, :1])
    assert channel.type == "misc"


def test_a_unit_that_is_inferred_from_the_eeg_is_not_given_to_a_muscle_that_it_does_not_fit():
    samples = NOISE[:, :6] * [1, 1, 1, 1, 1, 1e-3]
    channels, _ = describe_channels(Header([*SITES, "hEOG", "corrugator"]), samples, rate=RATE)
    assert [(channel.scale, channel.doubt) for channel in channels[:5]] == [(1e-6, "")] * 5
    assert "The unit of corrugator is unknown" in channels[5].doubt


@pytest.mark.parametrize("size", [1, 1000])
def test_millivolts_of_hum_neither_cast_doubt_on_the_unit_nor_hide_a_wrong_one(tmp_path, size):
    times = np.arange(len(NOISE)) / 256
    samples = size * NOISE[:, :4] + 3000 * np.sin(2 * np.pi * 49.97 * times)[:, None]
    header = ",".join(["time", *(f"{site} (uV)" for site in SITES)])
    np.savetxt(tmp_path / "hum.csv", np.column_stack([times, samples]), delimiter=",", header=header, comments="")
    assert bool(load_session(tmp_path / "hum.csv").wrong_units) == (size > 1)
