"""A stimulator's line, watched from the far end of a pseudo-terminal."""

import os
import select
import threading
import time
from contextlib import closing
from itertools import pairwise

import pytest
from pylsl import local_clock

from mien.acquisition.triggers.outputs import Outputs, open_ports
from mien.inputs.errors import InputError
from mien.protocols import messages as says
from mien.protocols.checks.trigger_test import try_trigger
from mien.protocols.visit import plan_visit
from mien.rigs.loading import load_rig
from mien.sessions.log import Entry
from mien.study.recordings import check_recording
from mien.study.rows import read_row
from tests.acquisition.recorder.bench import posix
from tests.commands import run_mien
from tests.protocols.visits import Experimenter, entries_of, wait_until

pytestmark = posix

SHOCK = 128
PARADIGM = """\
version: 1
name: threat
conditions: [threat]
trial:
  - {phase: wait, duration: 0.2 s, show: [cross]}
  - {phase: cue, duration: 1.2 s, show: [cross, {output: shock, at: 0.1 s, for: 1 s}]}
blocks: [{name: main, each: 2}]
"""


class Wire:
    """Keeps every byte that the port was given, with its time."""

    def __init__(self):
        self._ours, self._theirs = os.openpty()
        self.port = os.ttyname(self._theirs)
        self.levels = [(0.0, 0)]
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._listen)
        self._thread.start()

    def _listen(self):
        while not self._closing.is_set():
            if select.select([self._ours], [], [], 0.05)[0]:
                self.levels += [(time.monotonic(), level) for level in os.read(self._ours, 64)]

    def close(self):
        self._closing.set()
        self._thread.join()
        os.close(self._ours)
        os.close(self._theirs)

    def is_high(self):
        return bool(self.levels[-1][1] & SHOCK)

    def shocks(self):
        """The seconds for which the line was high each time."""
        edges = [now for (_, before), (now, level) in pairwise(self.levels) if (before ^ level) & SHOCK]
        return [end - start for start, end in zip(edges[::2], edges[1::2], strict=True)]


@pytest.fixture
def wire():
    with closing(Wire()) as wire:
        yield wire


def write_rig(folder, wire, outputs="{shock: {line: 8}}"):
    text = (
        f"version: 1\nname: lab\nstreams: []\ntrigger: {{kind: serial, port: {wire.port}}}\noutputs: {outputs}\n"
        "screen: {fullscreen: false, size: [320, 200]}\n"
    )
    (folder / "rig.yaml").write_text(text, encoding="utf-8")
    return folder / "rig.yaml"


def visit(folder, rig, **options):
    (folder / "threat.yaml").write_text(PARADIGM, encoding="utf-8")
    return says.NewVisit(str(folder / "threat.yaml"), "P1", folder / "study", str(rig), seed=1, **options)


def test_the_trigger_test_leaves_the_line_alone(tmp_path, wire):
    try_trigger(load_rig(write_rig(tmp_path, wire)), None)
    assert [level for _, level in wire.levels if level] == [85, 42]


@pytest.mark.parametrize(
    ("outputs", "words"),
    [("{}", "has no outputs"), ("{puff: {line: 8}}", "has only puff"), ("{shock: {line: 2}}", "would raise line 2")],
)
def test_a_run_that_could_not_fire_rightly_is_refused(tmp_path, wire, outputs, words):
    with pytest.raises(InputError, match=words):
        plan_visit(visit(tmp_path, write_rig(tmp_path, wire, outputs)))


@pytest.mark.parametrize(
    ("outputs", "status", "words"),
    [
        ("{shock: {line: 8}}", 0, "is valid"),
        ("{puff: {line: 8}}", 2, "has only puff"),
        ("{shock: {line: 2}}", 2, "would raise line 2"),
    ],
)
def test_check_holds_a_paradigm_against_its_own_rig(mien, tmp_path, wire, outputs, status, words):
    write_rig(tmp_path, wire, outputs)
    (tmp_path / "threat.yaml").write_text(f"{PARADIGM}rig: rig.yaml\n", encoding="utf-8")
    ended, printed = mien("check", tmp_path / "threat.yaml")
    assert (ended, words in printed) == (status, True), printed


