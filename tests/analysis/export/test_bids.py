import json
import os
import subprocess
from importlib.resources import files
from pathlib import Path

import edfio
import mne_bids
import numpy as np
import pandas as pd
import pytest
from deno import find_deno_bin
from hypothesis import given, settings
from hypothesis import strategies as st

from mien.acquisition.simulation.session import simulate_session
from mien.analysis.export.bids import export_bids
from mien.analysis.reading.load import load_session
from mien.inputs.errors import InputError
from mien.paradigms.compiler.compiler import compile_plan
from mien.paradigms.compiler.loading import load_paradigm
from mien.rigs.loading import load_rig
from tests.analysis.reading import written_formats as formats
from tests.analysis.reading.recordings import (
    START,
    Made,
    labelled,
    make_plan,
    markers,
    run_path,
    signal,
    write,
    write_run,
)


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    study, film = folder / "study", markers([1], ["a private face"], "mien-camera", "VideoCompressed")
    write_run(run_path(study, 1), make_plan(), [1, 2, 3], cut_last=True, extra=[film])
    write_run(run_path(study, 2), make_plan(), [3, 4, 5])
    write_run(run_path(study, 1, "eyes-open"), make_plan("eyes-open"), [2, 3])
    (study / "private").mkdir()
    (study / "private" / "answers.csv").write_text("age,mood\n31,a private answer\n", encoding="utf-8")
    muscles = signal(type="EMG", labels=("corrugator supercilii left", "corrugator supercilii right", "loose"))
    muscles.samples[:, 2] = np.nan
    other = write(folder / "a private name.xdf", muscles, markers([1, 2], ["=1+1", "two\tcells\nand lines"]))
    assert len(list(export_bids([study, other], folder / "bids"))) == 3
    return folder


def validator_errors(root):
    """The official validator, started without the leave to use the network that its own command gives it."""
    script = files("bids_validator_deno") / "bids-validator.js"
    command = [find_deno_bin(), "run", "--no-prompt", "--allow-read", "--allow-env", script, root, "--format", "json"]
    done = subprocess.run(command, capture_output=True, check=False, env=os.environ | {"DENO_NO_UPDATE_CHECK": "1"})
    result = json.loads(done.stdout)
    return [issue for issue in result["issues"]["issues"] if issue["severity"] == "error"], result["summary"]


def test_the_official_validator_passes_it(exported):
    errors, summary = validator_errors(exported / "bids")
    assert errors == []
    assert (sorted(summary["subjects"]), sorted(summary["dataTypes"])) == (["01", "P1"], ["eeg", "emg"])


def test_signals_and_rated_events_are_there(exported):
    stem = exported / "bids/sub-P1/ses-1/eeg/sub-P1_ses-1_task-faces"
    raw = mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(f"{stem}_eeg.vhdr"), verbose="error")
    assert list(raw.annotations.description).count("act/a") == 2
    session = load_session(run_path(exported / "study").parent, task="faces")
    np.testing.assert_allclose(raw.get_data(["Cz", "Pz"]), session.raw.get_data(["Cz", "Pz"]), rtol=1e-6)
    events = pd.read_csv(f"{stem}_events.tsv", sep="\t")
    acted = events[(events["phase"] == "act") & (events["valid"] == True)]  # noqa: E712
    assert acted["rating_valence"].tolist() == [2, 3, 5, 6, 7]
    np.testing.assert_allclose(raw.get_data("truth")[0, acted["sample"]], [101, 201, 302, 402, 502])
    sidecar = json.loads(stem.with_name(f"{stem.name}_eeg.json").read_text(encoding="utf-8"))
    assert (sidecar["Simulated"], sidecar["PowerLineFrequency"]) == (True, 60)


def test_markers_stay_text_and_bad_channels_say_why(exported):
    stem = exported / "bids/sub-01/emg/sub-01_task-unnamed"
    assert pd.read_csv(f"{stem}_events.tsv", sep="\t")["trial_type"].tolist() == ["'=1+1", "two cells and lines"]
    channels = pd.read_csv(f"{stem}_channels.tsv", sep="\t", keep_default_na=False)
    assert (channels["status"].tolist(), channels["status_description"][2]) == (["good", "good", "bad"], "NaN")


def test_nothing_private_is_there(exported):
    written = [path for path in (exported / "bids").rglob("*") if path.is_file()]
    assert len(written) > 15
    assert not [path for path in written if b"private" in path.read_bytes() or "private" in path.name]


