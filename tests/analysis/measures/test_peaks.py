import numpy as np
import pytest

from mien.analysis import analyze
from tests.analysis.known_effects import EPOCHS, RATE, as_session

PEAK = {"epochs": EPOCHS, "measures": {"p3": {"peak": "Pz", "window": ["0.2 s", "0.6 s"]}}}


def person(number, counts, latencies, noise):
    """A wave of 5 µV in each trial, at its condition's latency."""
    random = np.random.default_rng(number)
    order = random.permutation(np.repeat(list(counts), list(counts.values())))
    since = np.arange(2 * RATE) / RATE - 0.75
    wave = np.concatenate([5 * np.exp(-(((since - latencies[name]) / 0.05) ** 2)) for name in order])
    events = [(0.75 + 2 * trial, name) for trial, name in enumerate(order)]
    return as_session({"Pz:eeg": wave + random.normal(0, noise, len(wave))}, events, participant=f"p{number}")


def test_the_peak_is_that_of_the_mean_wave():
    session = person(0, {"a": 40}, {"a": 0.4}, noise=10)
    wave = session.epochs(window=(-0.5, 1)).get_data()[:, 0].mean(axis=0) * 1e6
    inside = (wave - wave[:100].mean())[140:221]
    means = analyze(session, PEAK).means
    assert means["p3"][0] == pytest.approx(inside.max(), abs=1e-4)
    assert means["p3_latency"][0] == pytest.approx(0.2 + inside.argmax() / RATE)


def test_fewer_trials_give_no_higher_peak():
    people = [person(number, {"a": 60, "b": 10}, {"a": 0.4, "b": 0.4}, noise=10) for number in range(12)]
    # The plain peaks of these mean waves differ by over 3 µV.
    assert abs(analyze(people, PEAK).effects.set_index("measure").loc["p3", "difference"]) < 1


def test_a_later_peak_is_found_to_be_later_and_no_smaller():
    people = [person(number, {"a": 12, "b": 8}, {"a": 0.35, "b": 0.45}, noise=0.5) for number in range(6)]
    effects = analyze(people, PEAK).effects.set_index("measure")
    assert effects.loc["p3_latency", "difference"] == pytest.approx(0.1, abs=0.01)
    assert effects.loc["p3_latency", "p"] < 0.001 and abs(effects.loc["p3", "difference"]) < 0.2
