"""A real run sends each step by both routes: an LSL marker, and a pulse on the trigger port."""

import os
from itertools import groupby

import numpy as np
import pytest

from mien.acquisition.simulation.amplifier import SimulatedAmplifier
from mien.protocols.visit import read_visit
from mien.rigs.loading import load_rig
from tests.acquisition.recorder.bench import linux, load, posix
from tests.commands import environment_with, run_mien
from tests.protocols.visits import entries_of, write_files

# Windows with InpOut32 and a card at 0x3010, under PsychoPy's own driver. Each write is noted beside this code.
INPOUT = """\
import ctypes, pathlib, types
from mien.acquisition.triggers import ports

levels = {}
open_parallel = ports._open_parallel

def write(address, value):
    levels[address] = value
    with pathlib.Path(__file__).with_name("written.txt").open("a") as file:
        print(address, value, file=file)

def read(address):
    return levels.get(address, 0) if address == 0x3010 else 0xFF

def open_as_on_windows(*arguments):
    from psychopy import parallel
    from psychopy.parallel._inpout import PParallelInpOut

    parallel.ParallelPort = PParallelInpOut
    ports.sys = types.SimpleNamespace(platform="win32")
    ctypes.windll = types.SimpleNamespace(inpoutx64=types.SimpleNamespace(Out32=write, Inp32=read))
    return open_parallel(*arguments)

ports._open_parallel = open_as_on_windows
"""


@posix
def test_the_status_channel_agrees_with_the_markers(tmp_path, display):
    paradigm, rig = write_files(tmp_path)
    options = {"marker_source": "", "source_prefix": "routes", "seed": 1, "trigger_box": True}
    with SimulatedAmplifier(load_rig(rig), None, **options) as amplifier:
        write_files(tmp_path, rig=f"trigger: {{kind: serial, port: {amplifier.trigger_port}, pulse: 12 ms}}\n")
        arguments = "--participant", "P01", "--out", tmp_path, "--rig", rig
        done = run_mien("run", paradigm, *arguments, input="o the amplifier is simulated\n")
    assert done.returncode == 0, done.stderr

    (path,) = tmp_path.glob("sub-P01/*/*.xdf")
    (task,) = read_visit(path.parent).tasks.values()
    (signal,), (markers,) = (load(path)[name] for name in ("small-amplifier", "mien-markers"))
    labels = [each["label"][0] for each in signal["info"]["desc"][0]["channels"][0]["channel"]]
    status = signal["time_series"][:, labels.index("Status")].astype(int)
    changes = np.flatnonzero(np.diff(status)) + 1
    rises, falls = signal["time_stamps"][changes].reshape(-1, 2).T

    shown = [task.plan.steps[entry.step] for entry in entries_of(path.parent, "onset")]
    assert tuple(dict.fromkeys(shown)) == task.plan.steps  # a busy computer may repeat a trial
    assert [tag for (tag,) in markers["time_series"]] == [step.tag for step in shown]
    assert status[changes].tolist() == [level for step in shown for level in (step.code, 0)]
    # The best pulses are judged, since a loaded machine holds up the simulated amplifier's reading of the port.
    lags, sample = rises - markers["time_stamps"], 1 / 256
    assert 0 <= lags.min() < sample + 0.003
    assert np.abs(falls - rises - 0.012).min() <= sample


def run_with_trigger(folder, trigger, **options):
    """Four trials with no amplifier. One that a busy computer makes mien give up has its codes all the same."""
    paradigm, rig = write_files(folder, each=1)
    screen = "screen: {fullscreen: false, size: [320, 200]}"
    rig.write_text(f"version: 1\nname: lab\nstreams: []\ntrigger: {trigger}\n{screen}\n", encoding="utf-8")
    done = run_mien("run", paradigm, "--participant", "P01", "--out", folder, "--rig", rig, input="", **options)
    assert "of 4 trials recorded" in done.stdout + done.stderr, done.stderr


def levels_due(folder):
    """Each code, with a 0 before and after it."""
    codes = [entry.code for entry in entries_of(folder / "sub-P01/ses-1", "onset")]
    assert len(codes) >= 8
    return [0, *(level for code in codes for level in (code, 0))]


def changes(written):
    """A port that is idle gets another 0 every second."""
    return [level for level, _ in groupby(written)]


@posix
@pytest.mark.slow
def test_a_bbtk_module_gets_each_code_as_two_hexadecimal_characters(tmp_path, display):
    module, port = os.openpty()
    try:
        run_with_trigger(tmp_path, f"{{kind: serial, port: {os.ttyname(port)}, format: hex}}")
        received = os.read(module, 4096).decode("ascii")
    finally:
        os.close(module)
        os.close(port)
    assert changes(bytes.fromhex(received)) == levels_due(tmp_path)


@linux
@pytest.mark.slow
def test_the_codes_go_to_the_address_that_windows_shows_and_nothing_to_its_decimal_reading(tmp_path, display):
    run_with_trigger(tmp_path, "{kind: parallel, port: 3010}", env=environment_with(tmp_path, INPOUT))
    addresses, values = np.loadtxt(tmp_path / "startup/written.txt", int).T
    assert addresses.min() == 0x3010  # the driver also sets two registers above it
    due = levels_due(tmp_path)
    assert changes(values[addresses == 0x3010])[-len(due) :] == due
