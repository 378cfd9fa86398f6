"""How soon the table of 200 sessions is there, in `mien study` and on the launcher's study page.

python benchmarks/study.py

Each session is a simulated visit of Boot's paradigm at its full size. They share one recording, through hard links.
The peer is pyxdf, reading only the log of a recording, which is the least that a table without summaries would need.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from datetime import datetime
from pathlib import Path

import pyxdf
from PyQt6.QtCore import qInstallMessageHandler
from PyQt6.QtWidgets import QApplication

from mien.acquisition.simulation.session import simulate_session
from mien.app.launcher.theme import apply_theme
from mien.app.launcher.window import Launcher
from mien.protocols.messages import NewVisit
from mien.protocols.visit import plan_visit, save_visit
from mien.sessions import folder
from mien.sessions.run_summary import save_summary, summary_file
from mien.study.recordings import check_recording

SESSIONS, TARGET_S, REPEATS = 200, 2.0, 5


def make_study(study, recording):
    """Returns how long the recording took to check, which a visit spares its sessions."""
    visit = plan_visit(NewVisit("boot-visit", "P001", study, "biosemi", simulate=True, seed=1))
    simulate_session(visit.next_task(0).plan, visit.rig, recording)
    check_recording(Path(shutil.copy(__file__, recording.with_name("no recording.xdf"))))  # loads the libraries
    began = time.perf_counter()
    summary = check_recording(recording)
    checking = time.perf_counter() - began
    steps = len(visit.protocol.steps)
    for number in range(1, SESSIONS + 1):
        session = folder.create_session(study, f"P{number:03}")
        save_visit(session, visit)
        about = {"participant": f"P{number:03}", "protocol": "boot-visit", "started": datetime.now().astimezone()}
        folder.save_state(session, folder.SessionState(**about, simulated=True, steps=steps, steps_done=steps))
        run = folder.next_run_file(session, "boot")
        run.hardlink_to(recording)
        save_summary(summary_file(run), summary)
    return checking


def median_time(work):
    times = []
    for _ in range(REPEATS):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def print_table(study):
    printed = subprocess.check_output([sys.executable, "-m", "mien", "study", study], encoding="utf-8")
    assert f"Complete: {SESSIONS}" in printed


def open_page(launcher):
    launcher.start.sessions.open_study.click()
    QApplication.processEvents()
    assert [row.state for row in launcher.study.table.rows] == ["complete"] * SESSIONS
    launcher.study.home.click()  # so the time includes listing the sessions on the start page as well


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        os.environ.update(dict.fromkeys(("XDG_DATA_HOME", "XDG_CONFIG_HOME", "APPDATA", "LOCALAPPDATA"), name))
        study, recording = Path(name, "study"), Path(name, "boot.xdf")
        checking = make_study(study, recording)
        application = QApplication(["mien", "-platform", "offscreen"])
        apply_theme(application)
        qInstallMessageHandler(lambda *message: None)  # the offscreen platform complains of what it lacks
        launcher = Launcher()
        launcher.show()
        launcher.start.study.setText(str(study))
        launcher.start.refresh()
        peer = SESSIONS * median_time(lambda: pyxdf.load_xdf(recording, select_streams=[{"name": "mien-log"}]))
        times = {
            "mien study": median_time(lambda: print_table(study)),
            "page": median_time(lambda: open_page(launcher)),
        }
        megabytes = recording.stat().st_size / 1e6
    print(f"{SESSIONS} sessions of {megabytes:.0f} MB. pyxdf needs {peer:.1f} s for their logs.")
    for what, seconds in times.items():
        print(f"{what}: {seconds:.2f} s (target under {TARGET_S:g} s), {seconds / peer:.3f} of pyxdf's time")
    print(f"A recording that has no summary yet takes {checking:.2f} s, once.")
    sys.exit(max(times.values()) > TARGET_S)
