"""Studies that are made at once: simulated recordings, with the files that a visit leaves beside them."""

import functools
import json
import tempfile
from datetime import datetime
from pathlib import Path

from mien.acquisition.simulation.session import simulate_session
from mien.protocols.form_answers import store_answers
from mien.protocols.messages import NewVisit
from mien.protocols.visit import plan_visit, save_visit
from mien.sessions import folder
from tests.protocols.visits import write_files

TRIALS = 24


@functools.cache
def simulated(seed):
    """A visit's plan, and the bytes of its recording."""
    with tempfile.TemporaryDirectory() as name:
        paradigm, rig = write_files(Path(name), each=TRIALS // 4, cue_s=0.2)
        visit = plan_visit(NewVisit(str(paradigm), "P01", Path(name), str(rig), simulate=True, seed=seed))
        simulate_session(visit.next_task(0).plan, visit.rig, Path(name, "run.xdf"), seed=seed)
        return visit, Path(name, "run.xdf").read_bytes()


def add_visit(study, participant, *, seed=1, forms=(), **state):
    """`forms` are the title and the answers of each step before the paradigm."""
    visit, recording = simulated(seed)
    session = folder.create_session(study, participant)
    save_visit(session, visit)
    folder.next_run_file(session, "short").write_bytes(recording)
    for step, (title, answers) in enumerate(forms):
        store_answers(session, step, title, answers, correcting=False)
    steps = len(forms) + 1
    usual = {"protocol": "short", "simulated": True, "steps": steps, "steps_done": steps}
    started = datetime(2030, 1, 2, 9, 30).astimezone()
    folder.save_state(session, folder.SessionState(participant=participant, started=started, **usual | state))
    return session


def add_analysis(folder, report="A report"):
    """As much as `mien analyze --out` leaves to tell that its files are its own."""
    folder.mkdir(parents=True, exist_ok=True)
    results = {"software": {"mien": "2"}, "files": ["report.html", "results.json", "trials.csv"]}
    (folder / "results.json").write_text(json.dumps(results), encoding="utf-8")
    (folder / "report.html").write_text(report, encoding="utf-8")
    (folder / "trials.csv").write_text("trial,condition\n1,smile\n", encoding="utf-8")


def recording_of(session):
    (path,) = session.glob("*.xdf")
    return path


def snapshot(root):
    return {path.relative_to(root): path.read_bytes() for path in root.rglob("*") if path.is_file()}
