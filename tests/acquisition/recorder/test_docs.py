"""The examples and tables of docs/recording.md and docs/triggers.md."""

import re
import shlex
import subprocess
import sys
from typing import get_args

import pylsl

from mien.acquisition.recorder.alarms import Alarms
from mien.acquisition.recorder.messages import AlarmKind
from mien.acquisition.recorder.store import RecordingFile
from mien.rigs.loading import load_rig
from tests.acquisition.recorder.bench import load
from tests.commands import run_mien
from tests.manual import examples, page

RECORDING = page("recording.md")


def test_only_the_named_streams_are_recorded(tmp_path, counter):
    counter(name="MyAmp"), counter(name="NotAskedFor")
    markers = pylsl.StreamOutlet(pylsl.StreamInfo("MyMarkers", "Markers", 1, 0, "string", "markers"))
    (command,) = re.findall(r"^mien (record .*--stream .*)$", RECORDING, re.MULTILINE)
    assert run_mien(*shlex.split(command), "--duration", 0.1, cwd=tmp_path).returncode == 0
    assert set(load(tmp_path / "task.xdf")) == {"MyAmp", "MyMarkers", "mien-log"}
    del markers


def test_the_example_lists_alarms(tmp_path):
    store = RecordingFile(tmp_path / "rest.xdf", {})
    Alarms(store.log).sound(None, "lost", "MyAmp", "It was lost.", 0.0)
    store.close()
    command = [sys.executable, "-c", *examples("recording.md", "python")]
    assert subprocess.check_output(command, cwd=tmp_path, encoding="utf-8").endswith(" lost It was lost.\n")


def test_every_kind_of_alarm_is_explained():
    first_cells = re.findall(r"^\| (`[a-z`, ]+`) \|", RECORDING, re.MULTILINE)
    assert sorted(re.findall(r"[a-z]+", " ".join(first_cells))) == sorted(get_args(AlarmKind))


def test_the_example_rigs_load(tmp_path):
    rigs = []
    for text in examples("triggers.md", "yaml"):
        (tmp_path / "rig.yaml").write_text(text, encoding="utf-8")
        rigs.append(load_rig(tmp_path / "rig.yaml"))
    assert list(rigs[-1].outputs) == ["shock", "puff"]
    triggers = [rig.trigger for rig in rigs[:-1]]
    assert [(each.kind, each.port, each.pulse) for each in triggers] == [
        ("serial", "COM3", 0.008),
        ("parallel", "0xD010", 0.005),
    ]
