"""`mien run`, through a real window and real LSL."""

import signal
import subprocess
import sys

import pytest

from mien.protocols.visit import read_visit
from mien.system.privacy import is_private
from tests.commands import mien_command, run_mien
from tests.protocols.visits import counter_is_unbroken, entries_of, streams_of, tags_of, wait_until, write_files


def arguments(folder, *more, **options):
    paradigm, rig = write_files(folder, **options)
    return "run", paradigm, "--participant", "P01", "--out", folder / "study", "--rig", rig, *more


def test_a_simulated_run_needs_no_display_and_loses_no_sample_or_marker(tmp_path, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    older = tmp_path / "study/sub-P01/ses-1/sub-P01_ses-1_task-short_run-1.xdf"
    older.parent.mkdir(parents=True)
    older.write_bytes(b"an older recording")

    done = run_mien(*arguments(tmp_path, "--simulate", "--seed", 5, rig="camera: {size: [160, 120]}\n"))

    assert done.returncode == 0, done.stderr
    assert "8 of 8 trials recorded" in done.stdout
    assert older.read_bytes() == b"an older recording"
    session = tmp_path / "study/sub-P01/ses-2"
    path = session / "sub-P01_ses-2_task-short_run-1.xdf"
    assert is_private(path), "it shows a face"
    (task,) = read_visit(session).tasks.values()
    assert task.plan.seed == 5
    shown = [entry.step for entry in entries_of(session, "onset")]
    assert list(dict.fromkeys(shown)) == list(range(len(task.plan.steps)))  # a busy computer may repeat a trial
    assert tags_of(path) == [task.plan.steps[index].tag for index in shown]
    streams = streams_of(path)
    markers = streams["mien-markers"]["time_stamps"]
    assert counter_is_unbroken(streams["small-amplifier"])
    for name in ("small-amplifier", "mien-camera"):
        assert streams[name]["time_stamps"][0] < markers[0]
        assert streams[name]["time_stamps"][-1] > markers[-1] + 0.4


@pytest.mark.skipif(sys.platform != "linux", reason="needs xdotool and POSIX signals")
@pytest.mark.parametrize("how", ["Escape", "Ctrl-C"])
def test_ending_early_keeps_what_was_recorded(tmp_path, display, how):
    session = tmp_path / "study/sub-P01/ses-1"
    command = mien_command(*arguments(tmp_path, "--simulate", each=50))
    with subprocess.Popen(command, stderr=subprocess.PIPE, encoding="utf-8") as process:
        wait_until(lambda: process.poll() is not None or entries_of(session, "trial_end"))
        if how == "Escape":
            subprocess.run(["xdotool", "mousemove", "683", "384", "key", "Escape"], check=True)
        else:
            process.send_signal(signal.SIGINT)
        said = process.communicate()[1]
    assert process.returncode == 1
    assert f"mien run --resume {session}" in said
    assert "Traceback" not in said and "Error" not in said
    (path,) = session.glob("*.xdf")
    assert tags_of(path) == [f"{entry.phase}/{entry.condition}" for entry in entries_of(session, "onset")]
    assert [entry.text for entry in entries_of(session, "end")] == ["aborted"]


def assert_refused(done, folder, *words):
    assert done.returncode == 2, done.stderr
    assert done.stderr.count("Error:") == 1
    assert all(word in done.stderr for word in (*words, "Fix:")), done.stderr
    assert not list(folder.glob("study/sub-*"))


def test_a_missing_stream_stops_the_run_before_it_starts(tmp_path, display):
    assert_refused(run_mien(*arguments(tmp_path), stdin=subprocess.DEVNULL), tmp_path, "small-amplifier")


def test_a_folder_that_cannot_be_written_stops_the_run(tmp_path, display):
    (tmp_path / "study").write_text("a file", encoding="utf-8")
    assert_refused(run_mien(*arguments(tmp_path, "--simulate")), tmp_path, str(tmp_path / "study"))
    assert (tmp_path / "study").read_text(encoding="utf-8") == "a file"


def test_broken_yaml_stops_the_run(tmp_path, display):
    assert_refused(run_mien(*arguments(tmp_path, "--simulate", each="[")), tmp_path, "short.yaml", "line")


def test_a_terminal_asks_until_it_has_an_answer(tmp_path):
    protocol = tmp_path / "asks.yaml"
    steps = [
        "{step: consent, text: May we}",
        "{step: questionnaire, questions: [{id: age, ask: Age, type: number}]}",
        "{step: checklist, items: [The cap is on]}",
        "{step: paradigm, paradigm: boot}",
    ]
    protocol.write_text(f"version: 1\nname: asks\nsteps: [{', '.join(steps)}]\n", encoding="utf-8")
    done = run_mien("run", protocol, "--participant", "P01", "--out", tmp_path, input="maybe\nyes\nold\n31\n")
    assert done.returncode == 1
    assert all(words in done.stderr for words in ("Type yes or no", "Type a number", "no keyboard", "--resume"))
    assert '"age": 31' in (tmp_path / "private/sub-P01_ses-1_step-2.json").read_text(encoding="utf-8")
