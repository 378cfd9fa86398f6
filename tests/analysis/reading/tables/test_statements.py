"""What any table states is believed, and what it leaves in doubt is asked for."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mien.analysis.export.bids import export_bids
from mien.analysis.reading.load import load_session
from mien.analysis.reading.tables.statements import parse_rate
from mien.inputs.errors import InputError
from tests.analysis.reading.tables.makers import MILLIVOLTS, SECONDS, rows_of
from tests.analysis.reading.test_other_people import wave
from tests.analysis.reading.written_formats import write_rows

TWO_MUSCLES = [["EMG a", "EMG b"], *wave(300, 2).tolist()]


@pytest.mark.parametrize(
    "line",
    [
        "Sampling rate: 2 kHz",
        "Sampling rate: 2,000 Hz",
        "Sample Rate = 2 000Hz",
        "# sampling_frequency=2.000000e+003",
        "Sampling frequency (kHz): 2.000",
        "Fs,2000,100",
        "Sampling rate: 2k",
        "Sampling rate: 2 kS/s",
        "Sample rate (kilohertz): 2",
        "Sampling rate: 2000 samples per second",
        "Sampling rate: 2000 Channels: 2",
        "Rate [Hz],2000",
        "EMG sampling rate: 2000; ACC sampling rate: 148",
        "Video sampling rate: 30; Sampling rate: 2000",
        "Subject: Anna Sampling rate: 2000",
        "The data were sampled at 2000 Hz (nominal)",
        "Sample interval: 0.5 ms",
        "Samples: 300, heart rate: 70, baud rate: 9600, sampling rate: 2000",
    ],
)
def test_a_rate_in_any_notation(tmp_path, line):
    assert load_session(write_rows(tmp_path / "a.csv", [[line], *TWO_MUSCLES])).raw.info["sfreq"] == 2000


@given(st.integers(10, 50_000), st.sampled_from(["{}", "{} Hz", "{:,} Hz", "{:.6e}", "{:.3f}Hz", "{:,.1f} hz"]))
def test_a_rate_survives_its_notation(rate, form):
    assert parse_rate(form.format(rate), ".") == pytest.approx(rate)
    assert parse_rate(form.format(rate).translate(str.maketrans(".,", ",.")), ",") == pytest.approx(rate)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([["Sampling rate: 2.000 Hz"], *TWO_MUSCLES], "rate is unknown"),
        ([["Sampling rate: 30000 samples/min"], *TWO_MUSCLES], "rate is unknown"),
        ([["Sampling rate: 1/500"], *TWO_MUSCLES], "rate is unknown"),
        ([["Sampling: 16 bit"], *TWO_MUSCLES], "rate is unknown"),
        ([["Sampling rate: 2000"], ["Downsampled to: 500"], *TWO_MUSCLES], "several sampling rates"),
        ([["Time (ticks)", "EMG"], *rows_of(32768 * SECONDS, MILLIVOLTS)], "rate is unknown"),
        ([["time", "EMG"], *rows_of(6.3e17 + 1e7 * SECONDS, MILLIVOLTS)], "rate is unknown"),
        ([["AF3", "T7", "Pz", "T8", "AF4"], *wave(300, 5).tolist()], "128 or 256 Hz"),
        ([["Frequency: 50 Hz"], *TWO_MUSCLES], 'rate is unknown.*"frequency: 50 hz" may be about something else'),
        ([["Interval: 20 ms"], *TWO_MUSCLES], "rate is unknown"),
        ([["Video sampling rate: 30"], *TWO_MUSCLES], "rate is unknown"),
        ([["Sampling rate: 30 Hz (video)"], *TWO_MUSCLES], "rate is unknown"),
        ([["original_fs=2048"], *TWO_MUSCLES], "rate is unknown"),
        ([["EEG sampling rate: 256"], *TWO_MUSCLES], "rate is unknown"),
        ([["n", "EMG a", "EMG b"], ["Low-pass", "500 Hz", "500 Hz"], *wave(300, 3).tolist()], "rate is unknown"),
        ([["time", "EDA (uS)"], *rows_of(250 * SECONDS, 5 + SECONDS)], "rate is unknown"),  # 4 Hz, or 4,000
        (
            [["Rate: 250 Hz"], ["time (s)", "EMG"], *rows_of(SECONDS, MILLIVOLTS)],
            "250 Hz, but its time stamps show 1000",
        ),
    ],
)
def test_a_rate_in_doubt_is_asked_for(tmp_path, rows, message):
    path = write_rows(tmp_path / "a.csv", rows)
    with pytest.raises(InputError, match=f"(?s){message}.*--rate"):
        load_session(path)
    assert load_session(path, rate=1000).raw.info["sfreq"] == 1000


@pytest.mark.parametrize(
    "top",
    [
        [["time", "EMG", "EDA"], ["ms", "mV", "uS"]],
        [["Zeit", "EMG", "EDA"], ["[ms]", "[mV]", "[µS]"]],
        [["ms", "mV", "µS"], ["time", "EMG", "EDA"]],
        [["time_ms", "emg_mV", "eda_uS"]],
        [["time (msec.)", "EMG (mV) left", "eda_uS"]],
        [["time_ms", "EMG.mV.", "eda_uS"]],
        [["time_ms", "EMG (mV RMS)", "eda_uS"]],
        [["Unit: mV"], ["Time [ms]", "EMG", "Hand (uS)"]],
        [["time", "left", "right"], ["type", "EMG", "EDA"], ["ms", "mV", "uS"]],
    ],
)
def test_units_and_types_wherever_they_stand(tmp_path, top):
    rows = rows_of(1000 * SECONDS, 100 * MILLIVOLTS, 5 + SECONDS)  # as large as microvolts would be
    session = load_session(write_rows(tmp_path / "a.csv", top + rows, encoding="cp1252"))
    assert (session.raw.info["sfreq"], session.raw.get_channel_types()) == (1000, ["misc", "emg", "gsr"])
    np.testing.assert_allclose(session.raw.get_data([1, 2]), [MILLIVOLTS / 10, (5 + SECONDS) * 1e-6])


def test_a_second_header_that_is_not_understood_is_not_skipped(tmp_path):
    top = [["time", "Corrugator", "Zygomaticus"], ["clock", "raw", "rectified"]]
    with pytest.raises(InputError, match="line 1: this row and the next could both name the columns"):
        load_session(write_rows(tmp_path / "a.csv", top + rows_of(SECONDS, MILLIVOLTS, MILLIVOLTS)), rate=1000)


def test_an_unnamed_clock_that_lacks_a_time_is_still_the_clock(tmp_path):
    rows = rows_of(SECONDS, *wave(2, len(SECONDS)))
    rows[7][0] = ""
    session = load_session(write_rows(tmp_path / "a.csv", rows))
    assert (session.raw.info["sfreq"], session.raw.get_channel_types()) == (1000, ["misc", "eeg", "eeg"])


def test_null_is_a_gap(tmp_path):
    rows = rows_of(SECONDS, MILLIVOLTS)
    rows[200:250] = [[second, "NULL"] for second in SECONDS[200:250]]
    assert load_session(write_rows(tmp_path / "a.csv", [["time", "EMG (mV)"], *rows])).gaps == ((0.2, 0.25),)


def test_trials_in_different_units_are_refused(tmp_path):
    for name, unit in (("smile_1", "mV"), ("smile_2", "mV"), ("frown_1", "mV"), ("frown_2", "uV")):
        write_rows(tmp_path / f"{name}.csv", [["time", "EMG"], ["s", unit], *rows_of(SECONDS, MILLIVOLTS)])
    with pytest.raises(InputError, match=r"frown_2.csv: EMG is in uV here, but in mV"):
        load_session(tmp_path)


@pytest.mark.parametrize("lost_s", [0, 2])
@pytest.mark.parametrize("direction", [1, -1])
def test_stamps_that_fall_behind_and_catch_up_are_no_loss(tmp_path, direction, lost_s):
    seconds = np.arange(70 * 256) / 256
    backlog = np.interp(seconds, [15, 35, 46] if direction > 0 else [15, 35, 37], [0, 9, 0])
    stamps = (seconds + direction * backlog + lost_s * (seconds >= 55)) // 0.25 * 0.25 + np.arange(
        len(seconds)
    ) % 8 / 1e3
    times = pd.to_datetime(1.7e9 + np.maximum.accumulate(stamps), unit="s").strftime("%Y-%m-%d %H:%M:%S.%f")
    rows = [["TimeStamp", "RAW_TP9", "RAW_TP10"], *rows_of(times, *(800 + wave(2, len(seconds))))]
    session = load_session(write_rows(tmp_path / "a.csv", rows))
    assert session.raw.info["sfreq"] == 256
    np.testing.assert_allclose(
        np.reshape(session.gaps, (-1, 2)), np.reshape([55, 57] * bool(lost_s), (-1, 2)), atol=0.3
    )


def test_a_rig_with_several_rates_does_not_choose_one(tmp_path):
    names = ["AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4"]
    with pytest.raises(InputError, match="128 or 256 Hz"):
        load_session(write_rows(tmp_path / "a.csv", [names, *wave(300, 14).tolist()]), rig="epoc")


@pytest.mark.parametrize("rate", [128, 256])
def test_a_counter_that_starts_again_each_second_tells_the_rate(tmp_path, rate):
    rows = [["COUNTER", "AF3", "T7", "Pz", "T8", "AF4"], *rows_of(np.arange(600) % rate, *wave(5, 600))]
    assert load_session(write_rows(tmp_path / "a.csv", rows)).raw.info["sfreq"] == rate


def test_a_round_time_among_others_makes_no_thousands_of_them(tmp_path):
    milliseconds = [f"{number * 1000 / 130:.3f}".removesuffix(".000") for number in range(300)]
    rows = [["time [ms]", "ECG [uV]"], *rows_of(milliseconds, np.arange(300) % 17)]
    assert load_session(write_rows(tmp_path / "a.csv", rows)).raw.info["sfreq"] == 130


def test_a_long_table_is_not_one_fast_signal(tmp_path):
    rows = [["time", "muscle", "value"], *rows_of(np.repeat(SECONDS[:150], 2), ["corr", "zyg"] * 150, wave(300))]
    with pytest.raises(InputError, match=r"take turns by muscle \(corr, zyg\)"):
        load_session(write_rows(tmp_path / "a.csv", rows))


def test_unnamed_columns_of_different_kinds_are_not_all_electrodes(tmp_path):
    rows = (wave(300, 3) * [1, 1, 0.002] + [0, 0, 1]).tolist()
    with pytest.raises(InputError, match=r"(?s)not of one kind.*as much as ch3.*--rig"):
        load_session(write_rows(tmp_path / "a.csv", rows), rate=250)


def test_a_score_is_no_electrode_and_a_measurement_is_no_label(tmp_path):
    left, right, target, attention = wave(4, 300)
    rows = [["ch1", "ch2", "target", "attention"], *rows_of(left, right, target, np.repeat(attention[:30], 10))]
    session = load_session(write_rows(tmp_path / "a.csv", rows), rate=250)
    assert (session.raw.get_channel_types(), len(session.events)) == (["eeg", "eeg", "misc", "misc"], 0)


@pytest.mark.parametrize(
    ("names", "types"),
    [
        (["left", "right", "force"], ["misc", "misc", "misc"]),
        (["x", "y", "z"], ["misc", "misc", "misc"]),
        (["Corrugator (uV)", "Biceps (uV)"], ["emg", "misc"]),
        (["EEG", "force"], ["eeg", "misc"]),
        (["left (uV)", "right (uV)"], ["eeg", "eeg"]),
        (["F3-F4", "Electrode 2"], ["eeg", "eeg"]),
        (["value"], ["eeg"]),
    ],
)
def test_without_a_cap_a_column_of_unknown_name_is_eeg_only_among_its_like(tmp_path, names, types):
    path = write_rows(tmp_path / "a.csv", [names, *wave(300, len(names)).tolist()])
    session = load_session(path, rate=250)
    assert session.raw.get_channel_types() == types
    assert any("which the analysis leaves out" in text for text in session.warnings) == ("misc" in types)


def test_the_unit_of_something_else_is_not_the_tables(tmp_path):
    session = load_session(write_rows(tmp_path / "a.csv", [["Battery unit: mV"], *TWO_MUSCLES]), rate=250)
    assert session.channels[0].scale == 1e-6


def test_a_column_with_steps_is_not_taken_for_markers_unasked(tmp_path):
    rows = [["Cz", "gain"], *rows_of(wave(1000), np.repeat([12, 24], 500))]
    path = write_rows(tmp_path / "a.csv", rows)
    with pytest.raises(InputError, match=r'(?s)gain has steps.*--markers "gain"'):
        load_session(path, rate=250).epochs()
    (exported,) = export_bids([path], tmp_path / "bids", rate=250)
    assert load_session(tmp_path / "bids").events.empty
    assert "--markers" in exported.warnings[-1]
    assert load_session(path, rate=250, markers="gain").epochs().metadata["condition"].tolist()[1:3] == ["12", "24"]


def test_of_two_recordings_in_a_workbook_none_is_chosen(tmp_path):
    book = openpyxl.Workbook()
    for sheet in (book.create_sheet("smile"), book.create_sheet("frown")):
        for row in TWO_MUSCLES:
            sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="could be the recording: smile, frown"):
        load_session(tmp_path / "a.xlsx", rate=250)


@pytest.mark.parametrize("lines", [["Units: mV uV"], ["Unit: mV", "Unit: uV"]])
def test_of_several_units_for_the_whole_table_none_is_chosen(tmp_path, lines):
    session = load_session(write_rows(tmp_path / "a.csv", [*([line] for line in lines), *TWO_MUSCLES]), rate=250)
    assert "mV or uV" in session.wrong_units["EMG b"]


def test_values_under_a_stated_step_are_not_taken_for_microvolts(tmp_path):
    with pytest.raises(InputError, match="converter's counts"):
        load_session(write_rows(tmp_path / "a.csv", [["Resolution: 0.5 uV/bit"], *TWO_MUSCLES]), rate=250)


def test_numbers_may_name_the_columns_above_a_row_of_units(tmp_path):
    rows = [["Time", 1, 2], ["s", "mV", "mV"], *rows_of(SECONDS, MILLIVOLTS, -MILLIVOLTS)]
    session = load_session(write_rows(tmp_path / "a.csv", rows))
    np.testing.assert_allclose(session.raw.get_data("1")[0], MILLIVOLTS / 1000)


@pytest.mark.parametrize("name", ["date (Europe/Berlin)", "Uhrzeit", ""])
def test_times_of_day_are_the_clock_under_any_name(tmp_path, name):
    times = pd.date_range("2026-01-05 10:00:00.0005", periods=len(SECONDS), freq="1ms", tz="Europe/Berlin")
    rows = [[name, "EMG (mV)"], *rows_of(map(str, times), MILLIVOLTS)]
    assert load_session(write_rows(tmp_path / "a.csv", rows)).raw.info["sfreq"] == 1000


def stamped(tmp_path, stated, seconds, counter=None):
    columns = {"time (s)": seconds, "EMG (mV)": np.resize(MILLIVOLTS, len(seconds))}
    columns |= {} if counter is None else {"counter": counter}
    rows = [[f"Sampling rate: {stated} Hz"], list(columns), *rows_of(*columns.values())]
    return write_rows(tmp_path / "a.csv", rows)


def arrivals(rate):
    """Of half a minute's samples, each some milliseconds late."""
    count = round(30 * rate)
    return np.arange(count) / rate + np.random.default_rng(0).uniform(0, 0.003, count)


