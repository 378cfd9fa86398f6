import numpy as np
import pytest

from mien.analysis import analyze
from mien.analysis.measures.heartbeats import heart_rate
from mien.inputs.errors import InputError
from tests.analysis.known_effects import EPOCHS, RATE, RISE, as_session, person, recipe, tone

EVENTS = [(2, "a"), (6, "b"), (10, "a"), (14, "b")]
AFTER = (np.arange(20 * RATE) / RATE - 2) % 4 < 2
WIDE = {"window": ["-2 s", "2 s"], "baseline": ["-2 s", "0 s"]}


def first_trial(channels, **measures):
    return analyze(as_session(channels, EVENTS), {"epochs": WIDE, "measures": measures}).trials.iloc[0]


def test_each_kind_of_change():
    changes = {name: {"mean": "corr", "change": name} for name in ("difference", "percent", "log_ratio", "none")}
    trial = first_trial({"corr:emg": np.where(AFTER, 30.0, 20.0)}, default={"mean": "corr"}, **changes)
    assert list(trial[["default", *changes]]) == pytest.approx([10, 10, 50, np.log(1.5), 30])


def test_peaks_with_their_latency():
    wave = np.full(20 * RATE, 5.0)
    wave[[round(2.17 * RATE), round(2.3 * RATE)]] = -3, 9
    trial = first_trial({"P7:eeg": wave}, up={"peak": "P7"}, down={"peak": "P7", "sign": "negative"})
    assert list(trial[["up", "up_latency", "down", "down_latency"]]) == pytest.approx([4, 0.3, -8, 0.17])


def test_power_and_asymmetry():
    channels = {"F3:eeg": 4 * tone(10) + 9 * tone(25), "F4:eeg": np.where(AFTER, 8, 4) * tone(10)}
    trial = first_trial(
        channels,
        level={"power": "F3", "band": [8, 13], "change": "none"},
        rise={"power": "F4", "band": "alpha", "change": "percent"},
        side={"asymmetry": ["F3", "F4"], "change": "none"},
    )
    assert list(trial[["level", "rise", "side"]]) == pytest.approx([np.log(8), 300, np.log(4)], rel=0.01)


def test_channels_by_type_and_in_turn():
    channels = {"corr:emg": np.where(AFTER, 3.0, 1.0), "zyg:emg": np.where(AFTER, 5.0, 1.0)}
    trial = first_trial(
        channels,
        emg={"mean": "each emg"},
        both={"mean": ["P7"], "otherwise": [["corr", "P8"], "all emg"]},
        sweat={"scr": "all gsr", "optional": True},
    )
    assert trial.iloc[9:].to_dict() == pytest.approx({"emg_corr": 2, "emg_zyg": 4, "both": 3})


def test_answers():
    answers = {"answer": ["correct", "wrong", "missed", "correct"], "reaction_time": [0.4, 0.5, np.nan, 0.7]}
    session = as_session({"Cz:eeg": tone(3)}, EVENTS, rating_valence=[7, 2, 8, 3], valence=5, **answers)
    names = {"reaction_time": "reaction_time", "right": "accuracy", "valence": "valence"}
    result = analyze(session, {"epochs": WIDE, "measures": {name: {"answer": own} for name, own in names.items()}})
    np.testing.assert_allclose(result.means[list(names)], [[0.4, 0.5, 7.5], [0.6, 0.5, 2.5]])
    assert list(result.trials["condition_valence"]) == [5] * 4


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("kind", ["ecg", "ppg"])
def test_the_heart_rate_follows_the_beats_and_is_missing_where_they_are(kind, sign):
    pace = 75 + 15 * np.sin(np.arange(60 * RATE) / RATE / 4)
    phase = np.cumsum(pace / 60 / RATE) % 1

    def bump(centre, width):
        return np.exp(-0.5 * ((phase - centre) / width) ** 2)

    pulse = np.where(phase < 0.3, bump(0.3, 0.07), bump(0.3, 0.16)) + 0.25 * bump(0.66, 0.08)
    wave = sign * (bump(0.3, 0.012) + 0.5 * bump(0.6, 0.06) if kind == "ecg" else pulse) + tone(0.2, 60)
    assert np.abs(heart_rate(wave, RATE, kind) - pace)[3 * RATE : -3 * RATE].max() < 2
    found = heart_rate(wave, RATE, kind, "interpolated")
    assert np.abs(found[RATE * 3 :] - pace[RATE * 3 - 80 : -80])[: -3 * RATE].max() < 1.5
    wave[20 * RATE : 26 * RATE] = np.linspace(wave[20 * RATE], wave[26 * RATE], 6 * RATE)
    assert np.isnan(heart_rate(wave, RATE, kind)[21 * RATE : 25 * RATE]).all()


def test_the_epochs_span_the_measures_unless_they_have_a_window():
    result = analyze(person("1", {"a": 0, "b": 4}), {"epochs": {"baseline": EPOCHS["baseline"]}, "measures": RISE})
    assert result.measured.epoch == pytest.approx((-0.5, 0.7))


