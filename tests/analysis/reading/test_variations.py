"""The kinds of file that can be misread in silence, at other rates and lengths and with other columns."""

from dataclasses import replace

import mne
import numpy as np
import pytest

from mien.analysis.reading.finding.find_files import find_recordings
from mien.analysis.reading.finding.session_files import find_visits
from mien.analysis.reading.load import load_session
from mien.inputs.errors import InputError
from tests.analysis.reading.recordings import signal
from tests.analysis.reading.test_other_people import from_hosts, listed, wave
from tests.analysis.reading.written_formats import write_edf, write_rows

MUSE = ["TP9", "AF7", "AF8", "TP10"]


def time_of_day(seconds):
    return f"10:{seconds // 60:02.0f}:{seconds % 60:06.3f}"


def electrodes(session):
    return session.raw.copy().pick("eeg").ch_names


def mind_monitor(path, rate, count):
    """Its scores change ten times a second, and a band's power is minus infinity until there is a signal."""
    rows = [["TimeStamp", "Alpha_TP9", *(f"RAW_{name}" for name in MUSE), "Calm"]]
    for at, values in enumerate(wave(count, 4) + 800):
        power = "-Infinity" if at < 150 else np.sin(at // 8)
        rows.append([f"2024-01-01 {time_of_day(at / rate)}", power, *values, np.cos(at // 8) if rate > 1 else ""])
    return write_rows(path, rows)


def test_scores_beside_the_electrodes_are_no_eeg(tmp_path):
    session = load_session(mind_monitor(tmp_path / "a.csv", 256, 1024))
    assert (electrodes(session), session.raw.info["sfreq"], session.gaps) == (MUSE, 256, ())


def test_a_column_that_is_mostly_empty_is_no_eeg(tmp_path):
    rows = [[at / 128, *values[:2], "" if at % 16 else values[2]] for at, values in enumerate(wave(1280, 3))]
    session = load_session(write_rows(tmp_path / "a.csv", [["time", "AF3", "AF4", "Smile power"], *rows]))
    assert (electrodes(session), session.bad_channels) == (["AF3", "AF4"], {})


def test_one_sample_a_second_is_too_slow_for_eeg(tmp_path):
    with pytest.raises(InputError, match="1 Hz, which is too slow for EEG"):
        load_session(mind_monitor(tmp_path / "a.csv", 1, 300))


@pytest.mark.parametrize("clock", ["time", "Time:{rate}Hz"])
@pytest.mark.parametrize(("rate", "size", "every"), [(128, 16, 128), (250, 250, 258), (512, 64, 2048)])
def test_short_epochs_and_short_gaps_do_not_change_the_rate(tmp_path, clock, rate, size, every):
    times = (every * np.arange(12)[:, None] + np.arange(size)).ravel() / rate
    rows = [[clock.format(rate=rate), "C3", "C4"], *np.column_stack([times, wave(len(times), 2)]).tolist()]
    session = load_session(write_rows(tmp_path / "a.csv", rows))
    assert (session.raw.info["sfreq"], len(session.gaps), session.raw.n_times) == (rate, 11, 11 * every + size)


def test_evenly_stamped_bursts_are_no_epochs(tmp_path):
    times = (np.arange(600)[:, None] * 12 / 256 + np.arange(12) / 1000).ravel()
    rows = [["time", "C3", "C4"], *np.column_stack([times, wave(len(times), 2)]).tolist()]
    session = load_session(write_rows(tmp_path / "a.csv", rows))
    assert (session.raw.info["sfreq"], session.gaps) == (256, ())


def test_milliseconds_that_begin_again_in_every_epoch(tmp_path):
    rows = np.column_stack([np.tile(4 * np.arange(101) - 100, 10), wave(1010, 2)]).tolist()
    assert load_session(write_rows(tmp_path / "a.csv", [["time", "C3", "C4"], *rows])).raw.info["sfreq"] == 250


@pytest.mark.parametrize("lost", [100, 512, 6500])
def test_the_clock_tells_how_often_a_counter_went_round_in_a_gap(tmp_path, lost):
    samples = np.r_[:1500, 1500 + lost : 3000 + lost]
    rows = [[at % 256, *values, 0, time_of_day(at / 250)] for at, values in zip(samples, wave(3000, 8), strict=True)]
    session = load_session(write_rows(tmp_path / "a.txt", [["%OpenBCI Raw EEG"], ["%Sample Rate = 250.0 Hz"], *rows]))
    assert session.gaps == ((6, pytest.approx(6 + lost / 250)),)


@pytest.mark.parametrize("negative", ["(1)", "1-"])
def test_the_end_of_an_interval_in_an_accountants_notation_is_refused(tmp_path, negative):
    rows = [[at / 128, *values, "", ""] for at, values in enumerate(wave(400, 2))]
    rows[150][3:], rows[300][3:] = (1, 5), (negative, 5)
    path = write_rows(tmp_path / "a.csv", [["time", "AF3", "AF4", "MarkerIndex", "MarkerValueInt"], *rows])
    with pytest.raises(InputError, match="line 302"):
        load_session(path)


def test_emotivs_list_of_intervals_is_no_recording(tmp_path):
    recording = mind_monitor(tmp_path / "a_EPOCX.csv", 256, 50)
    write_rows(tmp_path / "a_EPOCX_intervalMarker.csv", [["latency", "duration"], [1, 2], [4, 2]])
    assert find_recordings([tmp_path]) == [recording]


def acqknowledge(path, headings, columns):
    top = ["a.acq", "1 msec/sample", "2 channels", "Corrugator", "mV", "Zygomaticus", "mV"]
    counts = [500 if heading.startswith("CH") else "" for heading in headings]
    return write_rows(path, [*([line] for line in top), headings, counts, *np.column_stack(columns).tolist()], "\t")


def test_acqknowledge_text_whose_columns_were_moved(tmp_path):
    first, second = wave(2, 500) / 1000
    session = load_session(acqknowledge(tmp_path / "a.txt", ["CH1", "CH2", "ms"], [first, second, np.arange(500)]))
    np.testing.assert_allclose(session.raw.get_data("emg"), [first / 1000, second / 1000])
    assert not session.warnings
    with pytest.raises(InputError, match=r"not in the order of their inputs \(CH2, CH1\)"):
        load_session(acqknowledge(tmp_path / "b.txt", ["CH2", "CH1"], [second, first]))


def test_acqknowledge_text_with_a_column_of_remarks(tmp_path):
    first, second = wave(2, 500) / 1000
    rows = [["1 msec/sample"], ["2 channels"], ["EMG a"], ["mV"], ["EMG b"], ["mV"], ["ms", "CH1", "CH2", "Remarks"]]
    rows += [["", 500, 500, "ok"], *zip(range(500), first, second, ["ok"] * 500, strict=True)]
    session = load_session(write_rows(tmp_path / "a.txt", rows, "\t"))
    np.testing.assert_allclose(session.raw.get_data("emg"), [first / 1000, second / 1000])


def test_slow_codes_are_told_by_their_values_whatever_their_name_and_unit(tmp_path):
    codes = np.zeros((10, 4))
    codes[[2, 5, 8], 0] = 1, 2, 1
    path = write_edf(tmp_path / "a.edf", [("Cz", "uV", 0.1, wave(10, 200)), ("Manual", "uV", 0.3, codes)])
    assert listed(load_session(path)) == [[2, "1"], [5, "2"], [8, "1"]]


def test_an_annotation_that_runs_on_from_the_time_of_its_record(tmp_path):
    path = write_edf(tmp_path / "a.edf", [("Cz", "uV", 0.1, wave(4, 200))], annotations=[(1.25, "eyes"), (2, "+1.5")])
    path.write_bytes(path.read_bytes().replace(b"\x14\0+1.25\x14eyes\x14", b"\x14+1.25\x14eyes\x14\0"))
    assert listed(load_session(path)) == [[1.25, "eyes"], [2, "+1.5"]]


@pytest.mark.parametrize(
    ("labels", "duration", "events", "warns"),
    [
        (["nice", "bad"], 0, ["nice", "bad"], False),
        (["good_news", "bad_news"], 1, ["good_news", "bad_news"], False),
        (["GOOD", "BAD"], 1, ["GOOD", "BAD"], False),
        (["face", "edge"], 1, ["face", "edge"], False),
        (["face", "BAD_blink"], 1, ["face"], False),
        (["face", "bad blink"], 1, ["face"], True),
    ],
)
def test_a_condition_may_be_called_bad(labels, duration, events, warns):
    raw = mne.io.RawArray(1e-6 * wave(1, 1000), mne.create_info(["Cz"], 100, "eeg"), verbose="error")
    session = load_session(raw.set_annotations(mne.Annotations([2, 5], duration, labels)))
    assert (session.events["label"].tolist(), len(session.epochs(events, (0, 1)))) == (events, len(events))
    assert any("taken for artefacts" in warning for warning in session.warnings) == warns


def test_bids_events_with_an_event_type(tmp_path):
    path = write_edf(tmp_path / "sub-1_task-a_eeg.edf", [("Cz", "uV", 0.1, wave(4, 200))])
    write_rows(tmp_path / "sub-1_task-a_events.tsv", [["onset", "event_type"], [1, "face"], [2, "house"]], "\t")
    assert listed(load_session(path)) == [[1, "face"], [2, "house"]]


def test_a_run_that_follows_the_persons_number(tmp_path):
    for name in ("S001R01", "S001R02", "S002R01"):
        write_edf(tmp_path / f"{name}.edf", [("Cz", "uV", 0.1, wave(1, 200))])
    assert [(visit.participant, len(visit.paths)) for visit in find_visits([tmp_path])] == [("S001", 2), ("S002", 1)]


def test_joining_streams_whose_ids_look_made_up_is_said(tmp_path):
    first = signal(seconds=5)
    second = replace(first, times=first.times + 9)
    path = from_hosts(tmp_path / "a.xdf", (first, "1" * 18, "pc"), (second, "2" * 18, "pc"))
    assert "several source ids" in load_session(path).warnings[0]
