"""Each maker's table gives what its header says."""

import zipfile

import numpy as np
import pytest

from mien.analysis.reading.finding.find_files import find_recordings
from mien.analysis.reading.load import load_session
from mien.inputs.errors import InputError
from tests.analysis.reading.tables import makers
from tests.analysis.reading.tables.makers import MILLIVOLTS, RATE, SECONDS
from tests.analysis.reading.test_other_people import listed, rig, wave
from tests.analysis.reading.written_formats import write_rows


def types(session):
    return [kind for kind in session.raw.get_channel_types() if kind != "misc"]


@pytest.mark.parametrize(
    "dialect", [("\t", ".", "cp1252", "\r\n"), (",", ".", "utf-8", "\n"), (";", ",", "utf-16", "\r")]
)
@pytest.mark.parametrize(
    ("rows", "name", "signals"),
    [
        (makers.labchart, "Corrugator", ["emg", "gsr"]),
        (makers.emgworks, "Sensor 1: EMG 1", ["emg"]),
        (makers.emgworks_without_labels, "Sensor 1: EMG 1", ["emg"]),
        (makers.discover, "Brow (2): EMG 1", ["emg", "emg"]),
        (makers.early_discover, "Brow (2): EMG 1", ["emg", "emg", "ecg"]),
        (makers.vicon, "VL", ["emg"]),
        (makers.vicon_with_numbered_inputs, "1", ["emg"] * 3),
        (makers.shimmer, "Unit1_EMG_CH1_24BIT_CAL", ["emg", "gsr"]),
        (makers.polar, "ECG", ["ecg"]),
        (makers.noraxon, "BICEPS BR. LT", ["stim", "emg"]),
    ],
)
def test_rate_types_and_volts(tmp_path, rows, name, signals, dialect):
    session = load_session(write_rows(tmp_path / "a.txt", rows(), *dialect))
    assert (session.raw.info["sfreq"], types(session), session.gaps) == (RATE, signals, ())
    np.testing.assert_allclose(session.raw.get_data(name)[0], MILLIVOLTS / 1000, atol=1e-12)
    assert not any("assumed" in warning for warning in session.warnings)
    if "gsr" in signals:
        np.testing.assert_allclose(session.raw.get_data("gsr")[0], (5 + SECONDS) * 1e-6)


def test_labcharts_blocks_are_runs_and_its_comments_events(tmp_path):
    rows = makers.labchart([(0, "#* start "), (380, "#* happy #2 noisy ")]) + makers.labchart([(100, "#* angry ")])
    session = load_session(write_rows(tmp_path / "a.txt", rows, "\t"))
    assert listed(session) == [[0, "start"], [0.38, "happy"], [0.38, "noisy"], [0.5, "angry"]]
    assert session.events["block"].tolist() == ["run 1"] * 3 + ["run 2"]
    assert len(session.epochs(["happy", "angry"], (0, 0.05))) == 1


def test_a_bad_cell_in_a_later_block_is_refused_at_its_line(tmp_path):
    rows = makers.labchart() * 2
    rows[600] = [0.2, "oops", 5.2]
    with pytest.raises(InputError, match='line 601: "oops"'):
        load_session(write_rows(tmp_path / "a.txt", rows, "\t"))


def test_a_slower_sensor_keeps_its_time(tmp_path):
    session = load_session(write_rows(tmp_path / "a.csv", makers.discover()))
    cheek = session.raw.get_data("Cheek (1): EMG 1")[0]
    np.testing.assert_allclose(cheek[20:-20], 5e-5 * np.sin(2 * np.pi * 40 * SECONDS[20:-20]), atol=1e-7)
    assert listed(session) == [[0.25, "smile"]]


def test_opensignals_counts_need_their_step(tmp_path):
    path = write_rows(tmp_path / "a.txt", makers.opensignals(), "\t")
    with pytest.raises(InputError, match="converter's counts"):
        load_session(path)
    session = load_session(path, rig=rig(unit="0.01 uV"))
    assert (session.raw.info["sfreq"], types(session), listed(session)) == (
        RATE,
        ["stim", "stim", "emg"],
        [[0.25, "1"]],
    )
    np.testing.assert_allclose(session.raw.get_data("A1")[0], MILLIVOLTS / 1000, atol=1e-12)


def test_each_of_opensignals_converted_sensors_has_its_own_unit(tmp_path):
    session = load_session(write_rows(tmp_path / "a.txt", makers.converted_opensignals(), "\t"))
    for volts in session.raw.get_data(["CH1", "CH2", "CH3", "CH4"]):
        np.testing.assert_allclose(volts, MILLIVOLTS / 1000, atol=1e-12)
    np.testing.assert_allclose(session.raw.get_data("CH5")[0], (5 + SECONDS) * 1e-6)
    assert not session.warnings


