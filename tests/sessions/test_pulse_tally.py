"""Pairing markers with pulses whose truth is known, and what is said of them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mien.sessions.pulse_inputs import TriggerInput
from mien.sessions.pulse_matching import NO_PULSE, match_pulses
from mien.sessions.pulse_tally import Sent, match_run, tally_pulses


def paradigm(count=120, seed=0):
    chance = np.random.default_rng(seed)
    return 5 + np.cumsum(chance.choice([0.2, 0.5, 1.3], count)), chance.integers(1, 13, count)


def tally(times, codes, *inputs, delays=0.0):
    sent = Sent(times, codes, delays + np.zeros(len(times)), np.zeros(len(times), bool))
    return tally_pulses([match_run(sent, inputs, np.ones(len(times), bool))])


@given(st.integers(0, 999), st.floats(-0.3, 1.5), st.floats(-1e-3, 1e-3), st.floats(0, 0.4))
def test_each_pulse_finds_its_marker_through_drift_loss_and_strays(seed, lag, drift, loss):
    times, codes = paradigm(seed=seed)
    chance = np.random.default_rng(seed)
    kept = np.flatnonzero(chance.random(len(times)) >= loss)
    pulses = times[kept] * (1 + drift) + lag + chance.normal(0, 0.003, len(kept))
    strays = times[kept[::10]] * (1 + drift) + lag + 0.1
    order = np.argsort([*pulses, *strays])
    found = match_pulses(times, codes, np.append(pulses, strays)[order], np.append(codes[kept], 0 * strays + 99)[order])
    assert np.flatnonzero(found != NO_PULSE).tolist() == kept.tolist()
    assert order[found[kept]].tolist() == list(range(len(kept)))


@pytest.mark.parametrize("lost", [[], [0], [50], [99]])
def test_a_rapid_series_of_one_code_does_not_slip_by_one(lost):
    times, codes = np.arange(100) * 0.1, np.ones(100, int)
    found = match_pulses(times, codes, np.delete(times, lost) + 0.06, np.delete(codes, lost))
    assert np.flatnonzero(found == NO_PULSE).tolist() == lost


def test_a_jump_of_the_lag_an_outage_and_a_late_pulse_are_followed():
    times, codes = paradigm(300)
    lags = np.where(np.arange(300) < 100, 0.06, 0.4)
    lags[30] += 0.12
    outage = np.arange(150, 250)
    found = match_pulses(times, codes, np.delete(times + lags, outage), np.delete(codes, outage))
    assert found.tolist() == [*range(150), *[NO_PULSE] * 100, *range(150, 200)]


@pytest.mark.parametrize("count", [3, 10, 200])
def test_a_participants_button_is_not_taken_for_the_pulses(count):
    times, codes = paradigm()
    presses = np.sort(np.random.default_rng(1).uniform(times[0], times[-1], count))
    found = tally(times, codes, TriggerInput("Status", presses, np.ones(count, int)))
    assert (found.matched, found.lost, found.lag) == (0, 120, None)
    assert f"The {count} pulses in Status fit none" in found.warnings[0]


def test_the_tally_gives_lag_spread_losses_and_the_broken_line():
    times, codes = paradigm()
    lags = 0.06 + 0.002 * (-1) ** np.arange(120)
    came = codes & ~4
    idle = TriggerInput("DeviceTrigger", np.zeros(0), np.zeros(0, int))
    found = tally(times, codes, idle, TriggerInput("Trig1", (times + lags)[came > 0], came[came > 0]))
    assert (found.source, found.lost, found.stray) == ("Trig1", (codes == 4).sum(), 0)
    assert found.wrong == ((came != codes) & (came > 0)).sum()
    assert (found.lag, found.spread) == (pytest.approx(0.06, abs=0.0021), pytest.approx(0.002, rel=0.02))
    assert "The line of value 4 is never high." in found.warnings[1]
    assert f"{found.lost} lost, {found.wrong} with a wrong code" in found.describe()["Triggers"]


def test_spoiled_codes_are_matched_by_time_and_called_neither_wrong_nor_right():
    times, codes = paradigm()
    found = tally(times, codes, TriggerInput("Trig1", times + 0.07, codes + 3, "They are filtered."))
    assert (found.matched, found.wrong, found.warnings) == (120, None, ("They are filtered.",))


def test_a_pulse_that_left_late_is_moved_back_only_if_it_came_late():
    times, codes = paradigm()
    delays, lags = np.zeros(120), np.full(120, 0.06)
    delays[[5, 9]], lags[5] = 0.04, 0.1
    assert tally(times, codes, TriggerInput("Trig1", times + lags, codes), delays=delays).spread < 1e-9


def test_a_port_whose_pulses_went_nowhere_is_said_so():
    times, codes = paradigm()
    assert "no trigger channel or marker stream was recorded" in tally(times, codes).warnings[0]
    empty = TriggerInput("Trig1", np.zeros(0), np.zeros(0, int))
    assert "None of the 120 trigger pulses reached Trig1" in tally(times, codes, empty).warnings[0]
