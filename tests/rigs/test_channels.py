import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mien.inputs.errors import InputError
from mien.rigs.channels import map_channels
from mien.rigs.describing import doubtful_types, what_is_unknown
from mien.rigs.devices import load_device
from mien.rigs.headers import Header, stream_header
from mien.rigs.loading import load_rig
from mien.rigs.schema import StreamEntry
from mien.rigs.units import volts_per_unit
from mien.xdf import writer
from mien.xdf.streams import parse_stream_header
from tests.devices.programs import PROGRAMS
from tests.rigs.amplifiers import header_of

BIOSEMI_APP = ["Trig1", *(f"A{n}" for n in range(1, 33)), *(f"EX{n}" for n in range(1, 9)), "AUX1"]


def mapping(stream, labels, types=(), units=(), **options):
    return map_channels(Header([label or "" for label in labels], types, units, name=stream.name), stream, **options)


def test_the_biosemi_apps_stream_gets_names_types_and_pairs():
    types = ["Trigger", *["EEG"] * 32, *["EXG"] * 8, "AUX"]
    mapped = mapping(load_rig("biosemi").streams[0], BIOSEMI_APP, types, ["microvolts"] * 42)
    assert (mapped.names[0], mapped.types[0], mapped.units[0]) == ("Trig1", "stim", None)
    assert mapped.types[1:] == (*["eeg"] * 32, *["emg"] * 8, "misc", *["emg"] * 5)
    values = dict(zip(mapped.names, mapped.apply(np.arange(42.0)[None])[0], strict=True))
    assert (values["Cz"], values["corrugator"], values["frontalis_right"]) == (32, 33 - 34, 40 - 30)


@given(st.permutations(["COUNTER", "af3", "F7", "F3", "Marker"]))
def test_labels_are_found_in_any_order_and_case(labels):
    mapped = mapping(StreamEntry(name="amp", channels=["AF3", "F7", "F3"]), labels)
    assert [name.casefold() for name in mapped.names] == [label.casefold() for label in labels]
    assert {name for name, kind in zip(mapped.names, mapped.types, strict=True) if kind == "eeg"} == {"AF3", "F7", "F3"}


@given(st.lists(st.sampled_from([None, "", " ", "a", "a-2", "ch1", "ch2"]), min_size=1, max_size=8))
def test_any_header_gives_distinct_names(labels):
    assert len(set(mapping(StreamEntry(name="amp"), labels).names)) == len(labels)


def test_a_stream_without_labels_is_named_by_position():
    mapped = mapping(
        StreamEntry(name="amp", electrodes=3, channels=["Fpz", {"name": "chin", "source": 3, "type": "emg"}]),
        [None] * 3,
    )
    assert (mapped.names, mapped.types) == (("Fpz", "ch2", "chin"), ("eeg", "misc", "emg"))


def test_a_pair_joins_different_units_and_cannot_overflow():
    stream = StreamEntry(name="amp", bipolar=[{"name": "pair", "plus": "a", "minus": "b"}])
    mapped = mapping(stream, ["a", "b"], units=["uV", "mV"])
    assert mapped.units[-1] == "uV"
    assert mapped.apply(np.array([[30_000, -30]], np.int16))[0, -1] == pytest.approx(60_000)


def test_a_streams_unit_reaches_only_the_channels_that_it_fits():
    stream = StreamEntry(name="body", type="gsr", unit="uS", channels=["skin", {"name": "heart", "type": "ecg"}])
    assert mapping(stream, ["skin", "heart"], units=["V", "mV"]).units == ("uS", "mV")


@pytest.mark.parametrize(
    ("channels", "labels", "words"),
    [
        (["F3", "F4"], ["F3", "C4"], '"F4" needs a channel labelled "F4", but the stream has 2 channels: F3, C4'),
        (["F3", "F4"], [None], "lists 2 channels, but the stream has only 1 electrodes"),
        ([{"name": "a", "source": 1}, {"name": "b", "source": "x"}], ["x"], "both take"),
    ],
)
def test_a_stream_that_does_not_fit_is_refused(channels, labels, words):
    with pytest.raises(InputError, match=words):
        mapping(StreamEntry(name="amp", channels=channels), labels)


def cap_of(size):
    return list(next(cap for cap in load_device("biosemi").caps if len(cap) == size))


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_list_of_names_is_laid_over_the_electrodes_alone(name):
    header, electrodes = header_of(name), PROGRAMS[name].electrodes
    names = [f"site{number}" for number in range(len(electrodes))]
    mapped = map_channels(header, StreamEntry(name="amp", channels=names))
    assert ([mapped.names[at] for at in electrodes], mapped.problems) == (names, ())
    assert [at for at, kind in enumerate(mapped.types) if kind == "eeg"] == electrodes