def test_the_unicorns_table_needs_no_rate(tmp_path):
    names = ["EEG 1", "EEG 2", "Battery Level", "Counter", "Validation Indicator"]
    rows = [[value, -value, 80, 500 + row, 1] for row, value in enumerate(1000 * MILLIVOLTS)]
    session = load_session(write_rows(tmp_path / "a.csv", [names, *rows]))
    assert (session.raw.info["sfreq"], types(session)) == (250, ["eeg", "eeg"])
    np.testing.assert_allclose(session.raw.get_data("EEG 1")[0], MILLIVOLTS / 1000, atol=1e-12)
    assert not session.warnings


@pytest.mark.parametrize("is_zipped", [False, True])
def test_empaticas_files_are_one_recording(tmp_path, is_zipped):
    folder = tmp_path / "wrist"
    folder.mkdir()
    write_rows(folder / "BVP.csv", makers.empatica(1.7e9, 64, wave(1280)))
    write_rows(folder / "EDA.csv", makers.empatica(1.7e9 + 2, 4, 2 + np.arange(72) / 4))
    write_rows(folder / "ACC.csv", makers.empatica(1.7e9, 32, *wave(3, 640).round()))
    write_rows(folder / "IBI.csv", [["1700000000.000000", " IBI"], [1.5, 0.8]])
    write_rows(folder / "tags.csv", [["1700000012.50"]])
    alone = load_session(folder / "EDA.csv")
    assert (alone.raw.info["sfreq"], alone.raw.n_times, alone.raw.get_data()[0, 0]) == (4, 72, 2e-6)
    if is_zipped:
        with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
            for path in folder.iterdir():
                archive.write(path, path.name)
    assert find_recordings([folder]) == [folder]
    session = load_session(tmp_path / "a.zip" if is_zipped else folder)
    assert (session.raw.info["sfreq"], types(session), listed(session)) == (64, ["bio", "gsr"], [[12.5, "mark"]])
    np.testing.assert_allclose(session.raw.get_data("EDA", tmin=10, tmax=11)[0] * 1e6, 10 + np.arange(64) / 64)


LAYOUT = r"""
version: 1
name: our-amplifier
match:
  - {text: '^AMP v\d'}
header:
  - '^clock\t(?P<rate>.*)$'
  - '^inputs\t(?P<names>.*)$'
columns:
  - {labels: [left], type: emg}
others: misc
unit: mV
"""


def test_a_lab_adds_a_layout_of_its_own(tmp_path, monkeypatch):
    (tmp_path / "layouts").mkdir()
    (tmp_path / "layouts" / "ours.yaml").write_text(LAYOUT, encoding="utf-8")
    rows = [["AMP v2"], ["inputs", "left", "force"], ["clock", "1 kHz"], *makers.rows_of(MILLIVOLTS, MILLIVOLTS)]
    path = write_rows(tmp_path / "a.csv", rows)
    monkeypatch.setenv("MIEN_DEVICES", str(tmp_path))
    session = load_session(path)
    assert (session.raw.info["sfreq"], session.raw.get_channel_types()) == (RATE, ["emg", "misc"])
    np.testing.assert_allclose(session.raw.get_data("left")[0], MILLIVOLTS / 1000)
    (tmp_path / "layouts" / "wrong.yaml").write_text(LAYOUT.replace("<rate>", "<speed>"), encoding="utf-8")
    with pytest.raises(InputError, match=r"wrong.yaml, line 7: .*no group can be called speed"):
        load_session(path)


def test_vicon_with_a_note_and_a_column_of_remarks(tmp_path):
    rows = makers.vicon_with_numbered_inputs()
    rows = [*rows[:2], ["Left leg"], rows[2], *([*row, "checked"] for row in rows[3:])]
    session = load_session(write_rows(tmp_path / "a.csv", rows))
    assert (session.raw.info["sfreq"], types(session)) == (RATE, ["emg"] * 3)
    np.testing.assert_allclose(session.raw.get_data("1")[0], MILLIVOLTS / 1000)


def test_a_devices_table_may_have_been_resampled(tmp_path):
    def muse(rate):
        rows = makers.rows_of(np.arange(600) / rate, *wave(4, 600))
        return write_rows(tmp_path / "a.csv", [["timestamps", "TP9", "AF7", "AF8", "TP10"], *rows])

    assert load_session(muse(250)).raw.info["sfreq"] == 250
    with pytest.raises(InputError, match=r"its device samples at 256 Hz, but its time stamps show 247\.3"):
        load_session(muse(247.3))
