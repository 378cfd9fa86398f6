"""Ordinary files of other programs, each of which can be misread in silence."""

import re
from collections import Counter
from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest

from mien.analysis.reading.inspection import inspect_recording
from mien.analysis.reading.load import load_session
from mien.analysis.reading.signal import timeline
from mien.inputs.errors import InputError, MienError
from mien.rigs.schema import Rig
from mien.xdf.writer import XdfWriter, stream_header
from tests.analysis.reading import written_formats as formats
from tests.analysis.reading.recordings import RATE, START, Made, labelled, markers, noise, signal, write
from tests.analysis.reading.written_formats import Known, write_edf, write_rows


def wave(*shape):
    return np.random.default_rng(0).normal(0, 10, shape).round(1)


def rig(**stream):
    return Rig.model_validate({"version": 1, "name": "lab", "streams": [stream]})


def listed(session):
    return session.events[["onset", "label"]].round(3).to_numpy().tolist()


def from_hosts(path, *streams, offset=None):
    """Each stream comes with its source id and host."""
    with XdfWriter(path, {}) as writer:
        for one, source, host in streams:
            xml = stream_header(one.name, one.type, one.samples.shape[1], one.rate, one.format, channels=one.channels)
            xml = xml.replace("<name>", f"<source_id>{source}</source_id><hostname>{host}</hostname><name>", 1)
            stream = writer.add_stream(xml)
            writer.write_samples(stream, one.times, one.samples)
            for second in () if offset is None else range(0, 20, 5):
                writer.write_clock_offset(stream, START + second, offset)
    return path


def test_stamps_in_unix_time_do_not_follow_the_offsets_of_another_clock(tmp_path):
    streams = [replace(one, times=one.times + 1.7e9) for one in (signal(), markers([5, 10], ["a", "b"]))]
    path = from_hosts(tmp_path / "a.xdf", *((one, one.name, "pc") for one in streams), offset=1e-4)
    assert listed(load_session(path)) == [[5, "a"], [10, "b"]]
    with pytest.raises(InputError, match="amp is stamped with Unix time and cues is not"):
        load_session(write(tmp_path / "b.xdf", streams[0], markers([5], ["a"])))


@pytest.mark.parametrize(("host", "offset", "stops"), [("b", None, True), ("b", 0.0, False), ("a", None, False)])
def test_two_hosts_without_offsets_stop_the_loading(tmp_path, host, offset, stops):
    path = from_hosts(tmp_path / "a.xdf", (signal(), "1", "a"), (markers([1], ["x"]), "2", host), offset=offset)
    assert ("two computers (a and b)" in (inspect_recording(path)["problem"] or "")) == stops
    assert listed(load_session(path, markers="cues")) == [[1, "x"]]


@pytest.mark.parametrize(("source", "host", "key"), [("two", "a", "amp:two"), ("one", "b", "amp:b")])
def test_two_headsets_of_one_name_are_two_sources(tmp_path, source, host, key):
    second = replace(signal(seconds=5), times=signal(seconds=5).times + 30)
    path = from_hosts(tmp_path / "a.xdf", (signal(), "one", "a"), (second, source, host))
    with pytest.raises(InputError, match=f"(?s)several streams.*{key} .*--signal"):
        load_session(path)
    assert load_session(path, signal=key).raw.n_times == 5 * RATE
    assert load_session(path, signal="1+2").gaps == ((20, 30),)


def test_an_amplifiers_own_marker_stream_counts_without_its_zeros_and_after_the_experiments(tmp_path):
    amp, own = signal("actiCHamp-123"), markers([1, 1.1, 2, 2.1], list("7080"), "actiCHampMarkers-123")
    assert listed(load_session(write(tmp_path / "a.xdf", amp, own))) == [[1, "7"], [2, "8"]]
    assert listed(load_session(write(tmp_path / "b.xdf", amp, own, markers([3], ["go"])))) == [[3, "go"]]


def test_a_blanket_type_yields_to_names_and_a_trigger_may_rest_at_minus_one(tmp_path):
    made = signal(type="EMG", labels=("Brow", "Cheek", "Counter", "Trigger"))
    made.channels = labelled("Brow", "Cheek", "Counter", "Trigger", type="EMG")
    made.samples[:, 2], made.samples[:, 3] = np.arange(len(made.times)), -1
    made.samples[[200, 600], 3] = 1, 2
    session = load_session(write(tmp_path / "a.xdf", made))
    assert (session.raw.get_channel_types(), listed(session)) == (["emg", "emg", "misc", "stim"], [[1, "1"], [3, "2"]])


