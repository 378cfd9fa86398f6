"""A source that stalls, dies, restarts, floods or has no clock."""

import os
import re
import signal
import socket
import sys
import threading
import time
from pathlib import Path

import numpy as np
import psutil
import pylsl
import pytest

from mien.acquisition.lsl.markers import MarkerOutlet
from mien.acquisition.recorder.feeds import open_feed
from mien.acquisition.recorder.gaps import GapWatch
from mien.acquisition.recorder.handle import Recorder
from mien.acquisition.recorder.messages import Wanted
from mien.sessions.log import MARKER_STREAM
from mien.xdf.writer import stream_header
from tests.acquisition.recorder.bench import (
    RATE,
    active_alarm,
    assert_exact_footer,
    assert_unbroken,
    counter_of,
    load,
    logged_alarms,
    posix,
    record_more,
)
from tests.acquisition.waiting import wait_for


def assert_reported(recorder, alarm, since):
    """Within two seconds, in the file's log, and among the problems that decide the exit status."""
    assert alarm.raised - since <= 2
    assert alarm.message in recorder.stop().problems
    assert alarm.message in [entry.text for entry in logged_alarms(load(recorder.path), alarm.kind)]


def test_a_stalled_source_is_reported_and_its_late_samples_kept(path, name, counter):
    source = counter()
    with Recorder(path, [Wanted(name)]) as recorder:
        psutil.Process(source.pid).suspend()
        stalled = pylsl.local_clock()
        alarm = active_alarm(recorder, "stalled", name)
        psutil.Process(source.pid).resume()
        wait_for(lambda: not recorder.poll().active)
        assert [each.kind for each in recorder.poll().alarms] == ["stalled"]
    assert alarm.interrupts and alarm.since <= stalled
    assert_reported(recorder, alarm, stalled)
    assert_unbroken(load(path)[name][0])


def test_sources_that_restart_are_picked_up_again(path, name, counter):
    restarts = {f"{name}-same": (name, name), f"{name}-new": ("before", "after"), f"{name}-none": ("", "")}
    sources = [counter(before, each) for each, (before, _) in restarts.items()]
    with Recorder(path, [*map(Wanted, restarts)]) as recorder:
        for source in sources:
            source.kill()
        killed = pylsl.local_clock()
        alarms = [active_alarm(recorder, "lost", each) for each in restarts]
        for each, (_, after) in restarts.items():
            counter(after, each)
        wait_for(lambda: not recorder.poll().active)
        record_more(recorder, f"{name}-same")
    streams = load(path)
    for each, alarm in zip(restarts, alarms, strict=True):
        assert_reported(recorder, alarm, killed)
        before, after = streams[each]
        assert before["time_stamps"][-1] < killed + 0.5 and after["time_stamps"][0] > killed
        for stream in (before, after):
            assert_unbroken(stream)
            assert_exact_footer(stream)


def test_a_source_that_is_replaced_at_once_is_followed(path, name):
    """One outlet closes and reopens under its id. Another stays open, but its device has gone to a second copy."""

    def outlet(name, source_id):
        return pylsl.StreamOutlet(pylsl.StreamInfo(name, "EEG", 1, 50, "float32", source_id))

    def stream():
        while not done.wait(0.02):
            for each in list(outlets):
                outlets[each].push_sample([generation])

    reopened, copied, generation, done = f"{name}-reopened", f"{name}-copied", 1, threading.Event()
    outlets = {each: outlet(each, each) for each in (reopened, copied)}
    threading.Thread(target=stream, daemon=True).start()
    with Recorder(path, [Wanted(reopened), Wanted(copied)]) as recorder:
        first_copy, generation = outlets[copied], 2
        outlets.update({reopened: outlet(reopened, reopened), copied: outlet(copied, "second copy")})
        generation = 3
        for each in outlets:
            record_more(recorder, each, 100)
    done.set()
    del first_copy
    streams = load(path)
    for each in outlets:
        before, after = streams[each]
        assert (counter_of(before)[0], counter_of(after)[-1]) == (1, 3)
        assert (np.diff([*before["time_stamps"], *after["time_stamps"]]) > 0).all()
    assert "ambiguous" not in [alarm.kind for alarm in recorder.stop().alarms if alarm.stream == reopened]


@posix
def test_a_lost_stream_is_printed_and_fails_the_command(path, name, counter, record_command):
    source = counter()
    command = record_command("--stream", name)
    source.kill()
    assert any(f"ALARM: The stream '{name}' was lost" in line for line in command.stderr)
    command.send_signal(signal.SIGINT)
    assert command.wait(60) == 1
    assert "The recording has problems" in command.stderr.read()
    assert_exact_footer(load(path)[name][0])


def test_a_quiet_marker_stream_is_no_fault_but_a_closed_one_or_a_dead_feed_is(path, name):
    markers = MarkerOutlet(name)
    feed, end = open_feed()
    with Recorder(path, [Wanted(MARKER_STREAM, name)], feeds=[end]) as recorder:
        feed.start(stream_header("pictures", "Video", 1, 0, "string"))
        wait_for(lambda: pylsl.local_clock() > recorder.poll().began + 2)
        assert recorder.poll().alarms == ()
        del markers
        feed.release()
        closed = pylsl.local_clock()
        alarms = [active_alarm(recorder, "lost", each) for each in (MARKER_STREAM, "pictures")]
    for alarm in alarms:
        assert_reported(recorder, alarm, closed)


