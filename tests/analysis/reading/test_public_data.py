"""Every public recording, against an independent reading of its values."""

import zipfile
from collections import Counter

import bioread
import mne
import numpy as np
import pandas as pd
import pytest
import pyxdf

from mien.analysis.reading.finding.session_files import find_visits
from mien.analysis.reading.load import load_session, load_visit
from mien.inputs.errors import InputError
from mien.rigs.schema import Rig


def microvolts(session):
    return session.raw.get_data(mne.pick_types(session.raw.info, eeg=True, eog=True, exclude=())).T * 1e6


@pytest.mark.parametrize(
    ("name", "electrodes", "rate", "events"),
    [
        ("xdf-openbci-emg/three_motion_six", 8, 250, 224),
        ("xdf-openbci-emg/three_motion_three", 8, 250, 216),
        ("xdf-openbci-emg/test1", 8, 250, 48),
        ("xdf-openbci-emg/handTwo", 8, 250, 0),
        ("xdf-openbci-emg/handFour", 8, 24.758, 8),
        ("xdf-bci-essentials/switch_example", 16, 256, 71),
        ("xdf-bci-essentials/ssvep_example", 7, 300, 258),
        ("xdf-examples/minimal", 3, 10, 9),
        ("xdf-muse2/P003", 4, 256, 0),
        ("xdf-muse2/P050", 4, 256, 0),
        ("xdf-ant-eego/eego_129ch", 128, 1000, 5),
    ],
)
def test_xdf(public_data, name, electrodes, rate, events):
    session = load_session(public_data / f"{name}.xdf")
    is_stamped_by_sample = "eego" in name  # an amplifier's own markers stay with the sample whose stamp they bear
    streams = pyxdf.load_xdf(public_data / f"{name}.xdf", dejitter_timestamps=not is_stamped_by_sample)[0]
    signal = next(stream for stream in streams if stream["info"]["type"] == ["EEG"])
    np.testing.assert_allclose(microvolts(session), signal["time_series"][:, :electrodes], rtol=1e-6)
    assert (session.raw.info["sfreq"], len(session.events)) == (rate, events)
    kinds = session.raw.get_channel_types()
    assert kinds[:electrodes] == ["eog" if "EOG" in name else "eeg" for name in session.raw.ch_names[:electrodes]]
    assert set(kinds[electrodes:]) <= {"misc", "stim", "bio"}
    # The Muse's spare input is unplugged, P003's AF8 swings to the rails, and the eego has no cap on it.
    bad_counts = {"xdf-muse2/P003": 2, "xdf-muse2/P050": 1, "xdf-ant-eego/eego_129ch": 128}
    assert len(session.bad_channels) == bad_counts.get(name, 0)
    if events:
        source = next(one for one in streams if one is not signal and len(one["time_stamps"]) == events)
        assert session.events["label"].tolist() == [text.strip() for (text,) in source["time_series"]]
        marks, times = source["time_stamps"], signal["time_stamps"]
        inside = (marks >= times[0]) & (marks <= times[-1])
        expected = np.interp(marks[inside], times, np.arange(len(times)))
        np.testing.assert_allclose(
            session.events["onset"][inside] * rate, expected, atol=0.5 if is_stamped_by_sample else 0.1
        )


def test_xdf_with_a_reset_clock_and_with_empty_streams(public_data):
    session = load_session(public_data / "xdf-examples/clock_resets.xdf")
    cues, signal = pyxdf.load_xdf(public_data / "xdf-examples/clock_resets.xdf")[0]
    assert session.events["label"].tolist() == [text for (text,) in cues["time_series"]]
    assert session.raw.info["sfreq"] == pytest.approx(signal["info"]["effective_srate"], rel=0.01)
    assert session.raw.get_channel_types() == ["eeg"] * 8
    ((start, end),) = session.gaps
    assert end - start == pytest.approx(273.6, abs=0.5)
    assert not session.events["onset"].between(start + 0.1, end - 0.1).any()
    assert load_session(public_data / "xdf-examples/empty_streams.xdf").raw.get_data()[0].tolist() == list(range(10))


@pytest.mark.parametrize("name", ["xdf-openbci-emg/justMarkers", "xdf-examples/twochannel_string_marker"])
def test_xdf_without_a_signal(public_data, name):
    with pytest.raises(InputError, match=r"(?s)no signal to analyse.*type Marker"):
        load_session(public_data / f"{name}.xdf")


