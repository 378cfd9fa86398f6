"""A real `mien run` with sound, keys and two signals, beside a witness, and the mishaps that can befall it."""

import os
import random
import shutil
import struct
import subprocess
import sys
import time
import uuid
from collections import Counter
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil
import pytest

from mien.analysis import load_session
from mien.stimuli.window.virtual_display import xvfb
from mien.study.rows import read_row
from tests.commands import mien_command
from tests.protocols.soak import stand_in
from tests.protocols.soak.witness import PHASE_S, SCREEN, TONE_S, Desk, Witness, colour, pitch
from tests.protocols.visits import entries_of, wait_until
from tests.stimuli.null_sink import null_sink

NEEDS_A_BOOTH = pytest.mark.skipif(
    not all(map(shutil.which, ("Xvfb", "pulseaudio", "parec"))), reason="needs Xvfb and PulseAudio"
)
FAULTS = (
    *("stalled amplifier", "dropped samples", "slow amplifier", "dead amplifier"),
    *("frozen sound", "stopped process", "lost focus", "calendar step"),
)
_PARADIGM = f"""\
version: 1
name: soak
trial:
  - phase: cue
    duration: {PHASE_S} s
    show: [{{bar: true, color: $first}}, {{tone: $pitch, for: {TONE_S} s, volume: -12 dB}}]
    listen: [f, 1]
    correct: f
  - {{phase: gap, duration: {PHASE_S} s, show: [{{bar: true, color: $second}}]}}
blocks: [{{name: main, each: 1, order: fixed}}]
analysis: {{phase: cue}}
conditions:
"""
_RIG = """\
version: 1
name: soak
streams:
  - {{name: {0}-eeg, rate: 200, unit: uV, channels: [{{name: Cz}}, {{name: eeg-time, type: misc}}]}}
  - {{name: {0}-emg, rate: 200, unit: uV, channels: [{{name: cheek, type: emg}}, {{name: emg-time, type: misc}}]}}
screen: {{fullscreen: true}}
"""


@dataclass
class Outcome:
    status: int
    said: str
    planned: int
    valid: list[int]
    """The trial of each valid showing, as the analysis has them."""
    invalid: list[str]
    """The cause of each invalid showing."""
    witnessed: list[str]
    """What the witness saw wrong with any showing."""
    wrongs: list[str]
    """Where mien's account is false, or it gave a trial up too soon. A busy computer may still cost it trials."""