@pytest.mark.parametrize("rate", [50, 1000])
def test_the_codes_of_a_joined_stream_are_neither_mixed_nor_lost(tmp_path, rate):
    times, values = noise(20, 2, rate)
    values[:, 1] = 0
    values[[2 * rate + 3, 7 * rate + 1], 1] = 5, 200
    other = Made("skin", "GSR", rate, times, values, labelled("EDA", "Trigger", unit="uS"))
    events = load_session(write(tmp_path / "a.xdf", signal(), other)).events
    assert events["label"].tolist() == ["5", "200"]
    np.testing.assert_allclose(events["onset"], [2 + 3 / rate, 7 + 1 / rate], atol=1.01 / RATE)


@pytest.mark.parametrize("suffix", ["edf", "csv"])
def test_emotivs_negative_index_ends_an_interval(tmp_path, suffix):
    index, value = np.zeros((2, 12 * 128))
    index[128 * np.array([1, 3, 5, 7, 9])], value[128 * np.array([1, 3, 5, 7, 9])] = [1, -1, 2, -2, 3], [2, 2, 1, 1, 12]
    columns = {"AF3": wave(len(index)), "MarkerIndex": index, "MarkerType": 2.0 * (index != 0), "MarkerValueInt": value}
    path = tmp_path / f"a.{suffix}"
    if suffix == "edf":
        write_edf(path, [(name, "uV", 0.1, column.reshape(12, 128)) for name, column in columns.items()])
    else:
        pd.DataFrame(columns).mask(lambda table: table == 0).fillna({"AF3": 0}).to_csv(path, index=False)
    assert load_session(path, rate=128).events.to_numpy().tolist() == [[1, 2, "2"], [5, 2, "1"], [9, 0, "12"]]


def test_a_slow_marker_is_held_and_a_slow_signal_interpolated(tmp_path):
    codes, tone = np.zeros((8, 32)), 100 * np.sin(2 * np.pi * 5 * np.arange(8 * 64) / 64)
    codes[[2, 4, 6], 0] = 1, 2, 1
    signals = [("C3", "uV", 0.1, wave(8, 256)), ("EOG", "uV", 0.1, tone.reshape(8, 64)), ("Marker", "uV", 1, codes)]
    session = load_session(write_edf(tmp_path / "a.edf", signals))
    assert listed(session) == [[2, "1"], [4, "2"], [6, "1"]]
    values, seconds = session.raw.get_data("EOG", tmin=1, tmax=7, return_times=True)
    np.testing.assert_allclose(values[0] * 1e6, 100 * np.sin(2 * np.pi * 5 * seconds), atol=0.2)


def test_a_slow_continuous_signal_gives_no_markers_until_a_rig_names_its_edge(tmp_path):
    level = 900 + 3 * wave(60, 1).round()
    level[20:24] = 136
    path = write_edf(tmp_path / "a.edf", [("C3", "uV", 0.1, wave(60, 100)), ("Event marker", "", 1, level)])
    session = load_session(path)
    assert listed(session) == []
    assert "give it an `edge`" in session.warnings[0]
    channels = [{"name": "C3"}, {"name": "Event marker", "edge": "falling"}]
    assert listed(load_session(path, rig=rig(type="eeg", channels=channels))) == [[20, "Event marker"]]


def test_rounded_record_times_are_no_pauses(tmp_path):
    starts = np.add(range(8), [0, 0.004, -0.002, 0.003, 2, 2.004, 1.998, 2.002]).round(3)
    path = write_edf(tmp_path / "a.edf", [("C3", "uV", 0.1, wave(8, 500))], annotations=[], starts=starts)
    assert np.ravel(load_session(path).gaps) == pytest.approx([4, 6], abs=0.01)


def test_a_pause_in_edf_is_a_gap_and_markers_stay_on_their_samples(tmp_path):
    values = wave(6, 100)
    values[:, 50] = 900
    starts = [0.25, 1.25, 2.25, 23.25, 24.25, 25.25]
    cues = [(start + 0.5, "cue") for start in starts]
    session = load_session(write_edf(tmp_path / "a.edf", [("C3", "uV", 0.1, values)], annotations=cues, starts=starts))
    assert session.gaps == ((3, 23),)
    np.testing.assert_allclose(session.epochs(window=(0, 0.1)).get_data()[:, 0, 0], [9e-4] * 6)