@pytest.mark.parametrize(
    ("seconds", "shown"),
    [
        (arrivals(243), 243),  # with scattered losses
        (np.arange(7290) / 243, 243),  # whose stamps a program has evened out
        (np.arange(500) * 0.004, 250),  # a short table, with times that add up a rounded interval
    ],
)
def test_stamps_that_contradict_the_header_are_asked_about(tmp_path, seconds, shown):
    path = stamped(tmp_path, 256, seconds)
    with pytest.raises(InputError, match=rf"states 256 Hz, but its time stamps show {shown}[\s\S]*--rate {shown}"):
        load_session(path)
    for rate in (256, shown):
        session = load_session(path, rate=rate)
        assert (session.raw.info["sfreq"], session.raw.n_times) == (rate, len(seconds))


def test_a_counter_that_lacks_no_sample_shows_that_the_header_is_wrong(tmp_path):
    session = load_session(stamped(tmp_path, 256, arrivals(243), np.arange(7290) % 256))
    assert session.raw.info["sfreq"] == 243


@pytest.mark.parametrize("header", ["Unit: {}\nEMG", "EMG {}", "EMG ({})"])
def test_a_unit_in_another_script_counts_and_a_garbled_one_is_not_guessed_from_the_size(tmp_path, header):
    rows = "".join(f"\n{value:.3f}" for value in np.random.default_rng(0).normal(0, 1, 500))
    (tmp_path / "a.csv").write_text(header.format("мВ") + rows, encoding="utf-8")
    assert load_session(tmp_path / "a.csv", rate=250).raw.get_data().std() == pytest.approx(1e-3, rel=0.1)
    (tmp_path / "b.csv").write_text(header.format("ìÂ") + rows, encoding="utf-8")
    (doubt,) = load_session(tmp_path / "b.csv", rate=250).wrong_units.values()
    assert "is in ìÂ, which is no known voltage" in doubt
