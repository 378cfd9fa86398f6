"""A second analysis into the same folder reads only what has changed, and equals a fresh one."""

import os
import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pybv
import pytest

from mien.analysis import analyze, load_session
from mien.analysis.measures import study
from mien.analysis.review.review import Verdict, open_review

pytestmark = pytest.mark.usefixtures("only_further_sections")

RECIPE = {
    "epochs": {"events": {"S  1": "a", "S  2": "b"}, "baseline": [-0.2, 0]},
    "measures": {"wave": {"mean": "Cz", "window": [0, 0.5]}},
    "contrasts": ["a - b"],
}


@pytest.fixture
def data(tmp_path):
    for person in (1, 2, 10):
        events = np.column_stack([100 + 100 * np.arange(12), np.tile([1, 2], 6)])
        signals = np.random.default_rng(person).normal(size=(2, 1400)) * 1e-5
        name = f"subject{person}"
        pybv.write_brainvision(
            data=signals, sfreq=100, ch_names=["Cz", "Pz"], fname_base=name, folder_out=tmp_path / "data", events=events
        )
    return tmp_path / "data"


@pytest.fixture
def read(monkeypatch):
    """The participants whose recordings were read."""
    people = []
    measure = study.measure_unreviewed
    monkeypatch.setattr(
        study, "measure_unreviewed", lambda given, recipe: people.append(given.participant) or measure(given, recipe)
    )
    return people


def assert_as_fresh(result, data, recipe):
    fresh = analyze(data, recipe)
    pd.testing.assert_frame_equal(result.trials, fresh.trials)
    pd.testing.assert_frame_equal(result.effects, fresh.effects)
    pd.testing.assert_frame_equal(result.measured.clusters, fresh.measured.clusters)
    assert result.warnings == fresh.warnings and result.recordings == fresh.recordings


def test_another_contrast_reads_nothing_and_another_measure_everything(data, tmp_path, read):
    analyze(data, RECIPE, out=tmp_path / "out")
    read.clear()
    changed = RECIPE | {"contrasts": ["b - a"], "name": "second"}
    result = analyze(data, changed, out=tmp_path / "out")
    assert not read
    assert_as_fresh(result, data, changed)
    read.clear()
    analyze(data, RECIPE | {"measures": {"wave": {"mean": "Pz", "window": [0, 0.5]}}}, out=tmp_path / "out")
    assert len(read) == 3


@pytest.mark.parametrize("marker_file", ["subject1.vmrk", "renamed.vmrk"])
def test_corrected_markers_count_though_the_file_keeps_its_size_and_time(data, tmp_path, read, marker_file):
    markers = (data / "subject1.vmrk").rename(data / marker_file)
    header = data / "subject1.vhdr"
    header.write_bytes(header.read_bytes().replace(b"subject1.vmrk", marker_file.encode()))
    before = analyze(data, RECIPE, out=tmp_path / "out")
    written = markers.stat()
    markers.write_bytes(
        markers.read_bytes().replace(b"S  1", b"S  _").replace(b"S  2", b"S  1").replace(b"S  _", b"S  2")
    )
    os.utime(markers, ns=(written.st_atime_ns, written.st_mtime_ns))
    read.clear()
    result = analyze(data, RECIPE, out=tmp_path / "out")
    assert read == ["1"] and not result.effects.equals(before.effects)
    assert_as_fresh(result, data, RECIPE)


def reviews(data):
    return [open_review(header, None, RECIPE["epochs"]["events"], (0, 0.5)) for header in sorted(data.glob("*.vhdr"))]


def test_a_review_of_everyone_reads_nothing_and_neither_does_undoing_it(data, tmp_path, read):
    before = analyze(data, RECIPE, out=tmp_path / "out")
    for review in reviews(data):
        review.decide({review.trials[2]: Verdict("cough"), review.trials[5]: Verdict(codes={"smiled": "yes"})})
    recipe = RECIPE | {"exclude": {"trials": ["smiled=yes"]}}
    read.clear()
    result = analyze(data, recipe, out=tmp_path / "out")
    assert not read
    assert result.trials.loc[result.trials["wave"].isna(), "trial"].tolist() == [3, 6] * 3
    assert all(recording.dropped["rejected by eye: cough"] == 1 for recording in result.recordings)
    assert all(any("review" in name for name in recording.checksums) for recording in result.recordings)
    assert_as_fresh(result, data, recipe)

    for review in reviews(data):
        review.undo()
    read.clear()
    pd.testing.assert_frame_equal(analyze(data, RECIPE, out=tmp_path / "out").trials, before.trials)
    assert not read


def test_a_bad_channel_or_a_measured_code_has_its_recording_read_again(data, tmp_path, read):
    recipe = RECIPE | {"measures": RECIPE["measures"] | {"size": {"answer": "smile", "optional": True}}}
    analyze(data, recipe, out=tmp_path / "out")
    first, _, last = reviews(data)
    first.mark_channel("Cz", bad=True)
    last.decide({trial: Verdict(codes={"smile": str(trial.number)}) for trial in last.trials})
    read.clear()
    result = analyze(data, recipe, out=tmp_path / "out")
    assert sorted(read) == ["1", "2"]
    assert result.trials.loc[result.trials["participant"] == "1", "wave"].isna().all()
    assert result.trials["size"].dropna().tolist() == list(range(1, 13))
    assert_as_fresh(result, data, recipe)


def test_a_loaded_session_obeys_its_review_as_its_file_does(data):
    review = reviews(data)[0]
    review.decide({review.trials[2]: Verdict("cough", {"smiled": "yes"})})
    of_file = analyze(data / "subject1.vhdr", RECIPE).trials
    of_session = analyze(load_session(data / "subject1.vhdr"), RECIPE).trials
    assert of_file["rejected"][2] == "rejected by eye: cough"
    columns = ["rejected", "smiled", "wave"]
    pd.testing.assert_frame_equal(of_session[columns], of_file[columns])


def test_nothing_is_remembered_of_someone_who_is_gone_or_outside_the_cache(data, tmp_path):
    out = tmp_path / "out"
    analyze(data, RECIPE, out=out)
    for file in data.glob("subject10.*"):
        file.unlink()
    analyze(data, RECIPE, out=out)
    assert not [file for file in out.rglob("*") if file.is_file() and b"subject10" in file.read_bytes()]
    shutil.rmtree(out / ".cache")
    assert not list(out.glob(".*"))


def test_a_key_is_the_same_in_every_process():
    code = (
        "from mien.analysis.base.digest import digest; from mien.analysis.recipes.schema import load_recipe;"
        "from mien.rigs.loading import load_rig; print(digest(load_recipe('erp'), load_rig('biosemi')))"
    )
    runs = [
        subprocess.run(
            [sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": seed}, capture_output=True, check=True
        )
        for seed in "12"
    ]
    assert runs[0].stdout == runs[1].stdout and len(runs[0].stdout.strip()) == 40


def test_sessions_from_raws_that_have_no_file_are_not_taken_for_one(data):
    sessions = []
    for person in ("1", "2"):
        raw = load_session(data / f"subject{person}.vhdr").raw
        assert not any(raw.filenames)
        sessions.append(replace(load_session(raw), participant=person))
    assert set(analyze(sessions, RECIPE).trials["participant"]) == {"1", "2"}
