"""A short visit, and an experimenter who drives the real conductor through it."""

import multiprocessing
import threading
import time
from contextlib import suppress

import numpy as np
import psutil
import pyxdf

from mien.protocols import messages as says
from mien.protocols import remote
from mien.protocols.conductor import conduct
from mien.protocols.history import read_log
from mien.system.worker import Worker, open_pipe

PARADIGM = """\
version: 1
name: short
conditions:
  neutral: {action_units: []}
  smile: {action_units: [12]}
trial:
  - {phase: cue, duration: CUE s, show: [{face: $action_units}]}
  - {phase: act, duration: 0.4 s, show: [cross]}
blocks:
  - {name: main, times: 2, each: EACH}
analysis: {phase: act}
"""
RIG = """\
version: 1
name: small
streams:
  - name: small-amplifier
    rate: 256
    unit: uV
    channels: [{name: Fp1}, {name: F7}, {name: T7}, {name: Cz}]
screen: {fullscreen: false, size: [320, 200]}
"""


def write_files(folder, *, each=2, rig="", cue_s=0.3):
    """A briefer cue is sooner spoiled by a busy computer."""
    paradigm = PARADIGM.replace("EACH", str(each)).replace("CUE", str(cue_s))
    (folder / "short.yaml").write_text(paradigm, encoding="utf-8")
    (folder / "rig.yaml").write_text(RIG + rig, encoding="utf-8")
    return folder / "short.yaml", folder / "rig.yaml"


def short_visit(folder, source=None, **options):
    paradigm, rig = write_files(folder, **options)
    return says.NewVisit(str(source or paradigm), "P01", folder / "study", str(rig), simulate=True, seed=3)


def wait_until(condition, timeout=120):
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return result


def descendants(pid):
    return psutil.Process(pid).children(recursive=True)


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def streams_of(path):
    streams, _ = pyxdf.load_xdf(path, dejitter_timestamps=False)
    return {stream["info"]["name"][0]: stream for stream in streams}


def tags_of(path):
    return [row[0] for row in streams_of(path)["mien-markers"]["time_series"]]


def counter_is_unbroken(stream):
    return bool((np.diff(stream["time_series"][:, -1]) == 1).all())


def entries_of(session, event):
    return [entry for path in sorted(session.glob("*.xdf")) for entry in read_log(path) if entry.event == event]


def valid_with_histories(showings):
    """Each valid row of these events, with the rows that may have counted toward its scores when it was shown.

    Those are the valid ones before it. One that was spoiled just before it counts too, until its verdict is in.
    """
    rows = list(showings.itertuples())
    for place, row in enumerate(rows):
        if row.valid:
            pending = [
                other.Index for other in rows[max(0, place - 2) : place] if not other.valid and other.run == row.run
            ]
            still_counted = [pending[first:] for first in range(len(pending) + 1)]
            yield (
                row,
                [[other for other in rows[:place] if other.valid or other.Index in also] for also in still_counted],
            )


def conduct_in_the_open(link, request, inquiries):
    """The conductor, which also says on request which process does what: only Linux would list them by name."""

    def answer():
        with suppress(EOFError, OSError):
            while inquiries.recv():
                inquiries.send({child.name: child.pid for child in multiprocessing.active_children()})

    threading.Thread(target=answer, daemon=True).start()
    conduct(request, remote.LinkFrontend(link))


class Experimenter:
    def __init__(self, request):
        self._inquiries, theirs = open_pipe()
        self.conductor = Worker("conductor", conduct_in_the_open, request, theirs)
        self.heard = []
        self._next = 0

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.conductor.stop(60)

    def say(self, command):
        self.conductor.link.send(command)

    def wait_for(self, kind, condition=lambda update: True):
        deadline = time.monotonic() + 120
        while True:
            for update in self.heard[self._next :]:
                self._next += 1
                if isinstance(update, says.Progress) and any("in a row were spoiled" in text for text in update.alarms):
                    self.say(says.Resume())  # the tests' computer is busy, and nobody can close a program
                if isinstance(update, kind) and condition(update):
                    return update
                assert not isinstance(update, says.Finished), update
            assert time.monotonic() < deadline and not self.conductor.link.closed, self.heard[-3:]
            self.heard += self.conductor.link.receive(0.1)

    def take_part(self, phase, act, until=lambda progress: False):
        """Calls `act` with the trial's number at every showing of that phase, since any trial may be repeated.

        Returns the progress that met `until`, or how the visit finished.
        """
        is_asked = False
        while True:
            update = self.wait_for(says.Marker | says.Progress | says.Finished)
            if isinstance(update, says.Marker):
                is_asked = is_asked or update.tag.partition("/")[0] == phase
            elif isinstance(update, says.Finished) or until(update):
                return update
            elif is_asked:
                is_asked = False
                act(update.trial)

    def answer(self, **answers):
        step = self.wait_for(says.StepBegan)
        self.say(says.Done(step.index, **answers))
        return step.step

    def kill(self, name):
        psutil.Process(self.parts()[name]).kill()

    def parts(self):
        self._inquiries.send("which?")
        return self._inquiries.recv()
