import zipfile

import numpy as np
import pandas as pd
import pytest

from mien.analysis.reading.load import find_recordings, load_session
from mien.inputs.errors import InputError

EPOC = ["AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4"]


def values(rows, channels):
    return np.random.default_rng(rows).normal(0, 20, (rows, channels)).round(2)


def save(path, top, *columns, separator=","):
    rows = np.column_stack([np.asarray(column, dtype=object) for column in columns])
    path.parent.mkdir(exist_ok=True, parents=True)
    path.write_text("\n".join([*top, *(separator.join(map(str, row)) for row in rows)]) + "\n", encoding="utf-8")
    return path


def assert_signal(session, expected, rate):
    assert session.raw.info["sfreq"] == rate
    np.testing.assert_allclose(session.raw.get_data("eeg").T * 1e6, expected, atol=1e-6)


def test_emotiv_pro(tmp_path):
    signal, numbers = values(1000, 14) + 4200, np.arange(1000)
    names = ["Timestamp", "EEG.Counter", *(f"EEG.{name}" for name in EPOC), "MarkerValueInt", "CQ.AF3", "POW.AF3.Theta"]
    top = [
        "title:a, start timestamp:1600000000.1, channels:19, sampling rate:eeg_256;mot_64, samples:1000",
        ",".join(names),
    ]
    marks, power = np.where(numbers == 512, "7", ""), np.where(numbers % 32, "", "1.5")
    session = load_session(
        save(tmp_path / "a.csv", top, 1.6e9 + numbers / 256, numbers % 256, signal, marks, numbers * 0 + 4, power)
    )
    assert_signal(session, signal, 256)
    assert session.raw.copy().pick("eeg").ch_names == EPOC
    assert (session.events[["onset", "label"]].to_numpy().tolist(), session.warnings) == ([[2, "7"]], ())


def test_emotiv_testbench(tmp_path):
    signal, numbers = values(500, 14) + 4200, np.arange(500)
    labels = f"COUNTER INTERPOLATED {' '.join(EPOC)} RAW_CQ GYROX GYROY MARKER"
    top = [f"title:a, recorded:01.02.14 10.11.12, sampling:128, subject:x, labels:{labels}, chan:20, units:emotiv"]
    session = load_session(
        save(tmp_path / "a.csv", top, numbers % 129, 0 * numbers, signal, values(500, 3), 3 * (numbers == 64))
    )
    assert_signal(session, signal, 128)
    assert session.events[["onset", "label"]].to_numpy().tolist() == [[0.5, "3"]]


def test_openbci_without_column_names_and_with_lost_packets(tmp_path):
    kept = np.delete(np.arange(3000), [700, *range(1000, 1050)])
    signal = values(3000, 8)
    top = ["%OpenBCI Raw EEG Data", "%", "%Sample Rate = 250.0 Hz", "%First Column = SampleIndex"]
    path = save(
        tmp_path / "a.txt",
        top,
        kept % 256,
        signal[kept],
        values(len(kept), 3),
        ["12:00:53.329"] * len(kept),
        separator=", ",
    )
    session = load_session(path)
    np.testing.assert_allclose(session.raw.get_data("eeg").T[kept] * 1e6, signal[kept], atol=1e-6)
    assert session.gaps == ((4, 4.2),)
    assert "were interpolated" in session.warnings[0]


def test_brainflow(tmp_path):
    signal, numbers = values(800, 8), np.arange(800)
    columns = numbers % 256, signal, np.zeros((800, 13)), 1.7e9 + numbers / 250, 2.0 * (numbers == 250)
    session = load_session(save(tmp_path / "BrainFlow-RAW_0.csv", [], *columns, separator="\t"))
    assert_signal(session, signal, 250)
    assert session.events["label"].tolist() == ["2"]


@pytest.mark.parametrize(
    ("name", "origin", "scale"), [("time", 0, 1), ("Time (ms)", 5, 1000), ("timestamp", 1.7e12, 1000)]
)
def test_a_column_of_times_gives_the_rate_and_the_gaps(tmp_path, name, origin, scale):
    kept = np.delete(np.arange(2000), range(600, 700))
    session = load_session(save(tmp_path / "a.csv", [f"{name},Cz"], origin + kept / 200 * scale, values(1900, 1)))
    assert (session.raw.info["sfreq"], session.gaps) == (200, ((3, 3.5),))