@pytest.mark.parametrize(
    ("name", "markers", "counts", "types"),
    [
        ("bdf/Newtest17-256.bdf", None, {"255": 40}, {"eeg": 16, "stim": 1}),
        ("bdf/biosemi_73ch.bdf", None, {"128": 1}, {"eeg": 66, "eog": 3, "misc": 3, "stim": 1}),
        ("bdf/test_bdf_stim_channel.bdf", None, {"1": 7, "2": 1, "4": 1}, {"eeg": 3, "stim": 1}),
        ("edf/mne_test.edf", "annotations", {"start": 1, "type A": 3, "type B": 1}, {"eeg": 136, "misc": 2, "stim": 1}),
        ("edf/bv_export_edf+.edf", None, {"s10": 4, "s11": 4, "s12": 4}, {"eeg": 32, "eog": 2}),
    ],
)
def test_bdf_and_edf(public_data, name, markers, counts, types):
    session = load_session(public_data / name, markers=markers)
    raw = mne.io.read_raw(public_data / name, verbose="error")
    picks = mne.pick_types(session.raw.info, eeg=True, eog=True, exclude=())
    np.testing.assert_allclose(session.raw.get_data(picks), raw.get_data(picks), atol=1e-12)
    assert (session.raw.info["sfreq"], Counter(session.raw.get_channel_types())) == (raw.info["sfreq"], types)
    assert Counter(session.events["label"]) == counts
    if name.endswith(".edf"):
        onsets = raw.annotations.onset[np.isin(raw.annotations.description, list(counts))]
    else:
        found = mne.find_events(raw, consecutive=True, mask=255, shortest_event=1, verbose="error")
        onsets = raw.times[found[np.isin(found[:, 2].astype(str), list(counts)), 0]]
    np.testing.assert_allclose(session.events["onset"], onsets, atol=1e-6)


def test_brainvision_agrees_with_its_edf_export(public_data):
    one, other = (load_session(public_data / name) for name in ("brainvision", "edf/bv_export_edf+.edf"))
    first, second = (session.epochs(["s10", "s12"], (0, 0.2)) for session in (one, other))
    assert len(first) == 8
    np.testing.assert_allclose(first.get_data("Cz"), second.get_data("Cz"), atol=5e-7)  # EDF has 16 bits


def test_openbci_text(public_data):
    path = next((public_data / "openbci-gui-txt").glob("*.txt"))
    session = load_session(path)
    np.testing.assert_allclose(microvolts(session), np.loadtxt(path, delimiter=",", skiprows=5, usecols=range(1, 9)))
    assert (session.raw.info["sfreq"], session.warnings) == (250, ())


def test_eye_state(public_data):
    path = public_data / "epoc-eye-state/eeg-eye-state.csv"
    session = load_session(path, rate=128)
    np.testing.assert_allclose(microvolts(session), np.loadtxt(path, delimiter=",", skiprows=1)[:, :14])
    assert (len(session.events), session.raw.ch_names[5], session.raw.info["sfreq"]) == (24, "P7", 128)


def test_insight_archive(public_data):
    path = public_data / "insight-eyes/1.Baseline.zip"
    epochs = load_session(path).epochs()
    with zipfile.ZipFile(path) as archive, archive.open(f"Baseline/{epochs.metadata['file'][7]}") as file:
        expected = np.loadtxt(file, delimiter=",", skiprows=1, usecols=range(1, 6), max_rows=len(epochs.times))
    np.testing.assert_allclose(epochs.get_data("eeg")[7].T * 1e6, expected)
    assert Counter(epochs.metadata["condition"]) == {"Closed": 5, "Open": 5}


@pytest.mark.parametrize(("batch", "classes", "each"), [("batch1", 6, 20), ("batch2", 7, 40)])
def test_facial_trials(public_data, batch, classes, each):
    folder = public_data / "museeg-facial" / batch
    epochs = load_session(folder, rate=256, rig="epoc").epochs()
    assert list(Counter(epochs.metadata["condition"]).values()) == [each] * classes
    for trial, name in zip(epochs.get_data(), epochs.metadata["file"], strict=True):
        np.testing.assert_allclose(trial.T * 1e6, pd.read_csv(folder / name).to_numpy()[:319, -14:], atol=1e-6)


def test_acqknowledge_text(public_data):
    path = public_data / "biopac/femg_raw_exported_sample.txt"
    session, values = load_session(path), np.loadtxt(path, delimiter=",", skiprows=35, usecols=range(15))
    muscles = session.raw.get_data(["Corr Raw", "Zyg Raw", "Lev Raw"]).T
    np.testing.assert_allclose(muscles, values[:, :3] * [1e-3, 1e-3, 1])
    assert (session.raw.info["sfreq"], session.raw.get_channel_types()[:4]) == (1000, ["emg", "emg", "emg", "stim"])
    onsets = np.flatnonzero((np.diff(values[:, 14]) != 0) & (values[1:, 14] > 0)) + 1
    assert session.events["label"].astype(float).tolist() == values[onsets, 14].tolist()
    np.testing.assert_allclose(session.events["onset"], onsets / 1000)