def edf_with_times(path, starts, kind):
    """Without annotations, as where a trigger channel or a side file has the events."""
    write_edf(path, [("C3", "uV", 0.1, wave(len(starts), 100))], annotations=[], starts=starts)
    path.write_bytes(path.read_bytes().replace(b"EDF+D", kind.encode()))
    return path


@pytest.mark.parametrize("kind", ["EDF+C", "EDF+D"])
@pytest.mark.parametrize("starts", [[0, 9, 9, 10], [0, 0.5, 1, 1.5], [0, 1, 2, "x", 9]])
def test_edf_whose_records_cannot_be_placed_stops(tmp_path, starts, kind):
    with pytest.raises(InputError, match="its rate and its pauses are not known"):
        load_session(edf_with_times(tmp_path / "a.edf", starts, kind))


def test_edf_that_is_said_to_be_continuous_does_not_pause_after_every_record(tmp_path):
    with pytest.raises(InputError, match="its rate and its pauses are not known"):
        load_session(edf_with_times(tmp_path / "a.edf", [0, 2, 4, 6], "EDF+C"))


@pytest.mark.parametrize(
    ("starts", "gaps"),
    [([0, 1, 9, 10], ((2, 9),)), ([0, 1, 2.5, 3.5], ((2, 2.5),)), ([0, 1.03, 1.99, 3.02], ()), ([0, 0, 0, 0], ())],
)
def test_a_pause_is_a_gap_even_in_edf_that_is_said_to_be_continuous(tmp_path, starts, gaps):
    assert load_session(edf_with_times(tmp_path / "a.edf", starts, "EDF+C")).gaps == gaps


def test_a_cut_or_spoiled_edf_loads_with_a_warning_or_is_refused(tmp_path):
    whole = formats.edf_annotations(tmp_path, Known.drawn(0, 128)).read_bytes()
    (path := tmp_path / "b.edf").write_bytes(whole[:-100])
    assert "counts 4 records, but the file size gives 3" in load_session(path).warnings[0]
    random = np.random.default_rng(0)
    for place in random.integers(184, 1536, 30):
        path.write_bytes(
            whole[:place] + random.choice([b"-", b"9", b"e", b"\0", b"\xff"]).ljust(1, b"\0") + whole[place + 1 :]
        )
        try:
            assert load_session(path).raw.n_times
        except InputError as error:
            assert "Fix" in str(error)


@pytest.mark.parametrize("name", ["Time:128Hz", "time"])
def test_frequent_gaps_are_not_averaged_into_the_rate(tmp_path, name):
    times = (8 + 11 * np.arange(20)[:, None] + np.arange(128) / 128).ravel()
    session = load_session(write_rows(tmp_path / "a.csv", [(name, "C3"), *zip(times, wave(len(times)), strict=True)]))
    assert (session.raw.info["sfreq"], len(session.gaps), session.gaps[0]) == (128, 19, (1, 11))


def test_samples_that_come_in_bursts_have_no_gaps(tmp_path):
    times = (1.7e9 + np.arange(40)[:, None] / 2 + np.arange(125) / 20_000).ravel()
    session = load_session(write_rows(tmp_path / "a.csv", [("time", "C3"), *zip(times, wave(len(times)), strict=True)]))
    assert (session.raw.info["sfreq"], session.gaps) == (pytest.approx(250, rel=0.01), ())


def test_a_clock_that_begins_anew_with_each_epoch_parts_them(tmp_path):
    rows = np.column_stack([np.tile(np.arange(100) / 100, 10), wave(1000), np.arange(1000) % 100 == 80])
    session = load_session(write_rows(tmp_path / "a.csv", [("time", "C3", "marker"), *rows]))
    assert (session.raw.info["sfreq"], len(session.epochs(window=(0, 0.2)))) == (100, 10)
    with pytest.raises(InputError, match="outside the recording: 10"):
        session.epochs(window=(0, 0.3))


