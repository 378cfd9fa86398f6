"""The bundled recipes, unedited, on signals whose true values are known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from mien.analysis import analyze
from mien.analysis.measures.heartbeats import heart_rate
from mien.analysis.report import overview
from mien.inputs.errors import InputError
from tests.analysis.known_effects import RATE, as_session

HEADSET = ["Fz", "Cz", "Pz", "P7", "P8"]
CAP = [*HEADSET, "F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2"]


def trials_every(pace, count, names="ab", seed=0, rate=RATE):
    """Events in random order, and the time of each sample."""
    order = np.random.default_rng(seed).permutation(list(names) * (count // len(names)))
    events = [(6.0 + pace * number, str(name)) for number, name in enumerate(order)]
    return events, np.arange(round((pace * count + 16) * rate)) / rate


def during(times, events, name, start, end):
    return sum((times >= onset + start) & (times < onset + end) for onset, text in events if text == name) * 1.0


def noise(times, size=1.0, seed=0):
    return np.random.default_rng(seed).normal(0, size, len(times))


def cap(names, times, size=0.3, **waves):
    return {f"{name}:eeg": noise(times, size, seed) + waves.get(name, 0) for seed, name in enumerate(names)}


def methods(result):
    return " ".join(overview.methods(result))


def differences(result):
    return result.effects.set_index("measure")["difference"].to_dict()


@pytest.mark.parametrize(("size", "end", "pace"), [(5, 2, 4), (12, 6, 9)])
def test_erp_keeps_a_late_positive_potential_and_invents_nothing(size, end, pace):
    events, times = trials_every(pace, 40)
    wave = size * during(times, events, "b", 0.4, end)
    found = differences(analyze(as_session(cap(HEADSET, times, Pz=wave, P7=wave, P8=wave), events), "erp"))
    assert found == pytest.approx({"n170": 0, "p300": size / 2, "lpp": size}, abs=0.25)


def test_erp_skips_its_high_pass_on_stored_epochs():
    events, times = trials_every(1.25, 40)
    joins = [(onset - 0.25, 0, "BAD boundary") for onset, _ in events]
    session = as_session(cap(HEADSET, times, Pz=2 * during(times, events, "b", 0.2, 1)), events, marks=joins)
    result = analyze(session, "erp")
    assert differences(result)["lpp"] == pytest.approx(2, abs=0.1)
    assert "high-pass" not in methods(result) and "low-pass" in methods(result)


def test_erp_asks_for_a_montage_and_never_tests_the_mean_of_an_average_reference():
    events, times = trials_every(1, 20)
    session = as_session(cap([f"E{number}" for number in range(1, 17)], times), events)
    with pytest.raises(InputError, match=r"(?s)needs Pz.*montage"):
        analyze(session, "erp")
    with pytest.raises(InputError, match="cancel out"):
        analyze(session, {"extends": "erp", "measures": {"p300": {"mean": "all eeg"}}})


def people_with(caps):
    events, times = trials_every(1, 12)
    wave = 4 * during(times, events, "b", 0.25, 0.55)
    return [
        as_session(
            cap(names, times, 0.3 + person / 50, Pz=wave, TP9=-wave, TP10=-wave), events, participant=f"p{person}"
        )
        for person, names in enumerate(caps)
    ]


def test_people_with_different_caps_are_measured_at_one_site():
    result = analyze(people_with([["Pz", "TP9", "TP10"], ["TP9", "TP10"], ["TP9", "TP10", "Pz"]]), "erp")
    assert differences(result)["p300"] == pytest.approx(-4, abs=0.2)
    with pytest.raises(InputError, match="no site for the measure p300 in common"):
        analyze(people_with([["Pz", "Cz"], ["TP9", "TP10"]]), "erp")


def test_one_noisy_electrode_costs_no_trials():
    events, times = trials_every(1, 60)
    channels = cap(CAP, times, 5)
    channels["C3:eeg"] = noise(times, 90, seed=99)
    result = analyze(as_session(channels, events), "erp")
    assert result.n_trials == 60 and "spherical splines" in methods(result)


@pytest.mark.parametrize("offset", [0, 1000, -1000])
def test_facial_emg_reads_a_tenfold_smile_on_any_offset(offset):
    events, times = trials_every(7, 12)
    raw = noise(times, 5) * (1 + 9 * during(times, events, "b", 0, 4)) + offset
    found = differences(analyze(as_session({"zygomaticus:emg": raw}, events), "facial-emg"))
    assert found["emg_zygomaticus"] == pytest.approx(np.log(10), abs=0.1)


def test_mimicry_gives_the_same_on_a_stored_envelope():
    events, times = trials_every(5, 30, ["happy", "angry"])
    raw = noise(times, 5) * (1 + during(times, events, "happy", 0.2, 2.3))
    for stored in (raw, np.abs(raw), ndimage.uniform_filter1d(np.abs(raw), 20)):
        session = as_session({"zygomaticus:emg": stored, "corrugator:emg": noise(times, 5, seed=1)}, events)
        assert differences(analyze(session, "mimicry"))["zygomaticus"] == pytest.approx(np.log(2), abs=0.05)


def stored_envelope(gain, length):
    events, times = trials_every(length + 3, 30)
    return np.abs(noise(times, 5)) * (1 + (gain - 1) * during(times, events, "b", 0, length)), events


@pytest.mark.parametrize("gain", [2, 10])
@pytest.mark.parametrize(("samples", "origin", "sign"), [(100, 0, 1), (100, 49, 1), (10, 0, -1), (100, 0, -1)])
def test_an_envelope_may_be_smoothed_over_half_a_second_or_upside_down(gain, samples, origin, sign):
    rectified, events = stored_envelope(gain, 4)
    stored = sign * ndimage.uniform_filter1d(rectified, samples, origin=origin)
    found = differences(analyze(as_session({"brow:emg": stored}, events, duration=4), "facial-emg"))
    assert found["emg_brow"] == pytest.approx(np.log(gain), rel=0.05)


@pytest.mark.parametrize(
    ("samples", "offset", "sign", "cause"),
    [(100, 0, 1, "smoothed over about 0.5 s"), (20, 1000, 1, "zero is not known"), (20, 500, -1, "zero is not known")],
)
def test_an_envelope_that_cannot_give_the_ratio_stops(samples, offset, sign, cause):
    rectified, events = stored_envelope(2, 1.5)
    stored = offset + sign * ndimage.uniform_filter1d(rectified, samples)
    with pytest.raises(InputError, match=cause):
        analyze(as_session({"brow:emg": stored}, events, duration=1.5), "facial-emg")


def test_a_quiet_envelope_on_an_offset_of_three_microvolts_has_no_ratio():
    rectified, events = stored_envelope(2, 4)
    stored = 3 + 0.2 * ndimage.uniform_filter1d(rectified, 20)
    with pytest.raises(InputError, match="a hum of about 3 µV"):
        analyze(as_session({"brow:emg": stored}, events, duration=4), "facial-emg")


@pytest.mark.parametrize(("gain", "samples", "offset"), [(10, 20, 15), (2, 20, 50), (1.3, 4, 50), (2, 1, 200)])
def test_an_envelope_on_a_moderate_offset_has_no_ratio_but_a_difference(gain, samples, offset):
    rectified, events = stored_envelope(gain, 4)
    session = as_session({"brow:emg": offset + ndimage.uniform_filter1d(rectified, samples)}, events, duration=4)
    for recipe in ("facial-emg", {"extends": "facial-emg", "clean": []}):
        with pytest.raises(InputError, match="on an offset or a hum"):
            analyze(session, recipe)
    found = differences(analyze(session, {"extends": "facial-emg", "measures": {"emg": {"change": "difference"}}}))
    assert found["emg_brow"] == pytest.approx((gain - 1) * 5 * (2 / np.pi) ** 0.5, rel=0.1)


def test_people_whose_envelopes_were_smoothed_differently_get_one_baseline():
    rectified, events = stored_envelope(10, 4)
    people = [
        as_session({"brow:emg": ndimage.uniform_filter1d(rectified, size)}, events, duration=4, participant=f"p{size}")
        for size in (4, 100)
    ]
    result = analyze(people, "facial-emg")
    assert list(result.means["emg_brow"]) == pytest.approx([0, np.log(10)] * 2, abs=0.08)
    assert "The baseline ran from −1 to −0.2" in methods(result)


def doubling(pace, length, duration, participant=""):
    events, times = trials_every(pace, 30)
    raw = noise(times, 5) * (1 + during(times, events, "b", 0, length))
    return as_session({"brow:emg": raw}, events, duration=duration, participant=participant)


@pytest.mark.parametrize(("pace", "length", "duration"), [(3, 2, 0), (3, 2, 2), (3, 2, 0.01), (6, 1, 1)])
def test_a_default_window_ends_with_the_event_or_before_the_next_trial(pace, length, duration):
    result = analyze(doubling(pace, length, duration), "facial-emg")
    assert differences(result)["emg_brow"] == pytest.approx(np.log(2), abs=0.05)
    assert f"from 0 to {length} s" in methods(result)


@pytest.mark.parametrize("short", [0.6, 1.7])
def test_one_short_event_loses_only_its_own_trial(short):
    session = doubling(6, 2, 2)
    session = replace(session, events=session.events.assign(duration=[short] + [2] * 29))
    result = analyze(session, "facial-emg")
    assert "from 0 to 2 s" in methods(result) and result.n_trials == 29


def test_a_brief_event_among_long_ones_is_no_pulse():
    session = doubling(6, 2, 2)
    session = replace(session, events=session.events.assign(duration=[0.3] + [2] * 29))
    assert analyze(session, "facial-emg").n_trials == 29


@pytest.mark.parametrize("length", [0.2, 0.4])
def test_events_too_brief_for_a_default_window_stop_until_it_is_stated(length):
    session = doubling(6, length, length)
    with pytest.raises(InputError, match=f"30 events last only {length} s"):
        analyze(session, "facial-emg")
    stated = {"extends": "facial-emg", "measures": {"emg": {"window": [0, length], "within_phase": False}}}
    assert differences(analyze(session, stated))["emg_brow"] == pytest.approx(np.log(2), abs=0.07)


def test_no_window_of_erp_reaches_into_the_next_trial():
    """Each trial has an early wave, which after a `b` is larger. The P300s do not differ."""

    def session(pace):
        events, times = trials_every(pace, 200)
        later = [(onset + pace, name) for onset, name in events]
        return as_session(cap(HEADSET, times, Pz=8 * during(times, later, "b", 0.01, 0.08)), events)

    result = analyze(session(0.42), "erp")
    assert differences(result)["p300"] == pytest.approx(0, abs=0.3)
    assert "from 300 to 420 ms" in methods(result) and not any("overlaps" in text for text in result.warnings)
    with pytest.raises(InputError, match="follow so quickly"):
        analyze(session(0.3), "erp")


def test_a_baseline_shrinks_to_the_rest_that_all_people_have():
    result = analyze([doubling(2, 1.2, 1.2, "slow"), doubling(1.7, 1.2, 1.2, "quick")], "facial-emg")
    assert list(result.means["emg_brow"]) == pytest.approx([0, np.log(2)] * 2, abs=0.07)
    assert "The baseline ran from −200 to 0 ms" in methods(result) and "ran from −0.2 to 1.2 s" in methods(result)


def test_an_artefact_in_the_next_trial_costs_only_that_one():
    session = doubling(3, 2, 2)
    session.raw._data[0, round((session.events["onset"][10] + 0.5) * RATE)] = 1e-3
    result = analyze(session, {"extends": "facial-emg", "epochs": {"reject": {"emg": "300 uV"}}})
    assert list(np.flatnonzero(result.trials["rejected"] != "")) == [10]


def test_a_unit_that_no_body_fits_stops_the_measure():
    events, times = trials_every(20, 8)
    session = as_session({"EDA:gsr": 1e6 * (8 + sweat(times, events, "b", 0.5, 2))}, events)
    with pytest.raises(InputError, match="not how skin conducts"):
        analyze(session, "autonomic")


def test_all_people_get_one_window():
    result = analyze([doubling(6, 3, 3, "slow"), doubling(5, 1.5, 1.5, "quick")], "facial-emg")
    assert "from 0 to 1.5 s" in methods(result)


def test_a_stated_window_that_overlaps_is_said_to_and_a_baseline_must_be_rest():
    stated = {"extends": "facial-emg", "measures": {"emg": {"window": ["0 s", "4 s"], "within_phase": False}}}
    assert any("overlaps the next trial" in text for text in analyze(doubling(3, 2, 2), stated).warnings)
    with pytest.raises(InputError, match="begins before the previous event is over"):
        analyze(doubling(2, 2, 2), "facial-emg")


def sweat(times, events, name, size, delay, rise=0.75, fall=2.5):
    since = [np.maximum(times - onset - delay, 0) for onset, text in events if text == name]
    shapes = [np.exp(-seconds / fall) - np.exp(-seconds / rise) for seconds in since]
    return size * sum(shapes) / shapes[0].max()


@pytest.mark.parametrize(("delay", "expected"), [(1.0, 0.5), (3.8, 0.5), (0.3, 0), (4.5, 0)])
@pytest.mark.parametrize("drift", [-0.01, 0.005])
def test_a_skin_conductance_response_counts_from_trough_to_peak_if_it_begins_in_the_window(delay, expected, drift):
    events, times = trials_every(20, 8)
    level = 8 + drift * times + sweat(times, events, "b", 0.5, delay) + noise(times, 0.003)
    means = analyze(as_session({"EDA:gsr": level}, events), "autonomic").means
    assert list(means["scr"]) == pytest.approx([0, expected], rel=0.05)


@pytest.mark.parametrize(("rise", "fall"), [(0.4, 2), (2, 8)])
@pytest.mark.parametrize("rate", [4, 32])
def test_noise_neither_cuts_up_a_skin_conductance_response_nor_makes_one(rate, rise, fall):
    events, times = trials_every(30, 60, rate=rate)
    level = 8 + sweat(times, events, "b", 0.25, 2, rise, fall) + noise(times, 0.02)
    means = analyze(as_session({"EDA:gsr": level}, events, rate=rate), "autonomic").means
    assert list(means["scr"]) == pytest.approx([0, 0.25], rel=0.07, abs=0.005)


@pytest.mark.parametrize(("rise", "fall"), [(0.4, 2), (1, 5)])
def test_the_smoothing_takes_nothing_off_a_skin_conductance_response(rise, fall):
    events, times = trials_every(40, 4, rate=32)
    level = 8 + sweat(times, events, "b", 1, 2, rise, fall) + noise(times, 1e-4)
    found = differences(analyze(as_session({"EDA:gsr": level}, events, rate=32), "autonomic"))
    assert found["scr"] == pytest.approx(1, abs=0.01)


def test_a_response_is_not_lost_in_a_gentle_rise_that_began_before_the_window():
    events, times = trials_every(30, 8, rate=32)
    level = 8 + sweat(times, events, "b", 1, 2) + sweat(times, events, "b", 0.4, 0, 3, 6)
    assert differences(analyze(as_session({"EDA:gsr": level}, events, rate=32), "autonomic"))["scr"] == pytest.approx(
        1.1, abs=0.1
    )


def test_a_response_is_not_lost_in_an_earlier_one_that_has_not_slowed_yet():
    events, times = trials_every(30, 8, rate=32)
    earlier = ndimage.gaussian_filter1d(sweat(times, events, "b", 0.5, 1.1), 0.7 * 32)
    level = 8 + earlier + sweat(times, events, "b", 2, 1.6)
    found = differences(analyze(as_session({"EDA:gsr": level}, events, rate=32), "autonomic"))
    assert 2 < found["scr"] < 2.3  # what is left of the earlier rise counts too


def test_a_response_on_the_steep_fall_of_the_last_is_left_out_and_counted():
    events, times = trials_every(6.5, 60, rate=32)
    level = 8 + sweat(times, events, "b", 2, 1.5, 1, 5) + sweat(times, events, "a", 0.2, 1.5)
    result = analyze(as_session({"EDA:gsr": level}, events, rate=32), "autonomic")
    assert differences(result)["scr"] == pytest.approx(1.8, rel=0.06)
    assert 20 < result.recordings[0].dropped["skin still recovering from the previous trial"] < 50


def test_a_response_on_a_large_spontaneous_one_is_left_out_and_counted():
    events, times = trials_every(30, 8, rate=32)
    spontaneous = sweat(times, [event for event in events if "b" in event][:1], "b", 4, -1.5)
    level = 8 + spontaneous + sweat(times, events, "b", 1, 2)
    result = analyze(as_session({"EDA:gsr": level}, events, rate=32), "autonomic")
    assert differences(result)["scr"] == pytest.approx(1, rel=0.03)
    assert result.recordings[0].dropped["skin already responding before the window"] == 1


def test_a_steady_fall_of_the_skin_is_no_recovery_and_costs_no_trial():
    events, times = trials_every(10, 30, rate=32)
    responses = sweat(times, events, "b", 0.15, 2, 0.6, 1.5) + sweat(times, events, "a", 0.05, 2, 0.6, 1.5)
    result = analyze(as_session({"EDA:gsr": 10 - 0.012 * times + responses}, events, rate=32), "autonomic")
    assert result.recordings[0].kept == 30
    assert differences(result)["scr"] == pytest.approx(0.1, rel=0.1)


def test_where_most_responses_lie_on_the_last_ones_fall_a_warning_says_how_to_keep_them():
    events, times = trials_every(8, 30, rate=32)
    level = 10 + sweat(times, events, "b", 1, 2, fall=4) + sweat(times, events, "a", 0.7, 2, fall=4)
    session = as_session({"EDA:gsr": level}, events, rate=32)
    assert any("`within_trial: false`" in text for text in analyze(session, "autonomic").warnings)
    kept = analyze(session, {"extends": "autonomic", "measures": {"scr": {"within_trial": False}}})
    assert kept.recordings[0].kept == 30


def test_autonomic_refuses_responses_that_must_overlap():
    events, times = trials_every(3, 8)
    with pytest.raises(InputError, match="the trials come every 3 s"):
        analyze(as_session({"EDA:gsr": 8 + sweat(times, events, "b", 0.5, 1.5)}, events), "autonomic")


def heart(times, rates):
    phase = np.cumsum(rates) / 60 / RATE % 1
    return 1000 * np.exp(-0.5 * ((phase - 0.5) / 0.012) ** 2) + noise(times, 5)


@pytest.mark.parametrize(("start", "end"), [(0, 1), (0, 6), (4, 6), (2, 8)])
@pytest.mark.parametrize("level", [65, 90])
def test_autonomic_gives_a_step_in_heart_rate_wherever_it_ends(level, start, end):
    events, times = trials_every(12.13, 30, "b")
    ecg = heart(times, level - 10 * during(times, events, "b", start, end))
    found = analyze(as_session({"ECG:ecg": ecg}, events), "autonomic").means["heart_rate"][0]
    assert found == pytest.approx(-10 * (min(end, 6) - start) / 6, rel=0.1, abs=0.4)  # a quarter of a beat's time


@pytest.mark.parametrize("height", [1200, 2000, 3000])
def test_a_tall_t_wave_is_no_heartbeat(height):
    events, times = trials_every(12.13, 12, "b")
    rates = 70 - 10 * during(times, events, "b", 0, 4)
    phase = np.cumsum(rates) / 60 / RATE % 1
    ecg = heart(times, rates) + height * np.exp(-0.5 * ((phase - 0.87) / 0.035) ** 2)
    found = analyze(as_session({"ECG:ecg": ecg}, events), "autonomic").means["heart_rate"][0]
    assert found == pytest.approx(-10 * 4 / 6, rel=0.1)


def test_a_smaller_beat_of_a_fast_heart_is_no_t_wave():
    events, times = trials_every(12.13, 12, "b")
    rates = 150 - 10 * during(times, events, "b", 0, 4)
    is_smaller = np.cumsum(rates) / 60 / RATE % 2 > 1
    session = as_session({"ECG:ecg": heart(times, rates) * (1 - 0.3 * is_smaller)}, events)
    assert analyze(session, "autonomic").means["heart_rate"][0] == pytest.approx(-10 * 4 / 6, rel=0.1)


@pytest.mark.parametrize(("level", "height"), [(50, 0.5), (70, 0.8)])
def test_the_second_wave_of_a_pulse_is_no_heartbeat(level, height):
    events, times = trials_every(12.13, 12, "b")
    phase = np.cumsum(level - 10 * during(times, events, "b", 0, 4)) / 60 / RATE % 1
    pulse = np.exp(-0.5 * ((phase - 0.3) / 0.07) ** 2) + height * np.exp(-0.5 * ((phase - 0.68) / 0.07) ** 2)
    found = analyze(as_session({"PPG:bio": 100 * pulse + noise(times, 0.5)}, events), "autonomic").means
    assert found["heart_rate"][0] == pytest.approx(-10 * 4 / 6, rel=0.1)


@pytest.mark.parametrize(("since", "kept"), [(np.inf, 12), (73, 6)])
def test_a_fast_pulse_of_alternating_heights_is_left_out_and_not_halved(since, kept):
    events, times = trials_every(12.13, 12, "b")
    beats = np.cumsum(155 - 10 * during(times, events, "b", 0, 4)) / 60 / RATE
    width = np.where(beats % 1 < 0.3, 0.07, 0.16)
    is_smaller = (times > since) & (beats % 2 > 1)
    height = (1 + 0.2 * np.sin(2 * times)) * (1 - 0.35 * is_smaller)  # breathing alone costs no trial
    pulse = height * np.exp(-0.5 * ((beats % 1 - 0.3) / width) ** 2)
    trials = analyze(as_session({"PPG:bio": 100 * pulse + noise(times, 0.5)}, events), "autonomic").trials
    assert trials["heart_rate"].dropna().tolist() == pytest.approx([-10 * 4 / 6] * kept, rel=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_a_fast_pulse_that_alternates_now_and_then_does_not_read_slow(seed):
    """Deep, quick breaths, as in exercise."""
    times = np.arange(60 * 64) / 64
    phase = np.cumsum(185 * (1 + 0.03 * np.sin(1.6 * times))) / 60 / 64 % 1
    pulse = np.exp(-0.5 * ((phase - 0.3) / np.where(phase < 0.3, 0.07, 0.16)) ** 2)
    pulse *= 1 + 0.3 * np.sin(2 * np.pi * 0.9 * times)
    rates = heart_rate(pulse + noise(times, 0.1, seed), 64, "ppg")
    assert np.mean(rates < 140) < 0.02


def test_an_ecg_that_drowns_in_noise_has_no_heart_rate():
    events, times = trials_every(12.13, 30)
    is_drowned = during(times, events, "b", -2, 7)
    ecg = np.where(is_drowned, noise(times, 600), heart(times, np.full(len(times), 70)))
    trials = analyze(as_session({"ECG:ecg": ecg}, events), "autonomic").trials
    assert trials.groupby("condition")["heart_rate"].count().to_dict() == {"a": 15, "b": 0}


@pytest.mark.parametrize(("start", "end"), [(0, 3), (4, 6)])
def test_a_slow_heart_loses_only_what_its_beats_cannot_show(start, end):
    events, times = trials_every(12.13, 60, "b")
    ecg = heart(times, 50 - 10 * during(times, events, "b", start, end))
    found = analyze(as_session({"ECG:ecg": ecg}, events), "autonomic").means["heart_rate"][0]
    # The interval across the window's end shows only its mean rate. With a share u of it inside, u (1 - u) of a step
    # there falls outside, which is a sixth on average.
    unseen = 10 * (60 / 45) / 6 if end == 6 else 0
    assert found == pytest.approx((-10 * (end - start) + unseen) / 6, abs=0.07)


def test_a_step_in_heart_rate_is_on_time():
    events, times = trials_every(10.13, 40, "b")
    ecg = heart(times, 70 - 10 * during(times, events, "b", 0, 3))
    seconds = {f"s{start}": {"heart_rate": "ECG", "window": [f"{start} s", f"{start + 1} s"]} for start in range(4)}
    recipe = {"epochs": {"baseline": ["-1 s", "0 s"]}, "measures": seconds}
    means = analyze(as_session({"ECG:ecg": ecg}, events), recipe).means
    # The interval that spans the end of the step shares it between both sides, as any count of beats must.
    assert list(means.loc[0, list(seconds)]) == pytest.approx([-10, -10, -8.4, -1.5], abs=0.6)
    assert analyze(as_session({"ECG:ecg": ecg}, events), "autonomic").means["heart_rate"][0] == pytest.approx(
        -5, abs=0.1
    )


def test_startle_scores_no_response_as_zero_and_rejects_a_blink_in_the_baseline():
    events, times = trials_every(1, 24, ["unpleasant", "pleasant", "neutral"], rate=1000)
    spoilt = [(events[0][0], "spoilt")]
    strength = (
        2 + 120 * during(times, events, "unpleasant", 0.04, 0.1) + 150 * during(times, spoilt, "spoilt", -0.06, 0)
    )
    strength += 600 * during(times, events, "pleasant", 0.03, 0.1)
    hum = 20 * np.sin(2 * np.pi * 50 * times)
    session = as_session({"orbicularis:emg": strength * noise(times) + hum}, events, rate=1000)
    trials = analyze(session, {"extends": "startle", "epochs": {"phase": None}}).trials
    assert list(trials["rejected"]) == ["muscle active before the probe"] + [""] * 23
    silent = trials[1:].query("condition == 'neutral'")
    assert (silent["blink"] == 0).all() and silent["blink_latency"].isna().all()
    assert trials[1:].query("condition == 'unpleasant'")["blink"].between(80, 150).all()


def test_flanker_takes_correct_trials_and_a_blink_costs_no_answer():
    events, times = trials_every(1.5, 40, ["congruent", "incongruent"])
    conflicts = [number for number, (_, name) in enumerate(events) if name == "incongruent"]
    is_error = np.isin(np.arange(40), conflicts[:4])
    errors = [(events[number][0], "error") for number in conflicts[:4]]
    wave = -20 * during(times, errors, "error", 0.2, 0.4) + 400 * during(times, errors[::2], "error", 0.55, 0.7)
    answers = {"answer": np.where(is_error, "wrong", "correct"), "reaction_time": np.where(is_error, 0.2, 0.4)}
    found = differences(analyze(as_session(cap(HEADSET, times, Cz=wave), events, **answers), "flanker"))
    assert found["accuracy"] == pytest.approx(-0.2) and found["reaction_time"] == pytest.approx(0)
    assert found["n2"] == pytest.approx(0, abs=0.3)