@pytest.mark.parametrize(
    "channels",
    [
        pytest.param(cap_of(32), id="the cap"),
        pytest.param([*cap_of(32), "A1", "A2"], id="and earlobes on the spare sockets"),
        pytest.param(["Trigger", *cap_of(32)], id="after a name for the trigger"),
        pytest.param([*cap_of(32), {"name": "port", "type": "stim"}], id="before a name for the trigger"),
        pytest.param([{"name": "cheek", "source": "EX3", "type": "emg"}, *cap_of(32)], id="after a spare socket"),
        pytest.param([{"name": name, "source": at} for at, name in enumerate(cap_of(32), 2)], id="by position"),
    ],
)
def test_every_way_to_list_a_biosemi_cap_gives_the_same_names(channels):
    mapped = map_channels(header_of("biosemi"), StreamEntry(name="amp", channels=channels))
    assert (list(mapped.names[1:33]), mapped.types[0], mapped.problems) == (cap_of(32), "stim", ())


@pytest.mark.parametrize(
    ("program", "stream", "words"),
    [
        ("biosemi-64", load_rig("biosemi").streams[0], "names 32 electrodes, but the stream has 64 (A1 to B32)"),
        ("biosemi-64", StreamEntry(channels=cap_of(32)), "add `electrodes: 64`"),
        ("biosemi", StreamEntry(channels=[{"name": "Fp1", "source": 1}]), "that is Trig1, no electrode"),
        ("muselsl", StreamEntry(channels=["C3", "C4", "P3", "P4"]), "the stream labels those electrodes TP9, AF7"),
        ("biosemi", StreamEntry(channels=cap_of(64)), "lists 64 channels, but the stream has only 32 electrodes"),
    ],
)
def test_a_contradiction_gets_one_message(program, stream, words):
    (problem,) = map_channels(header_of(program), stream, lenient=True).problems
    assert words in problem and "Fix:" in problem


@pytest.mark.parametrize(
    ("program", "stream"),
    [
        ("biosemi", load_rig("biosemi").streams[0]),
        ("emotivpro", load_rig("epoc").streams[0]),
        ("app-emotiv", load_rig("epoc").streams[0]),
        ("biosemi-64", StreamEntry(channels=cap_of(32), electrodes=64)),
        ("biosemi", StreamEntry(channels=[{"name": "Cz", "source": "A32"}])),
        ("muselsl", StreamEntry(channels=["TP9", "TP10", {"name": "POz", "source": "Right AUX"}])),
    ],
)
def test_these_rigs_fit(program, stream):
    mapped = map_channels(header_of(program), stream)
    assert mapped.problems == ()
    assert mapped.types.count("eeg") == sum(channel.type is None for channel in stream.channels)


def test_the_bundled_rig_fits_a_biosemi_that_numbers_its_boxes():
    labels = ["Trig1", *(f"{label}_Box1" for label in BIOSEMI_APP[1:])]
    rig = load_rig("biosemi").streams[0]
    mapped = mapping(rig, labels)
    assert (mapped.names[:41], mapped.problems) == (mapping(rig, BIOSEMI_APP).names[:41], ())
    earlobes = StreamEntry(name="BioSemi", channels=[*cap_of(32), "A1", "A2"])
    assert list(mapping(earlobes, labels).names[1:35]) == [*cap_of(32), "A1", "A2"]


def test_a_liveamps_sync_line_is_no_electrode():
    header = Header(["Cz", "STESync"], ["EEG", "SyncPulse"], ["uV", "integer"], name="LiveAmpSN-1", type="EEG")
    assert map_channels(header).types == ("eeg", "misc")


def test_a_rig_for_another_cap_is_told_all_that_is_missing_and_left_over():
    with pytest.raises(InputError, match=r'labelled "F3".* It also lacks F4\. The rig does not use C3, C4\.'):
        mapping(StreamEntry(name="amp", channels=["F3", "Cz", "F4"]), ["C3", "Cz", "C4", "Counter"])


def test_a_listed_name_that_is_no_eeg_but_has_no_type_is_remarked_on():
    def remark(*others):
        stream = StreamEntry(channels=[*cap_of(32), *others])
        return doubtful_types(map_channels(header_of("biosemi"), stream), stream)

    assert "no type for VEOG, corrugator" in remark("M1", "VEOG", "corrugator")
    assert "{name: VEOG, type: eog}" in remark("VEOG")
    assert remark("M1", {"name": "VEOG", "type": "eog"}, {"name": "EOG2", "type": "eeg"}) == ""


def test_a_name_counts_for_more_than_a_type_that_every_column_has():
    kinds = {"Brow": "emg", "Counter": "misc", "Trigger": "stim", "EKG": "ecg", "Delta_TP9": "misc", "Corr Raw": "emg"}
    assert mapping(StreamEntry(type="emg"), kinds, ["EMG"] * 6, ["uV"] * 6).types == tuple(kinds.values())
    assert map_channels(Header(["EOG", "Cz"], ["misc", "eeg"])).types == ("eog", "eeg")
    assert map_channels(Header(["EOG", "Cz"], ["misc", "eeg"], trusted=True)).types == ("misc", "eeg")