def test_mind_monitors_rows_of_events_and_derived_columns(tmp_path):
    stamps = pd.date_range("2024-01-01 10:00", periods=2560, freq="3906250ns").strftime("%Y-%m-%d %H:%M:%S.%f").str[:-3]
    sites = ["TP9", "AF7", "AF8", "TP10"]
    rows = [[stamp, *values] for stamp, values in zip(stamps, wave(2560, 8), strict=True)]
    for row in (1024, 512):
        rows.insert(row, [stamps[row], *[""] * 8, f"/Marker/{row // 512}"])
    names = ["TimeStamp", *(f"{kind}_{site}" for kind in ("Delta", "RAW") for site in sites), "Elements"]
    session = load_session(write_rows(tmp_path / "a.csv", [names, *rows, ["Total", *[1e6] * 8]]))
    assert (session.raw.info["sfreq"], session.raw.copy().pick("eeg").ch_names, session.gaps) == (256, sites, ())
    assert session.raw.n_times == 2560
    assert listed(session) == [[2, "/Marker/1"], [4, "/Marker/2"]]


@pytest.mark.parametrize(("columns", "rate", "electrodes"), [(5, 256, 4), (6, 500, 6)])
def test_brainflows_file_of_any_board_has_its_rate_in_its_times(tmp_path, columns, rate, electrodes):
    numbers = np.arange(2000)
    rows = np.column_stack([numbers % 256, wave(2000, columns), 1.7e9 + numbers / rate, 3 * (numbers == rate)])
    path = write_rows(tmp_path / "a.csv", rows, "\t")
    lab = None
    if rate == 500:
        with pytest.raises(InputError, match=r"(?s)unknown board.*--rig"):
            load_session(path)
        lab = rig(channels=[{"name": f"E{column}", "source": column} for column in range(2, 8)])
    session = load_session(path, rig=lab)
    assert (session.raw.info["sfreq"], listed(session)) == (rate, [[1, "3"]])
    assert Counter(session.raw.get_channel_types())["eeg"] == electrodes


@pytest.mark.parametrize("count", ["512 samples", '"512"', "5,12E+02"])
def test_acqknowledges_row_of_counts_is_no_sample(tmp_path, count):
    rows = formats.acqknowledge_rows(Known.drawn(0, 128))
    rows[28] = ["", *[count] * 12]
    assert load_session(write_rows(tmp_path / "a.txt", rows, ";", ",")).raw.n_times == 512


def test_brainvision_channels_without_coordinates_are_typed_by_their_names(tmp_path):
    path = formats.brainvision(tmp_path, Known.drawn(0, 250))
    places = "".join(f"Ch{number}={'1,45,0' if number < 3 else '0,0,0'}\n" for number in range(1, 6))
    text = path.read_text(encoding="utf-8").replace("[Comment]", f"[Coordinates]\n{places}\n[Comment]")
    path.write_text(text, encoding="utf-8")
    assert load_session(path).raw.get_channel_types() == [*formats.TYPES, "stim"]


def test_trigger_lines_in_a_folder_of_headerless_tables(tmp_path):
    rows = np.column_stack([wave(600), np.zeros((600, 2))])
    rows[100:150, 1] = rows[300:350, 2] = 5
    write_rows(tmp_path / "09_faces.txt", rows, "\t")
    lines = [
        {"name": name, "source": at, "type": "stim", "edge": "falling"} for at, name in [(2, "angry"), (3, "happy")]
    ]
    lab = rig(rate=100, channels=[{"name": "corr", "source": 1, "type": "emg", "unit": "uV"}, *lines])
    session = load_session(tmp_path, rig=lab, names="{participant}_faces")
    assert (session.participant, listed(session), session.warnings) == ("09", [[1.5, "angry"], [3.5, "happy"]], ())
    assert listed(load_session(tmp_path, rig=lab, markers="happy")) == [[3.5, "happy"]]


@pytest.mark.parametrize(("unit", "is_doubted"), [("uV", False), ("nV", True)])
def test_a_steady_envelope_is_judged_by_its_level(tmp_path, unit, is_doubted):
    write_rows(tmp_path / "a.txt", np.random.default_rng(0).normal(0.04, 0.005, (1000, 2)).tolist(), "\t")
    lab = rig(rate=100, unit=unit, channels=[{"name": name, "type": "emg"} for name in ("corr", "zyg")])
    warnings = load_session(tmp_path / "a.txt", rig=lab).warnings
    assert any("no body does" in warning for warning in warnings) == is_doubted