def test_acq(public_data):
    path = public_data / "biopac/physio.acq"
    session, (_, ecg, _, skin) = load_session(path), bioread.read_file(str(path)).channels
    assert (session.raw.info["sfreq"], session.raw.get_channel_types()) == (2000, ["gsr", "ecg", "resp", "gsr"])
    np.testing.assert_allclose(session.raw.get_data(3)[0] * 1e6, skin.data)
    np.testing.assert_allclose(session.raw.get_data(1)[0, :-1:2] * 1e3, ecg.data, atol=1e-6)
    # Every other copy of this recording in bioread's tests has the marker at this sample.
    assert (len(session.events), session.events.iloc[0].tolist(), session.gaps) == (
        9,
        [8618 / 2000, 0, "Breathe In"],
        (),
    )


@pytest.mark.parametrize(
    ("folder", "file", "events"),
    [
        ("eeglab-sample", "*.set", {"square": 80, "rt": 74}),
        ("tiny-bids", "*.vhdr", {"start_experiment": 1, "show_stimulus": 1}),
        ("brainvision", "*.vhdr", {"Stimulus/s10": 4, "Stimulus/s11": 4, "Stimulus/s12": 4}),
    ],
)
def test_what_mne_reads(public_data, folder, file, events):
    session, raw = (
        load_session(public_data / folder),
        mne.io.read_raw(next((public_data / folder).rglob(file)), verbose="error"),
    )
    electrodes = mne.pick_types(session.raw.info, eeg=True, eog=True, ecg=True, exclude=())
    np.testing.assert_allclose(session.raw.get_data(electrodes), raw.get_data(electrodes), atol=1e-15)
    assert (session.raw.info["sfreq"], Counter(session.events["label"])) == (pytest.approx(raw.info["sfreq"]), events)
    if folder != "tiny-bids":
        np.testing.assert_allclose(
            session.events["onset"],
            raw.annotations.onset[np.isin(raw.annotations.description, list(events))],
            atol=1e-6,
        )
    assert Counter(session.raw.get_channel_types())["eog"] == 2
    assert ("PO10" in session.bad_channels) == (folder == "tiny-bids")


@pytest.mark.parametrize("name", ["muse-n170", "muse-p300", "muse-ssvep"])
@pytest.mark.parametrize("run", range(6))
def test_muse_tables_and_their_unused_electrode(public_data, name, run):
    path = sorted((public_data / name).glob("*.csv"))[run]
    session, table = load_session(path), pd.read_csv(path).to_numpy()
    np.testing.assert_allclose(microvolts(session), table[:, 1:5])
    np.testing.assert_allclose(session.events["onset"] * 256, np.flatnonzero(table[:, 6]))
    assert session.events["label"].astype(float).tolist() == table[table[:, 6] != 0, 6].tolist()
    assert (session.raw.info["sfreq"], session.gaps) == (256, ())
    assert "There is signal in Right AUX" in session.warnings[-1]


def test_skin_conductance_without_a_unit_and_a_photosensor(public_data):
    path = public_data / "pictures-eda-ecg/bio_eventrelated_100hz.csv"
    session, table = load_session(path, rate=100), pd.read_csv(path)
    np.testing.assert_allclose(session.raw.get_data("gsr")[0] * 1e6, table["EDA"])
    assert "EDA states no unit" in session.wrong_units["EDA"]
    stream = {"rate": 100, "channels": [{"name": "Photosensor", "type": "photodiode", "edge": "falling"}]}
    events = load_session(path, rig=Rig.model_validate({"version": 1, "name": "a", "streams": [stream]})).events
    np.testing.assert_allclose(
        events["onset"] * 100, np.flatnonzero(np.diff(table["Photosensor"] < 2.5, prepend=False))[::2]
    )


@pytest.mark.slow
def test_mimicry_files_with_their_trigger_lines(public_data):
    lines = [
        {"name": name, "source": at, "edge": "falling"} for at, name in enumerate(["angry", "happy", "neutral"], 6)
    ]
    stream = {"rate": 100, "channels": [{"name": "corr", "source": 5, "type": "emg", "unit": "mV"}, *lines]}
    rig = Rig.model_validate({"version": 1, "name": "a", "streams": [stream]})
    visits = find_visits([public_data / "mimicry-emg"], names="{participant}_FMOV*", rig=rig)
    assert len({visit.participant for visit in visits}) == 22
    for visit in visits:
        session, table = load_visit(visit, rig=rig), np.loadtxt(visit.path)
        np.testing.assert_allclose(session.raw.get_data("corr")[0] * 1e3, table[:, 4])
        for line in lines:
            onsets = session.events["onset"][session.events["label"] == line["name"]]
            is_high = table[:, line["source"] - 1] > 2.5
            np.testing.assert_allclose(onsets * 100, np.flatnonzero(is_high[:-1] & ~is_high[1:]) + 1)
