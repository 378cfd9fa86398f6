import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mien.inputs.errors import InputError
from mien.rigs.channels import map_channels
from mien.rigs.headers import Header
from mien.rigs.loading import load_rig
from mien.rigs.schema import Stream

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
    mapped = mapping(Stream(name="amp", channels=["AF3", "F7", "F3"]), labels)
    assert [name.casefold() for name in mapped.names] == [label.casefold() for label in labels]
    assert {name for name, kind in zip(mapped.names, mapped.types, strict=True) if kind == "eeg"} == {"AF3", "F7", "F3"}


@given(st.lists(st.sampled_from([None, "", " ", "a", "a-2", "ch1", "ch2"]), min_size=1, max_size=8))
def test_any_header_gives_distinct_names(labels):
    assert len(set(mapping(Stream(name="amp"), labels).names)) == len(labels)


def test_a_stream_without_labels_is_named_by_position():
    mapped = mapping(Stream(name="amp", channels=["Fpz", {"name": "chin", "source": 3, "type": "emg"}]), [None] * 3)
    assert (mapped.names, mapped.types) == (("Fpz", "ch2", "chin"), ("eeg", "misc", "emg"))


def test_a_pair_joins_different_units_and_cannot_overflow():
    stream = Stream(name="amp", bipolar=[{"name": "pair", "plus": "a", "minus": "b"}])
    mapped = mapping(stream, ["a", "b"], units=["uV", "mV"])
    assert mapped.units[-1] == "uV"
    assert mapped.apply(np.array([[30_000, -30]], np.int16))[0, -1] == pytest.approx(60_000)


def test_a_streams_unit_reaches_only_the_channels_that_it_fits():
    stream = Stream(name="body", type="gsr", unit="uS", channels=["skin", {"name": "heart", "type": "ecg"}])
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
        mapping(Stream(name="amp", channels=channels), labels)
