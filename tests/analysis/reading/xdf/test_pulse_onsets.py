"""Events of mien's own runs land on the pulses that a late amplifier recorded."""

from dataclasses import replace

import numpy as np
import pytest

from mien.analysis.reading.load import load_session
from mien.protocols.checks.pulse_check import review_run
from mien.rigs.schema import Rig
from mien.sessions.log import LOG_STREAM, LOG_TYPE, Entry, step_entry
from mien.sessions.manifest import HEADER_ELEMENT, Manifest
from tests.analysis.reading.recordings import START, Made, labelled, make_plan, markers, noise, run_path, write

RATE = 500
_UNCODED = make_plan()
PLAN = _UNCODED.model_copy(
    update={"steps": tuple(step.model_copy(update={"code": 1 + step.index % 6}) for step in _UNCODED.steps)}
)
RIG = {"version": 1, "name": "lab", "streams": [{"name": "actiCHamp-1"}], "trigger": {"kind": "serial", "port": "COM3"}}


def record(path, trials, *, lost=(), as_stream=False, jitter=0.0, display_lag=None, gap=None, logged=None):
    """A step a second, on an amplifier that is 56 to 64 ms late. Returns the log, and the seconds of each pulse."""
    steps = [step for step in PLAN.steps if step.trial in trials]
    log = [step_entry("onset", START + 1 + place, PLAN, step) for place, step in enumerate(steps)]
    pulses = np.array([RATE * (1 + place) + 28 + place % 5 for place in range(len(steps))])
    times, values = noise(len(steps) + 2, 4, RATE)
    times += np.repeat(np.random.default_rng(0).uniform(-jitter, jitter, len(times) // 10), 10)
    values[:, 2], values[:, 3] = 0, 0.01 * values[:, 3]
    came = [
        (pulse, step.code) for place, (pulse, step) in enumerate(zip(pulses, steps, strict=True)) if place not in lost
    ]
    for pulse, code in came:
        values[pulse : pulse + 4, 2] = code
    channels = labelled("Cz", "Pz") + labelled("Triggers", type="Trigger") + labelled("light", type="photodiode")
    for pulse in pulses if display_lag else ():
        values[:, 3] += np.interp(np.arange(len(times)) - pulse - display_lag * RATE, [-1, 1, 50, 51], [0, 9, 9, 0])
    columns = [0, 1, *([] if as_stream else [2]), *([3] if display_lag else [])]
    kept = np.ones(len(times), bool)
    if gap:
        kept[round(gap[0] * RATE) : round(gap[1] * RATE)] = False
    streams = [
        Made("actiCHamp-1", "EEG", RATE, times[kept], values[kept][:, columns], [channels[at] for at in columns])
    ]
    if as_stream:
        changes = [(pulse + after, str(level)) for pulse, code in came for after, level in ((0, code), (4, 0))]
        samples, texts = zip(*changes, strict=True)
        streams.append(markers(times[list(samples)] - START, texts, name="actiCHampMarkers-1"))
    entries = [*(logged or log), *(Entry("trial_end", log[-1].time + 1, trial=trial) for trial in trials)]
    texts = np.array([[entry.to_json()] for entry in entries], object)
    streams.append(Made(LOG_STREAM, LOG_TYPE, 0, np.array([entry.time for entry in entries]), texts, format="string"))
    manifest = Manifest(plan=PLAN, rig=RIG, simulated=False, placeholders=False, software={})
    path.parent.mkdir(parents=True, exist_ok=True)
    write(path, *streams, header={HEADER_ELEMENT: manifest.model_dump_json()})
    return log, pulses / RATE


@pytest.mark.parametrize("as_stream", [False, True], ids=["column", "marker stream"])
def test_each_event_is_on_its_pulse_however_the_stamps_jitter(tmp_path, as_stream):
    log, pulses = record(run_path(tmp_path), [1, 2, 3, 4, 5], as_stream=as_stream, jitter=0.008)
    session = load_session(run_path(tmp_path))
    assert session.events["onset"].tolist() == pytest.approx(pulses, abs=1e-6)
    assert (session.pulses.matched, session.pulses.lost, session.warnings) == (15, 0, ())
    at_once = review_run(run_path(tmp_path), Rig.model_validate(RIG), PLAN, log).pulses
    assert (at_once.source, at_once.matched) == (session.pulses.source, 15)
    assert at_once.lag == pytest.approx(0.06, abs=0.004)


def test_lost_pulses_and_a_run_without_any_take_the_lag_of_the_others(tmp_path):
    _, first = record(run_path(tmp_path, 1), [1, 2, 3], lost=[4])
    _, second = record(run_path(tmp_path, 2), [4, 5], lost=range(6))
    session = load_session(run_path(tmp_path).parent)
    errors = session.events["onset"].to_numpy() - [*first, *(11 + second)]
    assert np.abs(np.delete(errors[:9], 4)).max() < 1e-6
    assert np.abs(errors).max() < 0.007
    assert (session.pulses.matched, session.pulses.lost) == (8, 7)
    assert [text for text in session.warnings if "7 of 15 trigger pulses did not reach Triggers" in text]


def test_a_pulse_in_a_gap_of_the_signal_is_not_lost(tmp_path):
    log, _ = record(run_path(tmp_path), [1, 2, 3, 4, 5], gap=(4.02, 5.5))
    at_once = review_run(run_path(tmp_path), Rig.model_validate(RIG), PLAN, log).pulses
    for tally in (load_session(run_path(tmp_path)).pulses, at_once):
        assert (tally.matched, tally.lost, tally.warnings) == (13, 0, ())


def test_an_answer_keeps_its_key_time_and_a_late_pulse_does_not_move_its_flip(tmp_path):
    """The pulse at 3 s is that of a key at 2.9 s, and the one at 5 s belongs to a flip at 4.97 s."""
    log, pulses = record(tmp_path / "unused.xdf", [1, 2, 3])
    key = replace(log[1], event="answer", time=START + 2.9, code=log[2].code, marker="answer/correct", response="f")
    flip = replace(log[4], time=START + 4.97)
    notes = [
        Entry("note", one.time, code=one.code, detail={"trigger_delay": by}) for one, by in ((key, 0.1), (flip, 0.03))
    ]
    record(run_path(tmp_path), [1, 2, 3], logged=[*log[:2], key, log[3], flip, *log[5:], *notes])
    session = load_session(run_path(tmp_path))
    onsets = session.events["onset"].tolist()
    assert session.events["label"][2] == "answer/correct"
    assert (onsets[2], onsets[4]) == (pytest.approx(2.96, abs=0.003), pytest.approx(pulses[4] - 0.03))
    assert (session.pulses.matched, session.pulses.stray) == (9, 0)


def test_the_photodiode_has_the_last_word(tmp_path):
    _, pulses = record(run_path(tmp_path), [1, 2, 3, 4, 5], display_lag=0.12)
    session = load_session(run_path(tmp_path))
    assert session.events["onset"].tolist() == pytest.approx(pulses + 0.12, abs=0.0005)
    assert list(session.describe_timing())[-3:] == ["Triggers", "Trigger lag", "Display lag"]


def test_a_rig_that_contradicts_the_stream_is_said_so_after_the_run(tmp_path):
    log, _ = record(run_path(tmp_path), [1, 2])
    rig = Rig.model_validate(
        RIG | {"streams": [{"name": "actiCHamp-1", "channels": [{"name": "Oz", "source": "A15"}]}]}
    )
    review = review_run(run_path(tmp_path), rig, PLAN, log)
    (problem,) = review.rig_problems
    assert all(words in problem for words in ("A15", "Cz, Pz", "Fix:"))
    assert review.pulses.matched == 6
