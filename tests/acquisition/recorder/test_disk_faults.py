"""A disk that fills or fails, a file that vanishes, and a recorder that hangs or dies."""

import errno
import os
from pathlib import Path

import numpy as np
import psutil
from pylsl import local_clock

from mien.acquisition.recorder.handle import Recorder
from mien.acquisition.recorder.messages import Wanted
from mien.acquisition.recorder.store import RecordingFile
from mien.sessions.log import Entry
from tests.acquisition.recorder.bench import (
    active_alarm,
    assert_exact_footer,
    assert_unbroken,
    counter_of,
    linux,
    load,
    logged_alarms,
    posix,
    record_more,
)
from tests.acquisition.waiting import wait_for


def limit_file_size(recorder, size):
    """The kernel then cuts a write short and refuses the rest, as on a full disk."""
    psutil.Process(recorder.process.pid).rlimit(psutil.RLIMIT_FSIZE, (size, psutil.RLIM_INFINITY))


@linux
def test_a_full_disk_is_reported_and_costs_nothing_if_space_is_freed(path, name, counter):
    counter()
    with Recorder(path, [Wanted(name)]) as recorder:
        limit_file_size(recorder, path.stat().st_size + 500)
        filled = local_clock()
        alarm = active_alarm(recorder, "write")
        limit_file_size(recorder, psutil.RLIM_INFINITY)
        wait_for(lambda: not recorder.poll().active)
    assert alarm.interrupts and alarm.raised - filled <= 2
    assert recorder.stop().problems == (alarm.message,)
    streams = load(path)
    assert_unbroken(streams[name][0])
    assert ["cleared" in entry.detail for entry in logged_alarms(streams, "write")] == [False, True]


@linux
def test_what_a_full_disk_refuses_is_saved_elsewhere(path, name, counter, monkeypatch, tmp_path_factory):
    monkeypatch.setenv("TMPDIR", str(tmp_path_factory.mktemp("elsewhere")))
    counter()
    with Recorder(path, [Wanted(name)]) as recorder:
        record_more(recorder, name, 500)  # the limit holds for the second file too, which must be the smaller
        limit_file_size(recorder, path.stat().st_size + 100)
        active_alarm(recorder, "write")
        stopped = local_clock()
    (rescue,) = [fault for fault in recorder.stop().faults if "copy this file" in fault]
    (kept,), (rescued,) = load(path)[name], load(Path(rescue.split("now: ")[1]))[name]
    assert set(np.diff([*counter_of(kept), *counter_of(rescued)])) == {1}
    assert rescued["time_stamps"][-1] >= stopped


@posix
def test_a_deleted_file_is_restored(path, name, counter):
    counter()
    with Recorder(path, [Wanted(name)]) as recorder:
        path.unlink()
        deleted = local_clock()
        assert "was deleted" in active_alarm(recorder, "disk").message
    assert recorder.stop().faults == (f"{path} was deleted during the recording. It was restored as {path}",)
    (stream,) = load(path)[name]
    assert stream["time_stamps"][0] < deleted < stream["time_stamps"][-1]
    assert_exact_footer(stream)


def test_a_recorder_that_hangs_and_then_dies_is_reported(path, name, counter):
    counter()
    with Recorder(path, [Wanted(name)]) as recorder:
        psutil.Process(recorder.process.pid).suspend()
        assert "not responding" in active_alarm(recorder, "recorder").message
        psutil.Process(recorder.process.pid).resume()
        wait_for(lambda: not recorder.poll().active)
        record_more(recorder, name)
        recorder.process.kill()
        wait_for(lambda: not recorder.poll().alive)
    summary = recorder.stop()
    assert [alarm.kind for alarm in summary.alarms] == ["recorder", "recorder"]  # the source is not blamed
    assert "was not closed" in summary.faults[0]
    assert_unbroken(load(path)[name][0])


def test_every_flush_is_synced_and_a_failed_sync_is_an_error(path, monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fdatasync", lambda file: synced.append(os.fstat(file).st_size), raising=False)
    store = RecordingFile(path, {})
    for _ in range(3):
        store.log(Entry("note", 0.0))
        store.flush()
        wait_for(lambda: path.stat().st_size in synced)

    def fail(file):
        raise OSError(errno.EIO, "Input/output error")

    monkeypatch.setattr(os, "fdatasync", fail)
    store.log(Entry("note", 0.0))
    assert wait_for(lambda: store.flush() or store.error).errno == errno.EIO
    assert "could not be finished (Input/output error)" in store.close()[0]
