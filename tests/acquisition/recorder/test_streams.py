"""What ends up in the file when nothing goes wrong."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pylsl
import pytest

from mien.acquisition.lsl.markers import MarkerOutlet
from mien.acquisition.recorder import readback
from mien.acquisition.recorder.feeds import open_feed
from mien.acquisition.recorder.handle import Recorder
from mien.acquisition.recorder.messages import Wanted
from mien.acquisition.recorder.wanted import wanted_streams
from mien.inputs.errors import InputError
from mien.rigs.schema import Rig
from mien.sessions.log import LOG_STREAM, MARKER_STREAM, Entry
from mien.xdf.writer import DTYPES, XdfWriter, stream_header
from tests.acquisition.recorder.bench import assert_exact_footer, assert_unbroken, load, record_more
from tests.acquisition.waiting import wait_for
from tests.devices.streaming import running


def extremes(dtype):
    limits = np.finfo(dtype) if np.dtype(dtype).kind == "f" else np.iinfo(dtype)
    return np.array([[limits.min, limits.max], [0, 1], [-1, 7]], dtype)


def test_every_format_and_a_late_stream_come_back_exactly(path, name, counter):
    formats = {key: dtype for key, dtype in DTYPES.items() if key != "int64" or sys.platform != "win32"}
    sent = {key: extremes(dtype) for key, dtype in formats.items()}
    sent["string"] = [["", "<ü&>"], ["笑", "a\nb"], ["x" * 70_000, "=1+1"]]
    outlets = {key: pylsl.StreamOutlet(pylsl.StreamInfo(f"{name} {key}", "Misc", 2, 0, key, key)) for key in sent}
    wanted = [*(Wanted(f"{name} {key}") for key in sent), Wanted(name, required=False)]
    with Recorder(path, wanted) as recorder:
        counter()
        record_more(recorder, name)
        stamps = (pylsl.local_clock() + np.arange(3) / 1000).tolist()
        for key, rows in sent.items():
            for row, stamp in zip(rows, stamps, strict=True):
                outlets[key].push_sample(list(row), stamp)
        wait_for(lambda: all(recorder.poll().stream(f"{name} {key}").count == 3 for key in sent))
    assert recorder.stop().problems == ()
    streams = load(path)
    for key, rows in sent.items():
        (stream,) = streams[f"{name} {key}"]
        assert np.array_equal(stream["time_series"], rows)
        assert stream["time_stamps"].tolist() == stamps
        assert abs(stream["clock_values"][0]) < 0.05
        assert_exact_footer(stream)
    assert_unbroken(streams[name][0])


def test_markers_log_and_feed_are_kept_to_the_last_moment(path, name, counter):
    counter()
    markers, other_room = MarkerOutlet(name), MarkerOutlet("elsewhere")
    foreign = pylsl.StreamOutlet(pylsl.StreamInfo(f"{name}-latin", "Markers", 1, 0, "string", "latin"))
    feed, end = open_feed()
    wanted = [Wanted(name), Wanted(MARKER_STREAM, name), Wanted(f"{name}-latin")]
    with Recorder(path, wanted, feeds=[end]) as recorder:
        assert len(load(path)[name][0]["time_stamps"]) > 0
        feed.start(stream_header("pictures", "Video", 1, 0, "string"))
        foreign.push_chunk([[b"caf\xe9"], [b"after"]])
        for number in range(50):
            now = pylsl.local_clock()
            markers.push(f"AEP/{number}", now)
            other_room.push("not ours", now)
            feed.push(now, f"frame {number}")
            recorder.log(Entry("note", now, text=str(number)))
        feed.close()
        summary = recorder.stop(markers.sent)
    assert summary.problems == ()
    streams = load(path)
    (recorded,) = streams[MARKER_STREAM]
    assert [(tag, time) for (tag,), time in zip(recorded["time_series"], recorded["time_stamps"], strict=True)] == (
        markers.sent
    )
    assert [Entry.from_json(text).text for (text,) in streams[LOG_STREAM][0]["time_series"]] == [*map(str, range(50))]
    assert streams["pictures"][0]["time_series"] == [[f"frame {number}"] for number in range(50)]
    assert streams[f"{name}-latin"][0]["time_series"][1] == ["after"]
    assert b"caf\xe9" in path.read_bytes()


@pytest.mark.slow
def test_a_devices_own_marker_streams_are_recorded_with_it_and_no_other(path, name):
    other = pylsl.StreamOutlet(pylsl.StreamInfo("LiveAmpSN-054211-0001-STETriggerIn", "Markers", 1, 0, "string", name))
    with running("liveamp") as source:
        program = source.program
        summary = Recorder(path, [Wanted(program.signal.name)]).stop()
    assert summary.problems == ()
    assert set(load(path)) == {LOG_STREAM, program.signal.name, program.trigger_stream, *program.idle_streams}
    del other


@pytest.mark.slow
def test_streams_that_share_a_name_are_all_recorded_however_the_rig_chooses_them(tmp_path):
    with running("muselsl-lsltime-acc") as source:
        entries = {"name": "Muse"}, {"stream_type": "eeg"}, {"source_id": source.program.signal.source_id}
        for number, entry in enumerate(entries):
            wanted = wanted_streams(Rig.model_validate({"version": 1, "name": "lab", "streams": [entry]}))
            summary = Recorder(tmp_path / f"{number}.xdf", wanted).stop()
            assert summary.problems == ()
            expected = ["EEG"] if "stream_type" in entry else ["ACC", "EEG", "GYRO"]
            assert sorted(stream.type for stream in summary.streams if stream.count) == expected


def test_the_signal_is_waited_for_while_only_its_namesakes_have_answered(path, name, counter):
    motion = [pylsl.StreamOutlet(pylsl.StreamInfo(name, kind, 3, 0, "float32", name)) for kind in ("ACC", "GYRO")]
    wanted = wanted_streams(Rig.model_validate({"version": 1, "name": "lab", "streams": [{"name": name}]}))
    with pytest.raises(InputError, match="2 streams are called"):
        Recorder(path, wanted, wait=2)

    def start_the_signal_last():
        wait_for(lambda: all(outlet.have_consumers() for outlet in motion))
        counter()

    wait_for(lambda: not any(outlet.have_consumers() for outlet in motion))
    with ThreadPoolExecutor() as pool:
        pool.submit(start_the_signal_last)
        summary = Recorder(path, wanted, wait=60).stop()
    assert [stream.type for stream in summary.streams if stream.count] == ["EEG"]


def test_a_marker_that_never_arrived_is_a_problem(path, name):
    markers = MarkerOutlet(name)
    with Recorder(path, [Wanted(MARKER_STREAM, name)]) as recorder:
        markers.sent.append(("PP/smile", pylsl.local_clock()))
        markers.push("AEP/smile", pylsl.local_clock())
        assert recorder.stop(markers.sent).problems == ("1 of the 2 markers sent are not in the file (PP/smile).",)


@pytest.mark.parametrize("limit", [readback.PYXDF_LIMIT_BYTES, 0], ids=["pyxdf", "scan"])
def test_reading_back_finds_each_difference(path, monkeypatch, limit):
    monkeypatch.setattr(readback, "PYXDF_LIMIT_BYTES", limit)
    sent = [("a", 1.0), ("b", 2.0)]
    with XdfWriter(path) as writer:
        writer.write_samples(writer.add_stream(stream_header("amp", "EEG", 1, 10, "float32")), [1, 2], np.ones(2))
        writer.write_samples(writer.add_stream(stream_header(MARKER_STREAM, "M", 1, 0, "string")), [1, 2], ["a", "b"])
    assert readback.read_back(path, {1: 2, 2: 2}, sent) == []
    assert "with 2 samples, but 3 were written" in readback.read_back(path, {1: 3}, sent)[0]
    assert "not in the order" in readback.read_back(path, {}, sent[::-1])[0]
    assert "1 of the 1 markers" in readback.read_back(path, {}, [("a", 1.5)])[0]
    path.write_bytes(b"not XDF")
    assert "cannot be read back" in readback.read_back(path, {}, [])[0]


def test_the_recorder_process_imports_little():
    code = "import sys, mien.acquisition.recorder.process; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, encoding="utf-8", check=True).stdout
    assert {"scipy", "pandas", "mne", "pyxdf", "psychopy", "rich"}.isdisjoint(loaded.split())
