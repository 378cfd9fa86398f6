"""A rejected trial has no say in how the others are measured, though rejections are applied after the measuring."""

import mne
import numpy as np
import pytest

from mien.analysis import analyze, load_session
from mien.analysis.review.review import Verdict, open_review
from mien.inputs.errors import InputError

pytestmark = pytest.mark.usefixtures("only_further_sections")

RATE = 100
ONSETS = 2 + 4 * np.arange(12)
EVENTS = {"a": "a", "b": "b"}


def write(folder, signals=None, durations=2.0):
    if signals is None:
        signals = noise()
    raw = mne.io.RawArray(signals, mne.create_info(["Cz", "Pz"], RATE, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations(ONSETS, durations, list("abbaabababba")))
    raw.save(folder / "sub-1_raw.fif", verbose="error")
    return folder / "sub-1_raw.fif"


def noise():
    return np.random.default_rng(0).normal(size=(2, 52 * RATE)) * 1e-5


def decide(path, verdicts):
    review = open_review(path, None, EVENTS, (0, 0.2))
    review.decide({review.trials[position]: verdict for position, verdict in verdicts.items()})
    return review


def reject(path, positions):
    return decide(path, dict.fromkeys(positions, Verdict("spoilt")))


def recipe(measure, **epochs):
    return {"epochs": {"events": EVENTS, **epochs}, "measures": {"wave": {"mean": "Cz", **measure}}}


@pytest.mark.parametrize("epochs", [{}, {"window": [0, 2]}])
def test_rejected_trials_that_ended_early_do_not_shorten_the_window(tmp_path, epochs):
    path = write(tmp_path, durations=[1.6] * 4 + [2.0] * 8)

    def window(data):
        return analyze(data, recipe({}, **epochs), out=tmp_path / "out").measured.definitions["wave"].window

    assert window(path) == (0, 1.6)
    review = reject(path, range(4))
    assert window(path) == window(load_session(path)) == (0, 2)
    review.undo()
    assert window(path) == (0, 1.6)


def test_rejecting_the_trials_that_caused_a_stop_lifts_it(tmp_path):
    path = write(tmp_path, durations=[0.6] * 4 + [2.0] * 8)
    asked = recipe({"window": [0, 2], "within_phase": True})
    review = reject(path, range(4))
    assert analyze(path, asked, out=tmp_path / "out").trials["wave"].count() == 8
    review.undo()
    with pytest.raises(InputError, match=r"would have to end at 0\.6 s"):
        analyze(path, asked, out=tmp_path / "out")


def test_a_channel_that_was_missing_only_in_rejected_trials_is_measured(tmp_path):
    signals = noise()
    signals[0, ONSETS[:7] * RATE + 10] = np.nan
    path = write(tmp_path, signals)
    reject(path, range(7))
    assert analyze(path, recipe({"window": [0, 0.5]})).trials["wave"].count() == 5


def test_a_rejected_skin_response_does_not_set_what_is_typical(tmp_path):
    """Beside a huge first response, the spontaneous one before the third trial would count as too small to matter."""
    times = np.arange(170 * RATE) / RATE
    onsets = 10 + 40 * np.arange(4)
    level = np.full(len(times), 8.0)
    for start, size in [*zip(onsets + 2, (16, 1, 1.1, 1.2), strict=True), (onsets[2] - 0.5, 3)]:
        since = np.maximum(times - start, 0)
        level += size * (np.exp(-since / 4) - np.exp(-since))
    raw = mne.io.RawArray(level[None] * 1e-6, mne.create_info(["EDA"], RATE, "gsr"), verbose="error")
    raw.set_annotations(mne.Annotations(onsets, 0, list("abab")))
    path = tmp_path / "sub-1_raw.fif"
    raw.save(path, verbose="error")
    reject(path, [0])
    assert analyze(path, "autonomic").trials["scr"].notna().tolist() == [False, True, False, True]


def test_a_code_that_names_the_stimulus_is_the_trials_item(tmp_path):
    path = write(tmp_path)
    asked = recipe({"window": [0, 0.5]})
    analyze(path, asked, out=tmp_path / "out")
    decide(path, {position: Verdict(codes={"picture": f"face{position}"}) for position in range(12)})
    assert analyze(path, asked, out=tmp_path / "out").trials["item"].tolist() == [f"face{n}" for n in range(12)]


def test_rejecting_an_ordinary_trial_reads_nothing(tmp_path, monkeypatch):
    path = write(tmp_path, durations=[1.6] * 4 + [2.0] * 8)
    analyze(path, recipe({}), out=tmp_path / "out")
    reject(path, [5, 6])
    monkeypatch.setattr("mien.analysis.measures.recording.read_trials", None)
    assert analyze(path, recipe({}), out=tmp_path / "out").trials["wave"].count() == 10