def test_what_exports_put_beside_the_electrodes_is_none():
    header = Header(["EEG Fp1-M1Ref", "FE.BlinkWink", "MC.Action", "FwBufferSize", "Optics1", "Mellow", "STI", "LPT"])
    mapped = map_channels(header)
    assert (mapped.names[0], mapped.types) == ("Fp1", ("eeg", *["misc"] * 5, "stim", "stim"))
    port = np.where(np.arange(600) % 200 < 3, 7, 255)
    assert map_channels(Header(["Cz", "x"]), None, np.c_[np.sin(np.arange(600)), port]).types == ("eeg", "stim")


def test_a_unit_tells_what_a_name_does_not():
    header = Header(["a", "b", "c", "ECG rate", "AUX1"], units=["uV", "µS", "g", "bpm", "°C"])
    assert map_channels(header).types == ("eeg", "gsr", "misc", "misc", "temperature")


def test_values_tell_what_neither_does_and_a_dead_electrode_stays_one():
    time = np.arange(600)
    noise = np.random.default_rng(0).normal(0, 10, 600)
    samples = np.column_stack([time % 128, 7 * (time % 200 < 3), noise, 0 * time, 1.7e9 + time // 128, noise])
    mapped = map_channels(Header([""] * 6, units=["uV"] * 6), StreamEntry(channels=["C3", "Cz", "C4"]), samples)
    assert mapped.names == ("ch1", "ch2", "C3", "Cz", "ch5", "C4")
    assert mapped.types == ("misc", "stim", "eeg", "eeg", "misc", "eeg")


def test_with_no_cap_the_spare_sockets_are_the_signal():
    assert map_channels(Header(["EXG1", "EXG2", "Status"])).types == ("eeg", "eeg", "stim")


def test_a_rig_for_emg_takes_in_the_spare_sockets():
    assert map_channels(header_of("biosemi"), StreamEntry(type="emg")).types == ("stim", *["emg"] * 40)


WORDS = st.sampled_from(["", " ", "Trig1", "A3", "A4", "EX1", "Cz", "cz", "Counter", "AUX", "x (uV)", "[", "EEG", "µS"])
ENTRIES = st.fixed_dictionaries(
    {"name": st.sampled_from(["Cz", "Pz", "Trigger", "A3", "a", "ch1"])},
    optional={"source": st.integers(1, 6) | WORDS, "type": st.sampled_from(["emg", "stim", "misc", "gsr"])},
)


@given(st.lists(st.tuples(WORDS, WORDS, WORDS), max_size=6), st.lists(ENTRIES, max_size=5), WORDS)
def test_any_rig_on_any_header_names_each_column_once_or_says_why_not(columns, channels, name):
    header = Header(*([column[part] for column in columns] for part in range(3)), name=name)
    try:
        stream = StreamEntry(channels=channels)
    except ValueError:
        return
    mapped = map_channels(header, stream, lenient=True)
    assert len(set(mapped.names)) == len(mapped.types) == len(mapped.units) == len(columns)
    assert mapped.problems or {channel.name for channel in stream.channels} <= set(mapped.names)
    assert isinstance(what_is_unknown(header, mapped, stream), str)


def test_a_rig_for_another_cap_names_nothing():
    mapped = map_channels(header_of("biosemi-64"), load_rig("biosemi").streams[0], lenient=True)
    assert mapped.names[:3] == ("Trig1", "A1", "A2")
    assert "Pz" not in mapped.names
    assert "the stream has 64" in mapped.problems[0]


@pytest.mark.parametrize(
    ("described", "in_rig", "microvolts"),
    [
        ({"unit": "microvolts", "scaling_factor": "0.100000"}, None, 0.1),
        ({"unit": "microvolts", "scaling_factor": "0,5"}, "uV", 0.5),
        ({"unit": "microvolts", "scaling_factor": "0.1"}, "0.1 uV", 0.1),
        ({"unit": "counts", "conversion": "0.000155"}, None, 0.000155),
        ({"unit": "microvolts", "scaling_factor": "nan"}, None, 1),
        ({"unit": "microvolts"}, "48.8e-3 µV", 0.0488),
    ],
)
def test_raw_steps_are_scaled_once(described, in_rig, microvolts):
    xml = writer.stream_header("amp", "EEG", 1, 500, "int16", channels=[{"label": "Cz", **described}])
    header = stream_header(parse_stream_header(1, xml.encode()))
    (unit,) = map_channels(header, StreamEntry(name="amp", unit=in_rig)).units
    assert volts_per_unit(unit) == pytest.approx(microvolts * 1e-6)