class Booth:
    def __init__(self, folder, trials=5, *, attended=False, presses=True, layout=None):
        self.session = folder / "study/sub-P01/ses-1"
        self._folder, self._trials, self._attended, self._presses = folder, trials, attended, presses
        self._name = f"soak-{uuid.uuid4().hex[:8]}"
        self._layout = layout
        self._amplifiers = {}

    def __enter__(self):
        with ExitStack() as stack:
            self.display = stack.enter_context(xvfb(SCREEN))
            self._write_files()
            calendar = Path(__file__).with_name("calendar")
            self.environment = os.environ | {
                "DISPLAY": self.display,
                "PULSE_SERVER": stack.enter_context(null_sink()),
                "PYTHONPATH": os.pathsep.join([str(calendar), *filter(None, [os.environ.get("PYTHONPATH")])]),
                "SOAK_CALENDAR": str(self._folder / "calendar"),
            }
            stack.callback(lambda: [self._kill_amplifier(signal) for signal in list(self._amplifiers)])
            for signal in ("eeg", "emg"):
                self._start_amplifier(signal)
            self.desk = Desk(self.display)
            stack.callback(self.desk.close)
            if self._layout:
                subprocess.run(["setxkbmap", self._layout], env=self.environment, check=True)
            self.witness = Witness(self.display, self.environment, presses=self._presses)
            stack.callback(self.witness.leave)
            self._mien = stack.enter_context(self._start_mien())
            stack.callback(self._kill_mien)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *error):
        self._stack.close()

    @property
    def said(self):
        return (self._folder / "said.txt").read_text(encoding="utf-8")

    def wait_for_cue(self, number, then_s=0.0):
        wait_until(lambda: len(self.witness.cues) >= number or self._mien.poll() is not None, 300)
        assert len(self.witness.cues) >= number, self.said
        time.sleep(max(0.0, self.witness.cues[number - 1] + then_s - time.monotonic()))

    def type(self, line):
        self._mien.stdin.write(f"{line}\n".encode())
        self._mien.stdin.flush()

    def misbehave(self, signal, how, seconds):
        self._amplifiers[signal].stdin.write(f"{how} {seconds}\n".encode())
        self._amplifiers[signal].stdin.flush()

    def restart_amplifier(self, signal, seconds):
        self._kill_amplifier(signal)
        time.sleep(seconds)
        self._start_amplifier(signal)

    def freeze_sound(self, seconds):
        socket = self.environment["PULSE_SERVER"].removeprefix("unix:")
        servers = [child for child in psutil.Process().children() if child.name() == "pulseaudio"]
        with _stopped([server for server in servers if socket in " ".join(server.cmdline())]):
            time.sleep(seconds)

    def stop(self, part, seconds, until_said=""):
        """`part` is `all`, `conductor`, `presenter` or `recorder`."""
        with suppress(psutil.NoSuchProcess):  # the run is over
            conductor = psutil.Process(self._mien.pid)
            parts = [child for child in conductor.children() if part == "all" or _is_part(child, part)]
            heard = len(self.said)
            with _stopped([conductor, *parts] if part in ("all", "conductor") else parts):
                time.sleep(seconds)
                wait_until(lambda: until_said in self.said[heard:])

    def take_focus(self):
        self.witness.thieves.add(self.desk.take_focus())

    def step_calendar(self, seconds):
        with (self._folder / "calendar").open("r+b") as file:
            file.write(struct.pack("d", seconds))

    def finish(self):
        """Wait for the run's end, and hold all that mien says of it against the witness."""
        status = self._mien.wait(300)
        session = load_session(self.session)
        valid = session.events.query("valid and phase == 'cue'")["trial"].tolist()
        onsets = [entry.time for entry in entries_of(self.session, "onset") if entry.phase == "cue"]
        (recording,) = self.session.glob("*.xdf")
        witnessed, wrongs = [], []
        for onset, cue in zip(onsets, session.events.query("phase == 'cue'").itertuples(), strict=True):
            faults = self.witness.spoiled(cue.trial, onset, cue.reaction_time, recording)
            witnessed += faults
            wrongs += [f"Trial {cue.trial} is called valid, but {fault}." for fault in faults if cue.valid]
        wrongs += self._false_counts(valid, status, session.warnings)
        if wrongs:
            self.witness.save_sound(self._folder / "heard.npz")
        invalid = [entry.text for entry in entries_of(self.session, "invalid")]
        return Outcome(status, self.said, self._trials, valid, invalid, witnessed, wrongs)

    def _false_counts(self, valid, status, warnings):
        row = read_row(self.session)
        count = f"{len(valid)} of {self._trials} trials"
        claims = {
            "each trial is valid once": len(set(valid)) == len(valid),
            "the terminal has the count": f"{count} recorded" in self.said,
            "the study's table has the count": row.trials == (len(valid), self._trials),
        }
        if len(valid) < self._trials:
            shown = Counter(entry.trial for entry in entries_of(self.session, "onset") if entry.phase == "cue")
            missing = set(range(1, self._trials + 1)) - set(valid)
            claims["a missing trial was shown three times"] = all(shown[trial] >= 3 for trial in missing)
            claims["a missing trial fails the command"] = status == 1
            claims["a missing trial is not Complete"] = row.state != "complete"
            claims["the analysis warns of it"] = any(f"Only {len(valid)} of" in warning for warning in warnings)
        return [f"It is not so that {claim}." for claim, holds in claims.items() if not holds]

    def _write_files(self):
        conditions = [
            f"  t{trial}: {{first: '{colour(trial, 'cue')}', second: '{colour(trial, 'gap')}', "
            f"pitch: {pitch(trial)} Hz}}\n"
            for trial in range(1, self._trials + 1)
        ]
        (self._folder / "soak.yaml").write_text(_PARADIGM + "".join(conditions), encoding="utf-8")
        (self._folder / "rig.yaml").write_text(_RIG.format(self._name), encoding="utf-8")
        (self._folder / "calendar").write_bytes(struct.pack("d", 0))

    def _start_amplifier(self, signal):
        command = [sys.executable, stand_in.__file__, f"{self._name}-{signal}", "unix" if signal == "emg" else "lsl"]
        self._amplifiers[signal] = subprocess.Popen(
            command, env=self.environment, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL
        )

    def _kill_amplifier(self, signal):
        with self._amplifiers.pop(signal) as amplifier:
            amplifier.kill()

    def _start_mien(self):
        folder = self._folder
        options = "--participant", "P01", "--out", folder / "study", "--rig", folder / "rig.yaml"
        with (folder / "said.txt").open("wb") as said:
            return subprocess.Popen(
                mien_command("run", folder / "soak.yaml", *options),
                env=self.environment,
                stdin=subprocess.PIPE if self._attended else subprocess.DEVNULL,
                stdout=said,
                stderr=subprocess.STDOUT,
            )

    def _kill_mien(self):
        with suppress(psutil.NoSuchProcess):
            if self._mien.poll() is None:
                for part in [*psutil.Process(self._mien.pid).children(), self._mien]:
                    part.kill()


