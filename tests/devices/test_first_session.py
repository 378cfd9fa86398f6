"""A first session on each amplifier's program: the builder's rig, the signal check, a paradigm and the report.

The stand-in's signal tells which electrode and which sample each value came from, so names and onsets can be proved.
"""

import html
import sys
from dataclasses import replace

import numpy as np
import pytest

from mien.acquisition.monitor.monitor import read_headers
from mien.analysis import analyze, load_session
from mien.analysis.reading.inspection import inspect_recording
from mien.app.cli.inspect import describe
from mien.protocols import messages as says
from mien.protocols.wording import run_warnings
from mien.rigs.building import cap_layout, own_layout, pulse_ms, stream_settings
from mien.rigs.saving import save_rig
from mien.rigs.schema import Bipolar
from tests.devices.programs import ACTICAP, EPOC, PROGRAMS, QUIRKY
from tests.devices.signals import electrode_of, first_sample_of
from tests.devices.streaming import running
from tests.protocols.visits import Experimenter

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")]

LAG_S = 0.06
PARADIGM = """\
version: 1
name: first
conditions: {neutral: {action_units: []}, smile: {action_units: [12]}}
trial:
  - {phase: cue, duration: 0.2 s, show: [{face: $action_units}]}
  - {phase: act, duration: 0.3 s, show: [cross]}
blocks: [{name: main, times: 3, each: 2}]
analysis: {phase: act}
"""
BIOSEMI_32 = (
    "Fp1 AF3 F7 F3 FC1 FC5 T7 C3 CP1 CP5 P7 P3 Pz PO3 O1 Oz O2 PO4 P4 P8 CP6 CP2 C4 T8 FC6 FC2 F4 F8 AF4 Fp2 Fz Cz"
)
BIOSEMI_64 = (
    "Fp1 AF7 AF3 F1 F3 F5 F7 FT7 FC5 FC3 FC1 C1 C3 C5 T7 TP7 CP5 CP3 CP1 P1 P3 P5 P7 P9 PO7 PO3 O1 Iz Oz POz Pz CPz "
    "Fpz Fp2 AF8 AF4 AFz Fz F2 F4 F6 F8 FT8 FC6 FC4 FC2 FCz Cz C2 C4 C6 T8 TP8 CP6 CP4 CP2 P2 P4 P6 P8 P10 PO8 PO4 O2"
)
MUSCLE = ["zygomatic_up", "zygomatic_low"]
TYPED_IN = {"obci_eeg1": ["Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"]}


def expected_names(program):
    """Of the electrodes that are worn, in the order of the amplifier's inputs."""
    by_first_word = {
        "BioSemi": [*(BIOSEMI_64 if len(program.electrodes) > 64 else BIOSEMI_32).split(), *MUSCLE],
        "Emotiv": EPOC,
        "actiCHamp": ACTICAP,
        "LiveAmp": ACTICAP,
        "Muse": ["TP9", "AF7", "AF8", "TP10"],
        "UN-": ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"],
        **TYPED_IN,
    }
    return next(list(names) for word, names in by_first_word.items() if program.signal.name.startswith(word))


def build_rig(folder, source):
    """Take what the builder proposes, and type in only what no program or maker says."""
    program, found = source.program, []
    while len(found) < len(program.streams):
        found = read_headers(1.0)
    header = next(header for one, header in found if (one.name, one.type) == (program.signal.name, program.signal.type))
    layout = cap_layout(header) or own_layout(header)
    names, types = list(layout.names), list(layout.types)
    if program.signal.name.startswith(tuple(TYPED_IN)):
        layout = replace(layout, names=tuple(expected_names(program)))
    elif program.signal.name == "BioSemi":
        first = names.index("EX1")
        names[first : first + 2], types[first : first + 2] = MUSCLE, ["emg", "emg"]
        pair = Bipolar(name="zygomaticus", plus=MUSCLE[0], minus=MUSCLE[1])
        layout = replace(layout, names=tuple(names), types=tuple(types), pairs=(pair,))
    settings = {
        "streams": [stream_settings(header, [one for one, _ in found], layout)],
        "screen": {"fullscreen": False, "size": [320, 200]},
    }
    if source.port:
        settings["trigger"] = {"kind": "serial", "port": source.port, "pulse": f"{pulse_ms([header.rate])} ms"}
    return save_rig(folder, "Lab", settings)


