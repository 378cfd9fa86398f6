import json
import os
import subprocess
from importlib.resources import files

import mne_bids
import numpy as np
import pandas as pd
import pytest
from deno import find_deno_bin

from mien.analysis.reading.bids import export_bids
from mien.analysis.reading.load import load_session
from mien.inputs.errors import InputError
from tests.analysis.reading.recordings import make_plan, markers, run_path, signal, write, write_run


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
