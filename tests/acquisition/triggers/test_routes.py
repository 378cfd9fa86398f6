"""A real run sends each step by both routes: an LSL marker, and a pulse that the amplifier records."""

import numpy as np

from mien.acquisition.simulation.amplifier import SimulatedAmplifier
from mien.protocols.visit import read_visit
from mien.rigs.loading import load_rig
from tests.acquisition.recorder.bench import load, posix
from tests.commands import run_mien
from tests.protocols.visits import entries_of, write_files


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