def test_nothing_is_overwritten(exported):
    before = {path: path.read_bytes() for path in exported.rglob("*") if path.is_file()}
    with pytest.raises(InputError, match="already holds sub-P1_ses-1_task-eyesopen"):
        list(export_bids([exported / "study"], exported / "bids"))
    with pytest.raises(InputError, match="not a BIDS dataset"):
        list(export_bids([exported / "study"], exported / "study"))
    assert before == {path: path.read_bytes() for path in exported.rglob("*") if path.is_file()}


def test_participants_that_bids_would_merge_are_refused(tmp_path):
    for participant in ("P-1", "P1"):
        write_run(run_path(tmp_path / "study", participant=participant), make_plan(), [2])
    with pytest.raises(InputError, match="would become one"):
        list(export_bids([tmp_path / "study"], tmp_path / "bids"))


def test_the_export_reads_back_as_the_same_session(exported):
    original = load_session(run_path(exported / "study").parent, task="faces")
    back = load_session(exported / "bids/sub-P1", task="faces")
    known = original.events.dropna(axis=1, how="all")
    pd.testing.assert_frame_equal(
        back.events[known.columns].astype(object).fillna(np.nan),
        known.astype(object).fillna(np.nan),
        check_dtype=False,
        atol=1e-6,
    )
    np.testing.assert_allclose(
        back.epochs().get_data(["Cz", "truth"]), original.epochs().get_data(["Cz", "truth"]), 1e-6
    )
    assert (back.participant, back.task, back.simulated) == ("P1", "faces", True)
    muscles = load_session(exported / "bids/sub-01")
    assert (muscles.events["label"].tolist(), list(muscles.bad_channels)) == (
        ["=1+1", "two cells and lines"],
        ["loose"],
    )


@pytest.mark.parametrize(("name", "hum", "stated"), [("amp", 0, ["n/a", "n/a"]), ("Muse", 30, ["InteraXon", 60])])
def test_the_export_states_the_true_manufacturer_and_mains(tmp_path, name, hum, stated):
    made = signal(name)
    made.samples += hum * np.sin(2 * np.pi * 60 * made.times)[:, None]
    (done,) = export_bids([write(tmp_path / "a.xdf", made)], tmp_path / "bids")
    notes = json.loads(done.file.with_suffix(".json").read_text(encoding="utf-8"))
    assert [notes["Manufacturer"], notes["PowerLineFrequency"]] == stated


def test_another_labs_dataset_gives_its_events_channels_and_participant(tmp_path):
    root = formats.bids(tmp_path, formats.Known.drawn(0, 128))
    stem = root / "sub-1/eeg/sub-1_task-a"
    (root / "sub-1/motion").mkdir()
    for path, rows in {
        root / "participants.tsv": ["participant_id age group", "sub-2 50 b", "sub-1 29 n/a"],
        root / "sub-1/motion/sub-1_task-a_motion.tsv": ["1 2", "3 4"],
        root / "sub-1/sub-1_sessions.tsv": ["session_id", "ses-1"],
        f"{stem}_channels.tsv": ["name type status", "C3 EMG good", "C4 EEG bad"],
        f"{stem}_events.tsv": ["onset duration trial_type valid", "1 1 a no", "n/a 1 a no", "2,5 1 b yes"],
    }.items():
        formats.write_rows(Path(path), map(str.split, rows), "\t", encoding="utf-8-sig")
    session = load_session(root)
    known = session.epochs().metadata[["onset", "condition", "events_valid", "participant_age"]]
    assert known.to_numpy().tolist() == [[1, "a", "no", 29], [2.5, "b", "yes", 29]]
    assert (session.participant, session.raw.get_channel_types()[0], list(session.bad_channels)) == ("1", "emg", ["C4"])
    assert "1 events in sub-1_task-a_events.tsv have no onset" in session.warnings[0]
    Path(f"{stem}_events.tsv").write_text("onset\n1\nsoon\n", encoding="utf-8")
    with pytest.raises(InputError, match='line 3: the onset "soon"'):
        load_session(root)
    Path(f"{stem}_channels.tsv").write_text("name\tstatus\nC3\tgood\nEEG C4\tbad\n", encoding="utf-8")
    with pytest.raises(InputError, match="it lists EEG C4, but the recording has C4"):
        load_session(root)


@pytest.mark.parametrize(("first", "later"), [("1-11", "11-1"), ("P1", "p1")])
def test_a_later_export_cannot_merge_two_participants(tmp_path, first, later):
    write_run(run_path(tmp_path / "a", participant=first), make_plan(), [2])
    write_run(run_path(tmp_path / "b", 1, "other", participant=later), make_plan("other"), [2])
    list(export_bids([tmp_path / "a"], tmp_path / "bids"))
    with pytest.raises(InputError, match=f"participants {first} and {later} would become one"):
        list(export_bids([tmp_path / "b"], tmp_path / "bids"))


