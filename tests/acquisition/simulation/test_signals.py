"""The simulated signals, measured with plain SciPy rather than with mien's own analysis."""

import numpy as np
import pytest
from scipy import signal, stats
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import cross_val_score

from mien.acquisition.monitor.quality import assess
from mien.acquisition.simulation.behaviour import DISPLAY_LAG_S
from mien.paradigms.plan.plan import Media, Rating
from mien.rigs.loading import load_rig
from mien.rigs.schema import Rig
from tests.acquisition.simulation.plans import EXPRESSIONS, make_plan

FEELINGS = {f"{valence}{arousal}": {"valence": valence, "arousal": arousal} for valence in (2, 8) for arousal in (2, 8)}


def log_power(recording, data, band, seconds):
    sections = signal.butter(4, band, "bandpass", fs=recording.rate, output="sos")
    trials, conditions = recording.trials(signal.sosfiltfilt(sections, data, axis=0), seconds)
    return np.log(trials.var(axis=-1)), conditions


def accuracy(features, conditions):
    return cross_val_score(LinearDiscriminantAnalysis("lsqr", "auto"), features, conditions, cv=4).mean()


def facial_pairs(recording):
    first = recording.labels.index("corrugator_in")
    return recording.samples[:, first : first + 6 : 2] - recording.samples[:, first + 1 : first + 6 : 2]


def test_each_expression_moves_its_own_muscles_after_a_reaction_time(simulate):
    recording = simulate(make_plan(EXPRESSIONS, 10), "biosemi")
    power, conditions = log_power(recording, facial_pairs(recording), (20, 200), 1.5)
    rest = np.median(power[conditions == "neutral"], axis=0)
    active = {name: list(np.median(power[conditions == name], axis=0) - rest > 3) for name in EXPRESSIONS}
    assert active["angry"] == [True, False, False]
    assert active["smile"] == [False, True, False]
    assert [active["angry_pout"][muscle] for muscle in (0, 2)] == [True, True]
    early, _ = log_power(recording, facial_pairs(recording), (20, 200), 0.1)
    assert np.median(early[conditions == "smile", 1]) - rest[1] < 1


def test_expressions_are_hard_on_the_scalp_easy_on_the_face_and_gone_without_effect(simulate):
    plan = make_plan(EXPRESSIONS, 25, rest=0.8, act=1.0)
    usual, none = simulate(plan, "biosemi"), simulate(plan, "biosemi", effect=0)
    scalp = accuracy(*log_power(usual, usual.samples[:, :32], (20, 40), 1))
    face = accuracy(*log_power(usual, facial_pairs(usual), (20, 40), 1))
    assert 0.55 < scalp < face
    assert 0.85 < face < 1
    assert accuracy(*log_power(none, none.samples[:, :40], (20, 40), 1)) < 0.38


def test_without_effect_the_signals_do_not_depend_on_the_conditions_at_all(simulate):
    attributes = {"a": {"action_units": (12, 45, 61), "valence": 9, "arousal": 9}, "b": {"valence": 1, "arousal": 1}}
    shown = {"a": (Media(kind="film", path=None),)}
    one, other = (
        simulate(make_plan(attributes, each, show=shown), "deap", effect=0)
        for each in ({"a": 1, "b": 5}, {"a": 5, "b": 1})
    )
    assert one.tags != other.tags
    assert np.array_equal(one.samples, other.samples)


def test_eye_steps_blinks_and_speech_reach_the_epoc(simulate):
    units = {"neutral": (), "left": (61,), "right": (62,), "blink": (45,), "speak": (50,)}
    recording = simulate(make_plan({name: {"action_units": value} for name, value in units.items()}, 7, act=2), "epoc")

    def typical(data, measure):
        trials, conditions = recording.trials(data, 2)
        return {name: np.median(measure(trials[conditions == name] - data.mean())) for name in units}

    across = typical(recording.channel("F8") - recording.channel("F7"), lambda trials: trials[:, 70:110].mean(axis=1))
    assert across["left"] < -80 < across["neutral"] < 80 < across["right"]
    peak = typical(recording.channel("AF3") + recording.channel("AF4"), lambda trials: trials.max(axis=1))
    assert peak["blink"] > 2 * peak["neutral"]
    jaw = typical(np.diff(recording.channel("T7")), lambda trials: trials.std(axis=1))
    assert jaw["speak"] > 2 * jaw["neutral"]


def test_frontal_alpha_follows_valence_and_beta_follows_arousal(simulate):
    recording = simulate(make_plan(FEELINGS, 12, act=5), "deap")
    alpha, conditions = log_power(recording, recording.samples, (8, 12), 5)
    beta, _ = log_power(recording, recording.samples, (13, 30), 5)
    pleased, aroused = (np.array([name[scale] == "8" for name in conditions]) for scale in (0, 1))
    left, right, middle = (recording.labels.index(name) for name in ("F3", "F4", "Fz"))
    for index, high in ((alpha[:, right] - alpha[:, left], pleased), (beta[:, middle] - alpha[:, middle], aroused)):
        assert stats.ttest_ind(index[high], index[~high], alternative="greater").pvalue < 0.001