def test_a_wrong_unit_is_noticed_and_a_rig_mends_it(tmp_path):
    wrong = write_edf(tmp_path / "a.edf", [(name, "mV", 0.1, wave(4, 100)) for name in ("C3", "C4")])
    assert re.search("C3, C4 varies by .* V, which no body does", load_session(wrong).warnings[0])
    mended = load_session(wrong, rig=rig(unit="uV"))
    assert (mended.warnings, mended.raw.get_data().std()) == ((), pytest.approx(1e-5, rel=0.1))
    right = write_edf(tmp_path / "b.edf", [("C3", "mV", 0.0001, wave(4, 100) / 1000)])
    kept = load_session(right, rig=rig(unit="uV"))
    assert kept.raw.get_data().std() == pytest.approx(1e-5, rel=0.1)
    assert "is used, not the rig's (uV)" in kept.warnings[0]


def test_what_is_implausible_is_said_with_the_option_that_mends_it(tmp_path):
    made = signal(labels=("Cz", "Pz", "Right AUX", "EDA"))
    made.channels[3]["unit"], made.rate = "S", 256
    made.samples[:, 3] = 14 + made.samples[:, 3] / 100
    said = inspect_recording(write(tmp_path / "a.xdf", made, markers([1, 83], ["a", "b"])))["warnings"]
    expected = [
        ("256 Hz", "--rate 200"),
        ("in Right AUX", "--rig"),
        ("up to 63 s", "--markers"),
        ("EDA reaches", "--rig"),
    ]
    assert [all(words in text for words in pair) for text, pair in zip(said, expected, strict=True)] == [True] * 4


def test_a_callers_raw_is_left_as_it_was():
    raw = formats.raw(None, Known.drawn(0, 128))
    raw.info["bads"] = ["C4"]
    raw.set_annotations(mne.Annotations([2], [0], ["boundary"]))
    before = raw.get_data()
    session = load_session(raw)
    session.raw[:, :] = 0
    assert (list(session.bad_channels), np.array_equal(raw.get_data(), before)) == (["C4"], True)
    assert {"BAD boundary", "EDGE boundary"} <= set(session.raw.annotations.description)


def test_running_out_of_memory_gets_a_message(tmp_path, monkeypatch):
    monkeypatch.setattr(timeline, "LONGEST_GAP_S", np.inf)
    rows = np.column_stack([np.arange(2000) / 100 + 1e12 * (np.arange(2000) >= 1000), wave(2000)])
    with pytest.raises(MienError, match=r"(?s)a.csv: there is not enough memory.*Fix"):
        load_session(write_rows(tmp_path / "a.csv", [("time (s)", "C3"), *rows]))


def flickering_light(tmp_path, is_lit_at_rest, sign):
    """A screen that is lit for 4 ms of every 16, and changes for half a second at 1, 3, 5, 7 and 9 s."""
    milliseconds = np.arange(10_000)
    is_stimulus = (milliseconds % 2000 >= 1000) & (milliseconds % 2000 < 1500)
    is_lit = (is_stimulus != is_lit_at_rest) & ((milliseconds - 1000) % 2000 % 16 < 4)
    light = np.round(sign * 1000 * is_lit + np.random.default_rng(0).normal(0, 5, 10_000))
    return write_edf(
        tmp_path / "a.edf", [("C3", "uV", 0.1, wave(10, 1000)), ("Trigger", "", 1, light.reshape(10, 1000))]
    )


@pytest.mark.parametrize(
    ("is_lit_at_rest", "sign", "edge"), [(False, 1, "rising"), (False, -1, "falling"), (True, 1, "falling")]
)
def test_a_flickering_screen_gives_one_event_for_each_stimulus(tmp_path, is_lit_at_rest, sign, edge):
    path = flickering_light(tmp_path, is_lit_at_rest, sign)
    channels = [{"name": "C3"}, {"name": "Trigger", "edge": edge}]
    session = load_session(path, rig=rig(type="eeg", channels=channels))
    assert session.events["onset"].tolist() == pytest.approx([1, 3, 5, 7, 9], abs=0.016)


@pytest.mark.parametrize("is_lit_at_rest", [False, True])
def test_a_flickering_line_asks_which_edge_is_the_event(tmp_path, is_lit_at_rest):
    session = load_session(flickering_light(tmp_path, is_lit_at_rest, 1))
    assert listed(session) == []
    assert any("flickers" in warning and "`edge`" in warning for warning in session.warnings)
