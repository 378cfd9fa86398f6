import json

import pytest
import pyxdf
from typer.testing import CliRunner

from mien.app.cli.application import app
from mien.inputs.errors import InputError
from tests.analysis.reading.recordings import make_plan, markers, run_path, signal, write, write_run
from tests.commands import run_mien


def mien(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).output


@pytest.fixture
def broken(tmp_path):
    made = signal()
    made.times[2000:] += 0.5
    made.samples[:, 1] = 0
    path = write(tmp_path / "a.xdf", markers([1, 2, 3], ["go", "go", "[red]\x1b[2J"]), made)
    path.write_bytes(path.read_bytes()[:-2000])
    return path


def test_inspect_shows_rates_gaps_markers_damage_and_bad_channels(broken):
    text = mien("inspect", broken)
    for part in ("200.000", "0.500 s at 10.0 s", '"go" x2', "[red]", "cut short", "Pz (flat)"):
        assert part in text
    assert "\x1b" not in text
    found = json.loads(mien("inspect", broken, "--json"))
    assert found["streams"][1]["gaps"] == [pytest.approx({"start_s": 9.995, "duration_s": 0.505})]
    assert (found["markers"]["go"], found["signal"]["bad_channels"]) == (2, {"Pz": "flat"})


def test_inspect_describes_files_with_nothing_to_analyse(tmp_path):
    text = mien("inspect", write(tmp_path / "a.xdf", markers([1], ["go"])))
    assert 'cues: "go" x1' in text
    assert "no signal to analyse" in text
    (tmp_path / "a.csv").write_text("a,b\n1.5,2\n3,1\n0.5,7\n", encoding="utf-8")
    text = mien("inspect", tmp_path / "a.csv")
    assert "3 rows" in text
    assert "--rate" in text


def test_inspect_counts_the_trials_of_a_session(tmp_path):
    write_run(run_path(tmp_path, 1), make_plan(), [1, 2, 3], cut_last=True)
    folder = write_run(run_path(tmp_path, 2), make_plan(), [3, 4, 5]).parent
    assert "4 valid (a x2, b x2); practice: 1; invalid: 1" in mien("inspect", folder)
    assert json.loads(mien("inspect", folder, "--json"))["simulated"]


def test_repair_writes_a_copy_that_pyxdf_opens_and_overwrites_nothing(broken):
    out, before = broken.with_name("b.xdf"), broken.read_bytes()
    assert "cut short" in mien("repair", broken, "--out", out)
    cues, amp = pyxdf.load_xdf(out)[0]
    assert (len(cues["time_series"]), amp["footer"]["info"]["sample_count"]) == (3, [str(len(amp["time_series"]))])
    assert len(amp["time_series"]) > 3800
    with pytest.raises(InputError, match="exists"):
        mien("repair", broken, "--out", broken)
    assert broken.read_bytes() == before


def test_export_says_where_each_recording_went(broken, tmp_path):
    assert "sub-01_task-unnamed_eeg.vhdr" in mien("export", broken, "--bids", tmp_path / "bids")


def test_what_is_no_recording_ends_with_status_2(tmp_path):
    (tmp_path / "a.xdf").write_text("hello", encoding="utf-8")
    done = run_mien("repair", tmp_path / "a.xdf", "--out", tmp_path / "b.xdf")
    assert (done.returncode, "does not begin as XDF" in done.stderr) == (2, True)
    assert not (tmp_path / "b.xdf").exists()