@pytest.mark.parametrize(
    ("outputs", "words"),
    [
        ("{a: {line: 8}, b: {line: 8}}", "line 8 fires a already"),
        ("{a: {line: 8, port: COM4}}", "both `kind` and `port`"),
        ("{a: {line: 9}}", "8"),
    ],
)
def test_a_wrong_output_is_refused_with_its_line_in_the_file(tmp_path, wire, outputs, words):
    with pytest.raises(InputError, match=words) as refusal:
        load_rig(write_rig(tmp_path, wire, outputs))
    assert "5" in str(refusal.value).replace(str(tmp_path), "")


def test_the_trigger_port_under_its_own_name_is_still_the_trigger_port(tmp_path, wire):
    rig = load_rig(write_rig(tmp_path, wire, f"{{shock: {{line: 8, kind: serial, port: {wire.port}}}}}"))
    assert rig.output_lines(rig.trigger) == SHOCK


def test_a_pulse_keeps_to_its_limit_across_runs_and_a_late_one_is_withheld(tmp_path, wire):
    with closing(Wire()) as own:
        outputs = f"{{shock: {{line: 8, kind: serial, port: {own.port}, repeats: 1}}}}"
        rig, log, given = load_rig(write_rig(tmp_path, wire, outputs)), [], []
        for step, late in [(3, 5.0), (3, 0), (3, 0), (3, 0), (4, 0)]:
            with open_ports(rig) as (_, ports), closing(Outputs(rig, ports, tmp_path / "tally", log.append)) as lines:
                item = Entry("item", local_clock(), step=step, planned=local_clock() - late)
                given.append(lines.fire("shock", 0, 60, item))
                if given[-1]:
                    wait_until(own.is_high, 5)
            wait_until(lambda: not own.is_high(), 5)
        assert given == [False, True, True, False, True]
        assert len(own.shocks()) == 3
    assert [entry.detail["spent"] for entry in log] == [False, True]
    assert not any(level for _, level in wire.levels)


@pytest.mark.slow
def test_a_crash_lowers_the_line_and_the_resumed_trial_gives_no_second_pulse(tmp_path, display, wire):
    with Experimenter(visit(tmp_path, write_rig(tmp_path, wire))) as experimenter:
        wait_until(wire.is_high)
        experimenter.kill("presenter")
        session = experimenter.wait_for(says.Finished).session
    assert not wire.is_high()
    assert len(wire.shocks()) == 1

    resumed = run_mien("run", "--resume", session)
    _, second = wire.shocks()
    assert 0.99 < second < 1.5
    withheld = [entry for entry in entries_of(session, "note") if "withheld" in (entry.detail or {})]
    assert {entry.trial for entry in withheld if entry.detail["spent"]} == {1}
    assert entries_of(session, "item")[-1].trial == 2
    valid = {entry.trial for entry in entries_of(session, "trial_end")}
    row = read_row(session, check_recording)
    assert (resumed.returncode, row.state) == (1, "problems")
    assert valid <= {2} and f"Only {len(valid)} of 2 trials are valid." in row.problems  # a busy computer may spoil 2


@pytest.mark.slow
def test_a_rehearsal_fires_nothing(tmp_path, display, wire):
    request = visit(tmp_path, write_rig(tmp_path, wire))
    done = run_mien("run", request.source, "--rig", request.rig, "--simulate", "--participant", "P1", "--out", tmp_path)
    assert done.returncode == 0, done.stderr
    assert wire.levels == [(0.0, 0)]
    items = entries_of(tmp_path / "sub-P1/ses-1", "item")
    assert {(entry.trial, entry.marker) for entry in items} == {(1, "shock/threat"), (2, "shock/threat")}