def test_what_an_emg_export_states_is_true(tmp_path):
    made = signal(type="EMG", labels=("up", "down", "=1+2", "EDA"))
    made.channels[3]["unit"] = "kOhm"
    made.samples[:, 3] = 100 + made.samples[:, 3] / 10
    rig = {"version": 1, "name": "lab", "streams": [{"type": "emg", "name": "amp"}]}
    rig["streams"][0]["bipolar"] = [{"name": "brow", "plus": "up", "minus": "down"}]
    (tmp_path / "rig.yaml").write_text(json.dumps(rig), encoding="utf-8")
    source = write(tmp_path / "a.xdf", made, markers([1], ["a"]))
    (done,) = export_bids([source], tmp_path / "bids", rig=tmp_path / "rig.yaml")

    assert validator_errors(tmp_path / "bids")[0] == []
    assert json.loads((tmp_path / "bids/dataset_description.json").read_bytes())["BIDSVersion"] == "1.11.0"
    assert json.loads(done.file.with_suffix(".json").read_bytes())["EMGReference"] == "ChannelSpecific"
    listed = pd.read_csv(str(done.file).replace("_emg.bdf", "_channels.tsv"), sep="\t", index_col="name")
    assert listed["units"].to_dict() == {"up": "µV", "down": "µV", "ch3 =1+2": "µV", "EDA": "µS", "brow": "µV"}
    assert listed.loc["brow", ["description", "reference"]].tolist() == ["Bipolar: up minus down", "down"]
    stored = edfio.read_bdf(done.file).signals
    assert [(one.label, one.prefiltering) for one in stored] == [(name, "") for name in listed.index]
    assert [one.physical_dimension for one in stored] == ["uV", "uV", "uV", "uS", "uV"]
    np.testing.assert_allclose(stored[4].data, made.samples[:, 0] - made.samples[:, 1], atol=1e-4)
    np.testing.assert_allclose(stored[3].data, 1000 / made.samples[:, 3], rtol=1e-5)
    assert load_session(tmp_path / "bids").raw.ch_names == ["up", "down", "=1+2", "EDA", "brow"]


@pytest.mark.parametrize("kind", ["EEG", "EMG"])
@settings(max_examples=6, derandomize=True, deadline=None)
@given(seed=st.integers(0, 10**6), rate=st.sampled_from([128, 250.5, 300]), size=st.sampled_from([1.0, 30.0]))
def test_any_session_reads_back_as_it_was(tmp_path_factory, kind, seed, rate, size):
    random = np.random.default_rng(seed)
    count = int(random.integers(2500, 3000))
    values = size * random.normal(0, 10, (count, 4)) + random.uniform(-3e4, 3e4, 4)
    values[500:530, 1] = np.nan
    names = ("Cz", "Wange, länger als BDF es erlaubt", "respiration", "AUX")
    recorded = np.delete(np.arange(count), range(1000, 1200))
    made = Made("amp", kind, rate, START + recorded / rate, values[recorded], labelled(*names))
    folder = tmp_path_factory.mktemp("any")
    source = write(folder / "a.xdf", made, markers([-2, *np.sort(random.uniform(0, 8, 5))], list("abcabc")))
    list(export_bids([source], folder / "bids"))
    original = load_session(source)
    back = load_session(folder / "bids")
    assert (back.raw.ch_names, back.raw.info["sfreq"]) == (original.raw.ch_names, original.raw.info["sfreq"])
    assert (back.raw.get_channel_types(), back.gaps) == (original.raw.get_channel_types(), original.gaps)
    np.testing.assert_allclose(back.raw.get_data(), original.raw.get_data(), rtol=2e-7, atol=1e-9)
    pd.testing.assert_frame_equal(back.events, original.events, check_dtype=False)


def test_a_session_without_an_amplifier_gives_its_events_alone(tmp_path):
    plan = compile_plan(load_paradigm("flanker"), 1, participant="1")
    simulate_session(plan, load_rig("none"), tmp_path / "a.xdf")
    (done,) = export_bids([tmp_path / "a.xdf"], tmp_path / "bids")
    assert done.file == tmp_path / "bids/sub-01/beh/sub-01_task-flanker_events.tsv"
    assert pd.read_csv(done.file, sep="\t")["trial"].nunique() == len(plan.trials)
    assert validator_errors(tmp_path / "bids")[0] == []