def test_dropped_samples_are_reported_and_a_namesake_is_not_recorded(path, name, counter):
    source = counter()
    with Recorder(path, [Wanted(name)]) as recorder:
        print(int(0.3 * RATE), file=source.stdin)
        resumed = pylsl.local_clock() + 0.3
        alarm = active_alarm(recorder, "gap")
        counter("another-room")
        assert "It is not being recorded" in active_alarm(recorder, "ambiguous").message
    assert "missing about 0.3 s" in alarm.message
    assert_reported(recorder, alarm, resumed)
    (stream,) = load(path)[name]
    assert set(np.diff(counter_of(stream))) == {1, 151}


def test_an_overflowing_buffer_is_reported(path, name):
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "Misc", 1, 1, "int32", name))
    with Recorder(path, [Wanted(name, required=False)]) as recorder:
        wait_for(outlet.have_consumers)
        outlet.push_chunk(np.arange(100_000, dtype=np.int32)[:, None])  # LSL holds 360 s: 360 samples
        flooded = pylsl.local_clock()
        alarm = wait_for(lambda: [each for each in recorder.poll().alarms if each.kind == "overflow"])[0]
    assert_reported(recorder, alarm, flooded)
    assert len(load(path)[name][0]["time_stamps"]) < 100_000


def test_missing_clock_offsets_are_reported(path, name, counter, monkeypatch):
    counter()
    # As behind a firewall that drops UDP, no measurement gets as many replies as it needs.
    settings = Path(os.environ["LSLAPICFG"]).read_text(encoding="utf-8") + "[tuning]\nTimeUpdateMinProbes = 99\n"
    path.with_name("lsl.cfg").write_text(settings, encoding="utf-8")
    monkeypatch.setenv("LSLAPICFG", str(path.with_name("lsl.cfg")))
    with Recorder(path, [Wanted(name)]) as recorder:
        started = pylsl.local_clock()
        alarm = active_alarm(recorder, "clock")
    assert_reported(recorder, alarm, started)
    assert_unbroken(load(path)[name][0])


@pytest.mark.skipif(sys.platform != "linux", reason="needs the descriptors of this process's sockets")
def test_clock_offsets_that_stop_are_reported(path, name):
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "Markers", 1, 0, "string", name))
    port = int(re.search(r"<v4service_port>(\d+)", outlet.get_info().as_xml())[1])
    (service,) = [each for each in psutil.Process().net_connections("udp4") if each.laddr.port == port]
    with Recorder(path, [Wanted(name)]) as recorder:
        time.sleep(2.5)
        assert not recorder.poll().alarms
        with socket.fromfd(service.fd, socket.AF_INET, socket.SOCK_DGRAM) as deaf:
            deaf.connect(("127.0.0.1", port))  # it now hears only itself, as behind a firewall
        blocked = pylsl.local_clock()
        alarm = active_alarm(recorder, "clock")
    assert alarm.since < blocked + 0.5
    assert_reported(recorder, alarm, alarm.since)


def test_markers_on_an_unknown_clock_are_reported(path, name):
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "Markers", 1, 0, "string", name))
    with Recorder(path, [Wanted(name)]) as recorder:
        outlet.push_sample(["cue"], 1000 * time.time())
        assert "not stamped with LSL's clock" in active_alarm(recorder, "clock").message


@pytest.mark.parametrize("lost", [0, 0.15])
def test_uneven_delivery_is_not_taken_for_loss(lost):
    """Like a Bluetooth headset: chunks are stamped when they arrive, up to 0.3 s late, and the clock is 1% slow."""
    watch, random, missing = GapWatch(250), np.random.default_rng(0), []
    for chunk in range(600):
        measured = (chunk * 25 + np.arange(25)) / 247.5 + lost * (chunk > 300)
        stamps = measured + (random.uniform(0, 0.3) if chunk % 3 else 0)
        watch.add(stamps, measured[-1], measured[0])
        missing.append(watch.missing)
    assert max(missing) == pytest.approx(lost, abs=0.03)


def test_the_samples_after_a_gap_are_doubted_until_it_is_reported():
    watch, doubts = GapWatch(100), []
    for chunk in [*range(20), *range(25, 50)]:
        stamps = chunk / 10 + np.arange(10) / 100
        watch.add(stamps, stamps[-1], 1.99 if chunk == 25 else stamps[0] - 0.01)
        if watch.missing:
            break
        doubts.append(watch.doubted_from)
    assert watch.missing == pytest.approx(0.5)
    assert doubts[:20] == [np.inf] * 20 and set(doubts[20:]) == {1.99}


def test_a_signal_whose_stamps_step_back_is_astray_and_not_late(path, name):
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "EEG", 1, 50, "float32", name))
    steps, done = [0.0], threading.Event()

    def amplify():
        while not done.wait(0.02):
            outlet.push_sample([0.0], pylsl.local_clock() + steps[-1])

    threading.Thread(target=amplify, daemon=True).start()
    with Recorder(path, [Wanted(name)]) as recorder:
        steps.append(-20.0)
        stepped = pylsl.local_clock()
        alarm = active_alarm(recorder, "astray")
        done.set()
    assert alarm.interrupts and alarm.since <= stepped + 0.1
    assert "late" not in [alarm.kind for alarm in recorder.poll().alarms]