def test_two_channels_tell_valence_and_arousal_but_not_perfectly(simulate):
    recording = simulate(make_plan(FEELINGS, 25, act=5), "two-channel")
    (alpha, conditions), (beta, _) = (log_power(recording, recording.samples[:, :2], b, 5) for b in ((8, 12), (12, 30)))
    for scale in (0, 1):
        assert 0.65 < accuracy(np.hstack([alpha, beta]), [name[scale] for name in conditions]) < 0.98


def test_ratings_follow_the_norms_and_the_body_follows_arousal(simulate):
    scales = [Rating(scale="valence", continuous=True), Rating(scale="arousal"), Rating(scale="liking")]
    recording = simulate(make_plan(FEELINGS, 5, rest=10, act=20, after=scales), "deap")
    answers = [entry for entry in recording.log if entry["event"] == "answer"]
    for scale, digit in (("valence", 0), ("arousal", 1), ("liking", 0)):
        pairs = [(int(entry["condition"][digit]), entry["rating"]) for entry in answers if entry["scale"] == scale]
        assert 0.6 < np.corrcoef(np.transpose(pairs))[0, 1] < 1
        assert all(1 <= rating <= 9 for _, rating in pairs)
        assert all(rating == round(rating) for _, rating in pairs) == (scale != "valence")
    beats = signal.find_peaks(recording.channel("plethysmograph"), prominence=0.5)[0] / recording.rate
    assert 0.6 < np.diff(beats).min() < np.diff(beats).max() < 1.25
    pace = np.interp(recording.times - recording.times[0], beats[1:], 60 / np.diff(beats))
    for body in (pace, recording.channel("GSR")):
        trials, conditions = recording.trials(body, 20)
        aroused = np.char.endswith(conditions, "8")
        assert stats.ttest_ind(trials[aroused].mean(1), trials[~aroused].mean(1), alternative="greater").pvalue < 0.01


def test_a_rare_condition_evokes_a_p300(simulate):
    recording = simulate(make_plan({"standard": {}, "target": {}}, {"standard": 120, "target": 30}, act=0.6), "deap")
    trials, conditions = recording.trials(recording.channel("Pz"), 0.6)
    late = trials[:, 42:54].mean(axis=1) - trials[:, :8].mean(axis=1)
    assert stats.ttest_ind(late[conditions == "target"], late[conditions == "standard"]).statistic > 2.5


@pytest.mark.parametrize("mains", [50, 60])
def test_the_resting_spectrum_falls_with_an_alpha_peak_and_the_rigs_hum(simulate, mains):
    recording = simulate(make_plan({"rest": {}}, 1, act=60), load_rig("biosemi").model_copy(update={"mains": mains}))
    density = signal.welch(recording.channel("O1"), recording.rate, nperseg=512)[1]
    assert density[2] > 3 * density[6] > 3 * density[30]
    assert density[9:12].max() > 5 * density[6]
    assert density[mains] > 4 * density[110 - mains]
    judged = assess(recording.samples[:1536, :40], 512, recording.labels[:40], ["eeg"] * 40, mains)
    assert {channel.verdict for channel in judged.channels} == {"good"}


def test_status_and_photodiode_channels_show_every_step(simulate):
    channels = ["Cz", {"name": "Status", "type": "stim"}, {"name": "light", "type": "photodiode"}]
    plan = make_plan(EXPRESSIONS, 3, rest=0.33, act=0.41)
    recording = simulate(
        plan, Rig(version=1, name="own", streams=[{"name": "amp", "rate": 2000, "channels": channels}])
    )
    pulses = np.flatnonzero(np.diff(recording.channel("Status")) > 0) + 1
    assert list(recording.channel("Status")[pulses]) == [step.code for step in plan.steps]
    assert recording.times[pulses] == pytest.approx(recording.onsets, abs=0.00051)
    flashes = np.flatnonzero(np.diff((recording.channel("light") > 500).astype(int)) > 0) + 1
    assert np.median(recording.times[flashes] - recording.onsets) == pytest.approx(DISPLAY_LAG_S, abs=0.001)


def test_a_users_rig_in_volts_with_unknown_labels_still_carries_the_classes(simulate):
    streams = [{"name": "own", "rate": 250, "unit": "V", "type": "emg", "channels": ["one", "two", "three"]}]
    conditions = {"still": {}, "frown": {"action_units": "AU4+15"}, "smile": {"action_units": 12}}
    recording = simulate(make_plan(conditions, 12), Rig(version=1, name="own", streams=streams))
    assert 1e-6 < recording.channel("one").std() < 1e-4
    assert accuracy(*log_power(recording, recording.samples[:, :3], (20, 100), 1.5)) > 0.8
