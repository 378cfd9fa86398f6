"""Record Boot's rig, simulated, with markers, log and the camera for 30 minutes.

    python benchmarks/endurance.py [--minutes 30]

Nothing may be lost, the recorder's memory must stay flat, and it must use under 2% of a core.
"""

import argparse
import itertools
import sys
import tempfile
import time
import uuid
from pathlib import Path

import numpy as np
import psutil
from pylsl import local_clock

from mien.acquisition.camera.handle import Camera
from mien.acquisition.lsl.loopback import use_loopback
from mien.acquisition.lsl.markers import MarkerOutlet
from mien.acquisition.recorder.handle import Recorder
from mien.acquisition.recorder.messages import Wanted
from mien.acquisition.simulation.amplifier import SimulatedAmplifier
from mien.paradigms.compiler.loading import load_plan
from mien.rigs.loading import load_rig
from mien.sessions.log import CAMERA_STREAM, LOG_STREAM, MARKER_STREAM, Entry, step_entry

LONGEST_STEP_S = 5


def play(plan, seconds, markers, recorder):
    """Send the Plan's markers and log with no window. Returns rows of time, CPU seconds and MiB of the recorder."""
    process, rows = psutil.Process(recorder.process.pid), []
    began = local_clock()
    for step in itertools.cycle(plan.steps):
        now = local_clock()
        rows.append((now - began, sum(process.cpu_times()[:2]), process.memory_info().rss / 2**20))
        if now - began >= seconds:
            break
        markers.push(step.tag, now)
        recorder.log(step_entry("onset", now, plan, step))
        time.sleep(min(step.seconds, LONGEST_STEP_S))
    return np.array(rows)


def losses(path, signal_name, stopped, markers_sent, frames_taken):
    """By pyxdf, against the amplifier's counter and what the senders counted."""
    import pyxdf

    found, _ = pyxdf.load_xdf(path, synchronize_clocks=False, dejitter_timestamps=False)
    streams = {stream["info"]["name"][0]: stream for stream in found}
    signal = streams[signal_name]
    tail = max(0, stopped - signal["time_stamps"][-1]) * float(signal["info"]["nominal_srate"][0])
    onsets = sum(Entry.from_json(text).event == "onset" for (text,) in streams[LOG_STREAM]["time_series"])
    return {
        "samples": int(np.abs(np.diff(signal["time_series"][:, -1]) - 1).sum() + tail),
        "markers": markers_sent - len(streams[MARKER_STREAM]["time_stamps"]),
        "log entries": markers_sent - onsets,
        "frames": max(0, frames_taken - len(streams[CAMERA_STREAM]["time_stamps"])),
    }


def run(path, seconds):
    plan, rig, run_id = load_plan("boot", 1), load_rig("biosemi"), uuid.uuid4().hex
    markers, name = MarkerOutlet(f"markers-{run_id}"), f"endurance-{run_id[:8]}"
    rig = rig.model_copy(update={"streams": (rig.streams[0].model_copy(update={"name": name}),)})
    wanted = [Wanted(name, run_id), Wanted(MARKER_STREAM, markers.source_id)]
    with (
        SimulatedAmplifier(rig, plan, marker_source=markers.source_id, source_prefix=run_id, seed=1),
        Camera(rig.camera, simulated=True) as camera,
        Recorder(path, wanted, planned_seconds=seconds, feeds=[camera.feed()]) as recorder,
    ):
        rows = play(plan, seconds, markers, recorder)
        stopped, filmed = local_clock(), camera.poll()
        summary = recorder.stop(markers.sent)
    counts = ", ".join(f"{stream.count} of {stream.name}" for stream in summary.streams)
    print(f"{rows[-1, 0] / 60:.1f} min, {summary.bytes_on_disk / 1e6:.0f} MB; samples: {counts}")
    print(f"The camera itself dropped {filmed.dropped} frames.", *summary.problems, sep="\n")
    tenth = len(rows) // 10
    early, late = np.median(rows[tenth : 2 * tenth + 1, 2]), np.median(rows[-tenth - 1 :, 2])
    print(f"Recorder's memory: {early:.1f} MiB in the second tenth, {late:.1f} MiB in the last")
    lost = losses(path, name, stopped, len(markers.sent), filmed.frames)
    return [
        *((f"{what} lost", count, 0) for what, count in lost.items()),
        ("problems reported", len(summary.problems), 0),
        ("growth of memory, MiB", late - early, 2),
        ("CPU, % of a core", 100 * (rows[-1, 1] - rows[0, 1]) / rows[-1, 0], 2),
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--minutes", type=float, default=30)
    seconds = parser.parse_args().minutes * 60
    use_loopback()
    with tempfile.TemporaryDirectory() as folder:
        checks = run(Path(folder) / "run.xdf", seconds)
    for what, value, target in checks:
        print(f"{what:24} {value:7.3g}   target: at most {target:<5g} {'met' if value <= target else 'MISSED'}")
    sys.exit(0 if all(value <= target for _, value, target in checks) else 1)


if __name__ == "__main__":
    main()