def run_visit(folder, rig):
    (folder / "first.yaml").write_text(PARADIGM, encoding="utf-8")
    visit = says.NewVisit(str(folder / "first.yaml"), "P01", folder / "study", str(rig), seed=1, check_first=True)
    with Experimenter(visit) as experimenter:
        step = experimenter.wait_for(says.StepBegan)
        checks = experimenter.wait_for(says.Checks, lambda checks: any(one.name == "Channels" for one in checks.checks))
        assert checks.blocking == ()
        experimenter.say(says.Done(step.index))
        return experimenter.wait_for(says.Finished)


def assert_names(session, program):
    raw, names = session.raw, expected_names(program)
    measured = [name for name in raw.copy().pick(["eeg", "emg"]).ch_names if name not in session.derived]
    assert measured == names
    assert [electrode_of(values, program.signal.rate) for values in raw.get_data(names)] == list(range(len(names)))
    without_hum = np.diff(raw.get_data(names), axis=0)
    assert without_hum.std(axis=1) == pytest.approx(16.5e-6, rel=0.1)
    assert dict(session.bad_channels) == {}


def assert_onsets(session, source):
    """On the pulse's own sample; without pulses, on the sample that was measured at the flip."""
    program, rate = source.program, source.program.signal.rate
    first_electrode = 1e6 * session.raw.get_data(expected_names(program)[0])[0]
    first_sample = first_sample_of(first_electrode, 0, rate, within=round(600 * rate))
    samples = first_sample + session.events["onset"].to_numpy() * rate
    onsets = [entry for entry in session.log if entry.event == "onset"]
    assert len(onsets) == len(samples)
    assert session.events["valid"].sum() == 24  # a busy computer may add invalid showings
    if not program.takes_triggers:
        flips = np.array([entry.time - source.began for entry in onsets])
        assert samples == pytest.approx(flips * rate, abs=0.5)
        return
    true_samples, codes = np.array(source.pulses()).T
    assert codes.tolist() == [entry.code for entry in onsets]
    # A pulse that a busy computer sent late is logged, and its event is moved back by up to that much.
    delays = np.zeros(len(onsets))
    for entry in session.log:
        if delay := (entry.detail or {}).get("trigger_delay"):
            delays[sum(onset.time <= entry.time for onset in onsets) - 1] = delay
    slack = 1.001 if program.signal.columns[0].carries == "filtered status" else 0.001
    assert (samples <= true_samples + slack).all()
    assert (samples >= true_samples - delays * rate - slack).all()


@pytest.mark.parametrize("name", [name for name in PROGRAMS if name not in QUIRKY])
def test_every_electrode_has_its_name_and_every_event_its_sample(tmp_path, display, name):
    program = PROGRAMS[name]
    with running(name, lag=LAG_S if program.takes_triggers else 0, hum=40 if "biosemi" in name else 0) as source:
        finished = run_visit(tmp_path, build_rig(tmp_path, source))
        assert (finished.outcome, finished.error) == ("completed", None)
        (run,) = finished.runs
        assert (run.summary.problems, run.rig_problems, run.trials_done) == ((), (), 12)
        session = load_session(finished.session)
        assert_names(session, program)
        assert_onsets(session, source)

    analyze(finished.session, out=tmp_path / "report")
    report = html.unescape((tmp_path / "report" / "report.html").read_text(encoding="utf-8"))
    inspected = " ".join(describe(inspect_recording(finished.session)).split())
    is_resampled = program.signal.columns[0].carries == "filtered status"
    if program.takes_triggers:
        for tally in (run.pulses, session.pulses):
            assert (tally.matched, tally.lost, tally.wrong, tally.stray) == (
                len(session.events),
                0,
                None if is_resampled else 0,
                0,
            )
            assert LAG_S <= tally.lag < LAG_S + 0.03
        assert all(text in report and text in inspected for text in session.pulses.describe().values())
    assert ("Resample" in " ".join(run_warnings(run))) == ("Resample" in report) == is_resampled
    assert bool(run.summary.clock_notes) == ("Unix time" in report) == ("Unix time" in inspected) == program.unix_time