def test_reaction_times_alone_keep_the_quickest_trials():
    times = [0.15, 0.6, 0.7, 0.8]
    session = as_session({"Cz:eeg": tone(3)}, EVENTS, duration=times, reaction_time=times)
    assert list(analyze(session, {"measures": {"speed": {"answer": "reaction_time"}}}).trials["speed"]) == times


def test_a_bad_channel_is_left_out_of_all_of_its_type_and_stops_a_measure_that_names_it():
    session = person("1", {"a": 0, "b": 4})
    session.raw.info["bads"] = ["Pz"]
    result = analyze(session, recipe(measures={"rise": RISE["rise"] | {"mean": "all eeg"}}))
    assert result.effects["difference"][0] == pytest.approx(4, abs=0.2)
    with pytest.raises(InputError, match="Pz is flat or bad"):
        analyze(session, recipe(measures={"rise": {"mean": ["Cz", "Pz"]}}))


def test_epochs_that_are_already_cut_give_the_same():
    session = person("1", {"a": 0, "b": 4})
    expected = analyze(session, recipe()).effects
    assert analyze(session.epochs(window=(-0.5, 1)), recipe()).effects.equals(expected)
    with pytest.raises(InputError, match="already cut"):
        analyze(session.epochs(window=(-0.5, 1)), recipe(clean=["rectify"]))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"measures": {"m": {"mean": ["P9"]}}}, "the measure m needs P9, but the channels are Cz, Pz"),
        ({"measures": {"m": {"mean": "Cz", "window": ["0.5 s", "3 s"]}}}, "from 0.5 to 3 s, lies outside the epochs"),
        ({"measures": {"m": {"mean": "Cz", "change": "log_ratio"}}}, "values that are not positive"),
        ({"measures": {"m": {"power": "Cz", "band": [80, 120]}}}, "above half the rate"),
        ({"measures": {"m": {"heart_rate": "Cz"}}}, "needs channels of the type ecg or ppg, but Cz is eeg"),
        ({"measures": {"m": {"answer": "accuracy"}}}, "needs the answer accuracy"),
        ({"measures": {"m": {"mean": "Cz", "peak": "Cz"}}}, "exactly one kind"),
        ({"measures": {"trial": {"mean": "Cz"}}}, "give the measure another name"),
        ({"epochs": {"window": ["0 s", "1 s"]}, "measures": {"m": {"scr": "Cz"}}}, "but there is none"),
        ({"epochs": EPOCHS | {"baseline": ["-2 s", "0 s"]}}, "the baseline, from -2 to 0 s, lies outside"),
        ({"epochs": EPOCHS | {"reject": {"eeg": 75}}}, "is not a voltage"),
        ({"epochs": EPOCHS | {"reject": {"eeg": "1 uV"}}}, r"no trial is left to measure \(EEG over 1 µV: 12\)"),
        ({"epochs": EPOCHS | {"reject": {"eeg": "20 uV"}}, "contrasts": ["b - a"]}, "no trial of b is left"),
        ({"clean": [{"filter": {"high": 100}}]}, "100 Hz is not below half the sampling rate of 200 Hz"),
        ({"contrasts": ["b - c"]}, "names c, but no trial has that condition or attribute. The conditions are a, b"),
        ({"contrasts": ["(b - a"]}, "a bracket is not closed"),
        ({"contrasts": ["a or b - a"]}, "some trials are on both sides"),
        ({"measures": {}}, "neither `steps` nor `measures`"),
    ],
)
def test_each_mistake_gets_one_message(keys, message):
    with pytest.raises(InputError, match=message) as error:
        analyze(person("1", {"a": 0, "b": -40}), recipe(**keys))
    assert str(error.value).count("Fix:") == 1


def test_the_power_of_noise_does_not_rise_over_a_short_baseline():
    events = [(1 + 3 * trial, "a") for trial in range(300)]
    session = as_session({"Cz:eeg": np.random.default_rng(0).normal(0, 10, 902 * RATE)}, events)
    measures = {"alpha": {"power": "Cz", "band": "alpha", "window": ["0 s", "2 s"]}}
    result = analyze(session, {"epochs": {"baseline": ["-0.5 s", "0 s"]}, "measures": measures})
    assert abs(result.effects["difference"][0]) < 0.08 and result.effects["p"][0] > 0.05


@pytest.mark.parametrize(
    "measure",
    [
        {"scr": "EDA", "window": [1, 4]},
        {"peak": "brow", "window": [0, 1]},
        {"mean": "brow", "window": [0, 1], "change": "percent"},
        {"mean": "brow", "window": [0, 4], "change": "log_ratio"},
    ],
)
def test_one_condition_has_no_test_in_a_measure_that_is_not_zero_by_chance(measure):
    noise = np.random.default_rng(0).lognormal(size=(2, 100 * RATE))
    channels = {"brow:emg": noise[0], "EDA:gsr": 8 + 0.1 * np.sin(np.arange(100 * RATE) / RATE) + 0.001 * noise[1]}
    session = as_session(channels, [(2 + 7 * number, "a") for number in range(13)])
    result = analyze(session, {"epochs": {"baseline": [-1, 0]}, "measures": {"y": measure}})
    assert result.effects["p"].isna().all() and any("There is no test of y" in text for text in result.warnings)