def _is_part(process, part):
    """Psychtoolbox renames the presenter once that times keys."""
    return process.name() == f"mien {part}"[:15] or (part, process.name()) == ("presenter", "PTB mainthread")


@contextmanager
def _stopped(processes):
    assert processes, "There is nothing to stop, so the fault would not happen."
    with ExitStack() as stack:
        for process in processes:
            process.suspend()
            stack.callback(process.resume)
        yield


def soak(folder, seed):
    """One run, with two faults that the seed draws. Returns what they were, and the outcome."""
    chance = random.Random(seed)
    faults = [FAULTS[seed % len(FAULTS)], chance.choice(FAULTS)]
    chance.shuffle(faults)
    inflicted = []
    with Booth(folder) as booth:
        for fault, cue in zip(faults, (chance.choice([1, 2]), chance.choice([4, 5])), strict=True):
            booth.wait_for_cue(cue, chance.uniform(0, 2 * PHASE_S))
            inflicted.append(_inflict(booth, fault, chance))
        return inflicted, booth.finish()


def _inflict(booth, fault, chance):
    signal = chance.choice(["eeg", "emg"])
    seconds = chance.choice([0.1, 0.2, 0.4, 0.8, 1.5, 3.5])
    if fault == "stalled amplifier":
        booth.misbehave(signal, "stall", seconds)
    elif fault == "dropped samples":
        booth.misbehave(signal, "drop", seconds)
    elif fault == "slow amplifier":
        seconds = chance.choice([5, 1000])
        booth.misbehave(signal, "slow", seconds)
    elif fault == "dead amplifier":
        booth.restart_amplifier(signal, seconds)
    elif fault == "frozen sound":
        booth.freeze_sound(seconds)
    elif fault == "stopped process":
        part = chance.choice(["all", "presenter", "presenter", "recorder", "conductor"])
        booth.stop(part, seconds)
        return f"stopped {part} for {seconds} s"
    elif fault == "lost focus":
        booth.take_focus()
        return fault
    else:
        seconds = chance.choice([-5, -0.4, 0.08, 0.4, 5])
        booth.step_calendar(seconds)
        return f"{fault} of {seconds} s"
    return f"{fault} ({signal}) for {seconds} s" if fault != "frozen sound" else f"{fault} for {seconds} s"