def test_a_clock_in_words_runs_past_midnight_and_past_a_spoiled_cell(tmp_path):
    moments = list(pd.date_range("2024-03-01 23:59:59", periods=400, freq="5ms").strftime("%d/%m/%Y %H:%M:%S.%f"))
    moments[7] = "#VALUE!"
    session = load_session(save(tmp_path / "a.csv", ["TimeStamp,RAW_AF7"], moments, values(400, 1)))
    assert (session.raw.info["sfreq"], session.gaps, session.raw.ch_names) == (200, (), ["AF7"])


def test_an_unknown_rate_is_asked_for(tmp_path):
    path = save(tmp_path / "a.csv", ["a,b"], values(100, 2))
    with pytest.raises(InputError, match=r"(?s)a.csv: the sampling rate is unknown.*--rate"):
        load_session(path)
    assert_signal(load_session(path, rate=100), values(100, 2), 100)


@pytest.mark.parametrize(
    ("name", "labels"), [("Label", ["rest", "smile"]), ("class", [0, 1]), ("eyes", ["open", "shut"])]
)
def test_a_label_column_gives_windows_that_keep_their_run_and_is_never_signal(tmp_path, name, labels):
    column = np.repeat(labels * 2, [250, 100, 40, 300])
    path = save(tmp_path / "a.csv", [f"a,b,{name}"], values(690, 2), column)
    session = load_session(path, rate=100)
    if name == "eyes":  # its words may as well be a remark on the signal
        with pytest.raises(InputError, match='add --markers "eyes"'):
            session.cut()
        session = load_session(path, rate=100, markers="eyes")
    cut = session.cut()
    epochs = session.epochs()
    assert session.raw.copy().pick("eeg").ch_names == ["a", "b"]
    assert epochs.metadata["trial"].tolist() == [1, 1, 2, 4, 4, 4]
    assert epochs.metadata["condition"].tolist() == [str(labels[at]) for at in (0, 0, 1, 1, 1, 1)]
    assert (epochs.metadata["onset"].tolist(), cut.dropped) == ([0, 1, 2.5, 3.9, 4.9, 5.9], {"too short": 1})


@pytest.mark.parametrize("pattern", ["{label}_{number}.csv", "s01 {number}-{label}.csv", "{label}/trial{number}.csv"])
@pytest.mark.parametrize("zipped", [False, True])
def test_a_folder_of_trials_of_uneven_shapes(tmp_path, pattern, zipped):
    folder, lengths = tmp_path / "trials", {}
    for number, (label, rows) in enumerate(
        [("frown", 100), ("frown", 99), ("smile", 120), ("smile", 10), ("smile", 101)]
    ):
        ramps = [np.arange(rows)] * (1 + number % 2)
        top = [",".join(["", *map(str, range(len(ramps) + 2))])]
        lengths[save(folder / pattern.format(label=label, number=number), top, *ramps, values(rows, 3))] = rows
    (folder / "README.txt").write_text("Five trials.", encoding="utf-8")
    if zipped:
        with zipfile.ZipFile(folder := tmp_path / "trials.zip", "w") as archive:
            for path in lengths:
                archive.write(path, path.relative_to(tmp_path))
    assert find_recordings([folder]) == [folder]
    session = load_session(folder, rate=100)
    cut = session.cut()
    epochs = session.epochs()
    assert (epochs.metadata["condition"].tolist(), cut.dropped) == (
        ["frown", "frown", "smile", "smile"],
        {"too short": 1},
    )
    np.testing.assert_allclose(epochs.get_data() * 1e6, [values(rows, 3)[:99].T for rows in (100, 99, 120, 101)])


def test_a_trial_with_other_columns_is_named(tmp_path):
    for name, width in [("a_1", 3), ("a_2", 3), ("b_1", 2), ("b_2", 3)]:
        save(tmp_path / f"{name}.csv", [], values(50, width))
    with pytest.raises(InputError, match=r"b_1.csv: its columns are 2 .*most trials are 3"):
        load_session(tmp_path, rate=100)


def test_whole_recordings_in_one_folder_are_not_trials(tmp_path):
    paths = [save(tmp_path / f"{name}.csv", ["a,label"], values(90, 1), np.repeat([1, 2], 45)) for name in ("p1", "p2")]
    assert find_recordings([tmp_path]) == paths
