import shutil

import av
import numpy as np
import pandas as pd
import pytest
import pyxdf

from mien.acquisition.camera.export import export_video, remove_video
from mien.inputs.errors import InputError
from tests.acquisition.camera.filmed_run import TIMES, write_filmed_run
from tests.acquisition.camera.numbered import read_video
from tests.commands import run_mien


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    path = tmp_path_factory.mktemp("video") / "run.xdf"
    return path, write_filmed_run(path)


def test_the_session_keeps_every_frame_at_its_true_time(recording, tmp_path):
    done = run_mien("video", "export", recording[0], "--out", tmp_path / "all.mp4")
    assert "170 frames in 6.7 s, 30 dropped" in done.stdout
    times, numbers = zip(*read_video(tmp_path / "all.mp4"), strict=True)
    assert numbers == tuple(range(170))
    assert times == pytest.approx(TIMES - TIMES[0], abs=1e-4)


def test_a_trial_is_its_valid_attempt_with_time_0_at_its_onset(recording, tmp_path):
    done = export_video(recording[0], tmp_path / "two.mp4", trial=2)
    times, numbers = map(np.array, zip(*read_video(tmp_path / "two.mp4"), strict=True))
    within = np.flatnonzero((TIMES >= 52.91) & (TIMES < 53.91))
    assert list(numbers) == [within[0] - 1, *within]
    assert times == pytest.approx([0, *(TIMES[within] - 52.91)], abs=1e-4)
    with av.open(str(tmp_path / "two.mp4")) as container:
        assert container.duration / av.time_base == pytest.approx(1.0, abs=0.002)
    assert (done.warnings, done.dropped) == ((), pytest.approx(16, abs=1))


def test_a_trial_that_was_cut_short_comes_with_a_warning(recording, tmp_path):
    done = run_mien("video", "export", recording[0], "--out", tmp_path / "three.mp4", "--trial", 3)
    assert (done.returncode, "trial 3 was cut short" in done.stderr) == (0, True)


@pytest.mark.parametrize(
    ("name", "trial", "words"),
    [
        ("x.mp4", 9, "no trial 9 in this file, which holds trials 1 to 4"),
        ("x.mp4", 4, "no picture during trial 4"),
        ("x.avi", None, "End its name with .mp4"),
    ],
)
def test_what_cannot_be_exported_is_refused_and_leaves_no_file(recording, tmp_path, name, trial, words):
    with pytest.raises(InputError, match=words):
        export_video(recording[0], tmp_path / name, trial)
    assert list(tmp_path.iterdir()) == []


def test_remove_copies_all_but_the_film(recording, tmp_path):
    (path, frames), out = recording, tmp_path / "faceless.xdf"
    done = run_mien("video", "remove", path, "--out", out)
    assert (done.returncode, "still holds it" in done.stdout) == (0, True)
    assert not any(frame.encode() in out.read_bytes() for frame in frames)
    (before, header), (after, copied_header) = pyxdf.load_xdf(str(path)), pyxdf.load_xdf(str(out))
    assert copied_header["info"]["mien"] == header["info"]["mien"]
    assert [stream["info"]["name"][0] for stream in after] == ["amp", "mien-log"]
    for old, new in zip(before[::2], after, strict=True):
        assert np.array_equal(old["time_series"], new["time_series"])
        assert np.array_equal(old["time_stamps"], new["time_stamps"])
    with pytest.raises(InputError, match="has no film"):
        export_video(out, tmp_path / "x.mp4")
    with pytest.raises(InputError, match="never overwrites"):
        remove_video(path, path)


def test_no_frame_survives_in_the_copy_of_a_damaged_file(recording, tmp_path):
    path, frames = recording
    data = path.read_bytes()
    (tmp_path / "cut.xdf").write_bytes(data[: data.index(frames[90].encode()) + 10])
    assert remove_video(tmp_path / "cut.xdf", tmp_path / "out.xdf").damage
    assert not any(frame.encode() in (tmp_path / "out.xdf").read_bytes() for frame in frames)


def test_a_film_that_was_cut_off_is_exported_as_far_as_it_goes_with_a_warning(recording, tmp_path):
    path, frames = recording
    data = path.read_bytes()
    (tmp_path / "cut.xdf").write_bytes(data[: data.index(frames[90].encode()) + 10])
    assert export_video(tmp_path / "cut.xdf", tmp_path / "cut.mp4").warnings
    assert [number for _, number in read_video(tmp_path / "cut.mp4")] == list(range(90))


def test_the_trials_lie_beside_the_film_on_its_own_clock(recording, tmp_path):
    export_video(recording[0], tmp_path / "all.mp4")
    table = pd.read_csv(tmp_path / "all.csv")
    firsts = table.iloc[::2]
    assert firsts["start"].tolist() == pytest.approx(np.array([50.51, 51.6, 52.91, 55.0]) - TIMES[0], abs=0.001)
    assert list(zip(firsts["trial"], firsts["valid"], strict=True)) == [(1, True), (2, False), (2, True), (3, False)]
    with av.open(str(tmp_path / "all.srt")) as subtitles:
        cues = [(float(cue.pts * cue.time_base), bytes(cue).decode()) for cue in subtitles.demux() if cue.size]
    assert [start for start, _ in cues] == pytest.approx(table["start"].tolist(), abs=0.001)
    assert cues[2][1] == f"trial 2: {table['phase'][2]} (not valid)"


def test_all_trials_clips_take_one_command(recording, tmp_path, mien):
    status, said = mien("video", "export", recording[0], "--all-trials", "--out", tmp_path / "clips")
    assert sorted(path.name for path in (tmp_path / "clips").iterdir()) == ["run_trial-001.mp4", "run_trial-002.mp4"]
    assert (status, "not filmed: run_trial-004" in said) == (0, True)
    assert read_video(tmp_path / "clips" / "run_trial-002.mp4")[1][1] == np.flatnonzero(TIMES >= 52.91)[0]


def test_a_faceless_run_is_not_saved_under_a_name_that_drops_it_from_its_session(recording, tmp_path, mien):
    run = shutil.copy(recording[0], tmp_path / "sub-P01_ses-1_task-faces_run-1.xdf")
    status, said = mien("video", "remove", run, "--out", tmp_path / "faceless.xdf")
    assert (status, "--remove-film" in said, (tmp_path / "faceless.xdf").exists()) == (2, True, False)
