"""The bundled recipes, unedited, where leads come off, caps differ and events are longer or closer than usual."""

import numpy as np
import pytest
from scipy import ndimage

from mien.analysis import InputError, analyze
from mien.analysis.cleaning.dropouts import clipped
from mien.analysis.cleaning.resolution import step_of
from mien.analysis.measures.skin_conductance import is_upside_down
from mien.analysis.reading.session.montage import standard_montage
from mien.analysis.report import effect_sentences
from tests.analysis.known_effects import RATE, as_session, cleaned
from tests.analysis.recipes.test_defaults import (
    CAP,
    HEADSET,
    cap,
    differences,
    during,
    methods,
    noise,
    sweat,
    trials_every,
)


@pytest.mark.parametrize(("start", "end", "level"), [(0.6, 1, 0), (0.2, 0.4, 3000)])
def test_a_lead_that_came_off_or_railed_costs_its_trials(start, end, level):
    events, times = trials_every(7, 20)
    raw = noise(times, 5) * (1 + during(times, events, "b", 0, 4))
    raw[round(start * len(raw)) : round(end * len(raw))] = level
    session = as_session({"brow:emg": raw}, events)
    result = analyze(session, "facial-emg")
    assert differences(result)["emg_brow"] == pytest.approx(np.log(2), abs=0.06) and 10 <= result.n_trials < 18
    assert np.isfinite(session.raw.get_data()).all()


@pytest.mark.parametrize("offset", [0, 70])
def test_clipped_smiles_cost_their_measure_as_the_rest_would_read_too_small(offset):
    result = analyze(with_clipped_smiles(12, offset), "facial-emg")
    assert result.trials[["emg_cheek", "emg_brow"]].count().tolist() == [0, 40]
    assert "there is no emg_cheek, because the amplifier clipped cheek in 12 of 20" in " ".join(result.warnings)


def test_a_lead_that_only_smiles_pull_off_is_named_as_a_lopsided_loss():
    events, times = trials_every(7, 40)
    pulled = during(times, [event for event in events if event[1] == "b"][:12], "b", 1, 3)
    signals = {"cheek:emg": noise(times, 5) * (1 - pulled), "brow:emg": noise(times, 5, 1)}
    result = analyze(as_session(signals, events), "facial-emg")
    assert "different shares of their emg_cheek (a 0%" in " ".join(effect_sentences.warnings(result.measured))


def test_clipped_smiles_in_a_callers_own_epochs_give_no_number():
    epochs = with_clipped_smiles(12).epochs(window=(-1, 4))
    with pytest.raises(InputError, match="clipped cheek in 12 of 20"):
        analyze(epochs, {"measures": {"size": {"peak": "cheek", "window": [0.5, 3]}}})


def test_a_rare_clipped_smile_is_left_out():
    result = analyze(with_clipped_smiles(1), "facial-emg")
    assert differences(result)["emg_cheek"] == pytest.approx(np.log(2), abs=0.06)
    assert result.trials[["emg_cheek", "emg_brow"]].count().tolist() == [39, 40]


def with_clipped_smiles(count, offset=0):
    events, times = trials_every(7, 40)
    strong = [event for event in events if event[1] == "b"][:count]
    gain = 1 + during(times, events, "b", 0, 4) + 18 * during(times, strong, "b", 0, 4)
    smile = np.clip(offset + noise(times, 5) * gain, -120, 120)
    return as_session({"cheek:emg": smile, "brow:emg": noise(times, 5, 1)}, events)


def test_a_few_clipped_samples_cost_no_trial_and_a_model_loses_none():
    events, times = trials_every(7, 20)
    raw = noise(times, 5) * (1 + 9 * during(times, events, "b", 0, 4))
    assert analyze(as_session({"cheek:emg": np.clip(raw, -150, 150)}, events), "facial-emg").n_trials == 20
    recipe = {"steps": ["log_variance", "lda"], "evaluation": {"permutations": 20}}
    assert analyze(as_session({"cheek:emg": np.clip(raw, -50, 50)}, events), recipe, window=(0, 1)).n_trials == 20


@pytest.mark.parametrize(("is_envelope", "fine", "coarse"), [(False, 4, 20), (True, 0.3, 3)])
def test_emg_in_steps_that_hide_its_rest_has_no_ratio(is_envelope, fine, coarse):
    events, times = trials_every(7, 20)
    emg = noise(times, 5) * (1 + during(times, events, "b", 0, 4))
    if is_envelope:
        emg = ndimage.uniform_filter1d(np.abs(emg), 20)
    found = differences(analyze(as_session({"brow:emg": np.round(emg / fine) * fine}, events), "facial-emg"))
    assert found["emg_brow"] == pytest.approx(np.log(2), rel=0.1)
    with pytest.raises(InputError, match=f"steps of {coarse} µV"):
        analyze(as_session({"brow:emg": np.round(emg / coarse) * coarse}, events), "facial-emg")


@pytest.mark.parametrize("level", [0, 20])
def test_skin_conductance_that_is_upside_down_is_not_scored(level):
    events, times = trials_every(20, 8)
    conductance = 8 + sweat(times, events, "b", 1, 0.5) + noise(times, 0.003)
    with pytest.raises(InputError, match="falls faster than it rises"):
        analyze(as_session({"EDA:gsr": level - conductance}, events), "autonomic")


@pytest.mark.parametrize("step", [0.1, 1])
def test_the_steps_of_coarse_skin_conductance_are_no_jolts_and_no_separate_responses(step):
    events, times = trials_every(40, 8)
    level = 8.2 + sweat(times, events, "b", 4, 2, 1.5, 6)
    result = analyze(as_session({"EDA:gsr": np.round(level) * step}, events), "autonomic")
    assert differences(result)["scr"] == pytest.approx(4 * step, rel=0.1) and result.n_trials == 8


@pytest.mark.parametrize("size", [0.04, 0.14])
def test_skin_responses_of_a_step_or_two_are_not_scored(size):
    events, times = trials_every(20, 8)
    level = 8 + 0.002 * times + sweat(times, events, "b", size, 2)
    with pytest.raises(InputError, match=r"steps of 0\.1 µS"):
        analyze(as_session({"EDA:gsr": np.round(level, 1)}, events), "autonomic")


def study_in_coarse_steps(sizes):
    events, times = trials_every(20, 8)
    levels = [8 + number - 0.002 * times + sweat(times, events, "b", size, 2) for number, size in enumerate(sizes)]
    return [
        as_session({"EDA:gsr": np.round(level, 1)}, events, participant=f"p{number}")
        for number, level in enumerate(levels)
    ]


def test_coarse_steps_do_not_take_those_who_respond_least_out_of_a_study():
    trials = analyze(study_in_coarse_steps([0, 0.8, 1.2]), "autonomic").trials
    assert trials.loc[trials["condition"] == "b", "scr"].mean() == pytest.approx(2 / 3, rel=0.1)
    with pytest.raises(InputError, match=r"steps of 0\.1 µS"):
        analyze(study_in_coarse_steps([0.14, 0.14, 0.14, 0.45]), "autonomic")


@pytest.mark.slow
def test_no_real_muscle_is_clipped_or_coarse_and_no_real_skin_upside_down(public_data):
    for file in sorted((public_data / "mimicry-emg").iterdir()):
        skin, *muscles = np.loadtxt(file, usecols=range(5)).T
        assert not any(clipped(wave, 100).any() or step_of(wave, len(wave) / 100) for wave in muscles)
        assert not is_upside_down(skin, 100)
        assert is_upside_down(-skin, 100) or skin.min() < 0  # one was stored without its level


def test_the_return_of_contact_is_no_skin_conductance_response():
    events, times = trials_every(20, 8)
    level = 8 + sweat(times, events, "b", 0.5, 2) + noise(times, 0.003)
    level[(times > events[3][0] - 5) & (times < events[3][0] + 2)] = 0
    result = analyze(as_session({"EDA:gsr": level}, events), "autonomic")
    assert differences(result)["scr"] == pytest.approx(0.5, rel=0.05) and result.n_trials == 7


def test_a_skin_response_that_the_amplifier_cut_off_is_left_out_and_counted():
    events, times = trials_every(20, 8)
    level = 8 + 0.01 * times + sweat(times, events, "b", 2, 2) + noise(times, 0.003)
    last = max(onset for onset, condition in events if condition == "b")
    ceiling = 8 + 0.01 * last + 1.75
    result = analyze(as_session({"EDA:gsr": np.minimum(level, ceiling)}, events), "autonomic")
    scored = result.trials.query("condition == 'b'")["scr"].dropna()
    assert list(scored) == pytest.approx([2] * len(scored), rel=0.03) and 0 < len(scored) < 4


@pytest.mark.parametrize(("size", "seconds"), [(3, 0.05), (-3, 0.3)])
def test_a_jolt_of_the_electrode_is_no_skin_conductance_response(size, seconds):
    events, times = trials_every(20, 8)
    level = 8 + sweat(times, events, "b", 0.5, 2) + noise(times, 0.003)
    first = min(onset for onset, condition in events if condition == "a")
    level[(times > first + 2) & (times < first + 2 + seconds)] += size
    result = analyze(as_session({"EDA:gsr": level}, events), "autonomic")
    assert differences(result)["scr"] == pytest.approx(0.5, rel=0.05) and result.n_trials == 7


def test_the_quick_recovery_from_a_huge_response_is_no_jolt():
    events, times = trials_every(20, 8)
    level = 8 + sweat(times, events, "b", 15, 2, 0.4, 1.5) + noise(times, 0.003)
    result = analyze(as_session({"EDA:gsr": level}, events), "autonomic")
    assert differences(result)["scr"] == pytest.approx(15, rel=0.05) and result.n_trials == 8


def test_an_electrode_that_went_flat_is_rebuilt_only_from_neighbours():
    events, times = trials_every(1.5, 40)
    wave = 5 * during(times, events, "b", 0.25, 0.9)
    places = standard_montage().get_positions()["ch_pos"]  # the wave grows from the front to the back

    def session(names, flat_from):
        channels = cap(names, times, **{name: wave * places[name][1] / places["Pz"][1] for name in names})
        channels["Pz:eeg"][round(flat_from * len(times)) :] = 0
        return as_session(channels, events)

    dense = [*CAP, "CP1", "CP2", "POz"]
    whole = analyze(session(dense, 1), "erp")
    mended = analyze(session(dense, 0.6), "erp")
    assert differences(mended)["lpp"] == pytest.approx(differences(whole)["lpp"], rel=0.1) and mended.n_trials == 40
    assert differences(analyze(session(HEADSET, 0.8), "erp"))["lpp"] == pytest.approx(5, abs=0.3)
    sparse = analyze(session(HEADSET, 0.6), "erp")
    assert "lpp" not in differences(sparse) and any("Pz is flat or bad" in text for text in sparse.warnings)


def wearing(caps):
    """The wave is of 6 µV at P7, P8, Pz and TP9, and 0 elsewhere."""
    events, times = trials_every(1, 12)
    wave = 6 * during(times, events, "b", 0.1, 0.55)
    waves = dict.fromkeys(["P7", "P8", "Pz", "TP9", "TP10", "P9", "P10", "PO7", "PO8", "POz", "Oz"], wave)
    return [
        as_session(cap(names, times, 0.3 + person / 50, **waves), events, participant=f"p{person}")
        for person, names in enumerate(caps)
    ]


def test_a_person_who_lacks_half_of_a_site_has_no_value_of_it():
    people = wearing([HEADSET] * 3)
    people[0].raw.info["bads"] = ["P8"]
    assert analyze(people, "erp").effects.set_index("measure")["n"].to_dict() == {"n170": 2, "p300": 3, "lpp": 3}


def test_caps_get_the_average_of_the_electrodes_that_they_share_or_stop():
    larger = [*CAP, "TP9", "TP10", "P9", "P10", "PO7", "PO8", "POz", "Oz"]
    result = analyze(wearing([CAP, larger]), "erp")
    assert list(result.means["p300"]) == pytest.approx([0, 6 * 10 / 13] * 2, abs=0.2)
    for caps in ([CAP, HEADSET], [HEADSET, ["Pz", "Oz"]]):
        with pytest.raises(InputError, match="no reference in common"):
            analyze(wearing(caps), "erp")


def test_hum_beside_its_nominal_frequency_is_removed():
    events, times = trials_every(7, 12)
    raw = noise(times, 5) * (1 + during(times, events, "b", 0, 4)) + 200 * np.sin(2 * np.pi * 49.8 * times)
    found = differences(analyze(as_session({"brow:emg": raw}, events), "facial-emg"))
    assert found["emg_brow"] == pytest.approx(np.log(2), abs=0.06)


def test_the_release_of_an_expression_is_no_part_of_the_next_baseline():
    events, times = trials_every(1.7, 60)
    raw = noise(times, 5) * (1 + 9 * during(times, events, "b", 0, 1.3))
    means = analyze(as_session({"brow:emg": raw}, events, duration=0.9), "facial-emg").means
    assert list(means["emg_brow"]) == pytest.approx([0, np.log(10)], abs=0.1)


def test_film_rating_measures_each_film_to_its_own_end():
    events, times = trials_every(70, 9, ["joy", "anger", "calm"])
    times = np.arange(len(times) + 10 * RATE) / RATE
    lengths = {"joy": 60, "anger": 30, "calm": 8}
    raw = noise(times, 5) * (1 + 3 * during(times, events, "joy", 40, 60) + 5 * during(times, events, "anger", 30, 60))
    durations = [lengths[name] for _, name in events]
    session = as_session({"corrugator:emg": raw}, events, duration=durations, rating_valence=5.0, rating_arousal=5.0)
    result = analyze(session, "film-rating")
    means = result.means.set_index("condition")["corrugator"].to_dict()
    assert means == pytest.approx({"joy": np.log(2), "anger": 0, "calm": 0}, abs=0.05)
    assert "to the end of each event" in methods(result)


@pytest.mark.parametrize(("picked", "kept"), [(["eeg"], 40), (["eeg", "emg"], 30)])
def test_a_railed_muscle_costs_trials_only_to_a_model_that_reads_it(picked, kept):
    events, times = trials_every(2, 40)
    muscle = np.where((times > 45.5) & (times < 65.5), 3000, noise(times, 5))
    session = as_session({"Cz:eeg": noise(times, 5, 1), "Pz:eeg": noise(times, 5, 2), "brow:emg": muscle}, events)
    steps = [{"pick": {"types": picked}}, "log_variance", "lda"]
    assert analyze(session, {"steps": steps, "evaluation": {"permutations": 20}}, window=(0, 1)).n_trials == kept


@pytest.mark.parametrize(
    ("rate", "lines"),
    [
        pytest.param(1000, [150], id="the amplifier's own notch took the first"),
        pytest.param(1000, [120, 180], id="the same at 60 Hz"),
        pytest.param(2048, [50, 550, 750], id="beyond the tenth"),
        pytest.param(256, [60, 180], id="folded"),
        pytest.param(100, [49.97], id="at half the rate"),
    ],
)
def test_no_harmonic_of_the_mains_dilutes_a_muscles_ratio(rate, lines):
    events, times = trials_every(6, 12 if rate > 500 else 80, rate=rate)
    hum = sum(15 * np.sin(2 * np.pi * hertz * times + 1) for hertz in lines)
    emg = noise(times, 3) * (1 + during(times, events, "b", 0, 4))
    result = analyze(as_session({"brow:emg": emg + hum}, events, rate=rate), "facial-emg")
    assert differences(result)["emg_brow"] == pytest.approx(np.log(2), rel=0.1)
    assert "notch" in methods(result)


def with_a_wave_at_cz(names):
    """Events, and by electrode its signal against a distant place. Neighbours share their background, as on a head."""
    events, times = trials_every(1.5, 40, ["go", "nogo"])
    positions = standard_montage().get_positions()["ch_pos"]
    places = np.array([positions[name] for name in names])
    distances = np.linalg.norm(places[:, None] - places, axis=2)
    background = np.exp(-((distances / 0.1) ** 2)) @ [noise(times, 1, seed) for seed in range(len(names))]
    spread = 10 * np.exp(-((distances[names.index("Cz")] / 0.06) ** 2))
    waves = background + np.outer(spread, during(times, events, "nogo", 0.2, 0.6))
    return events, dict(zip(names, waves, strict=True)), spread


AT_CZ = {"extends": "erp", "measures": {"p300": {"mean": "Cz"}}}


def loaded(signals, events):
    """With the bad channels that loading finds."""
    session = as_session({f"{name}:eeg": wave for name, wave in signals.items()}, events)
    session.raw.info["bads"] = list(session.bad_channels)
    return session


def test_a_reference_that_was_stored_as_zeros_joins_the_average():
    events, waves, spread = with_a_wave_at_cz(CAP)
    result = analyze(loaded({name: wave - waves["Cz"] for name, wave in waves.items()}, events), AT_CZ)
    assert abs(differences(result)["p300"]) == pytest.approx(10 - spread.mean(), abs=0.3)


def test_a_small_cap_has_no_measure_at_its_own_reference():
    events, waves, _ = with_a_wave_at_cz(["Fz", "C3", "Cz", "C4", "P3", "Pz", "P4", "Oz"])
    result = analyze(loaded({name: wave - waves["Cz"] for name, wave in waves.items()}, events), AT_CZ)
    assert result.trials["p300"].isna().all() and "Cz is flat" in " ".join(result.warnings)


@pytest.mark.parametrize("unstored", ["M1", "FCz"], ids=["far from it", "beside it"])
def test_zeros_that_are_not_the_reference_are_still_rebuilt(unstored):
    events, waves, _ = with_a_wave_at_cz([*CAP, unstored])
    reference = waves.pop(unstored)
    signals = {name: (wave - reference) * (name != "Cz") for name, wave in waves.items()}
    steps = analyze(loaded(signals, events), AT_CZ).measured.recordings[0].cleaning
    assert [step.channels for step in steps if step.step == "interpolate"] == [("Cz",)]


@pytest.mark.parametrize("pace", [1.5, 0.7])
def test_too_few_electrodes_for_ica_lose_the_trials_with_a_blink_in_the_eog(pace):
    events, times = trials_every(pace, 40)
    blinks = 250 * during(times, [event for event in events if event[1] == "b"][::2], "b", 0.3, 0.45)
    wave = 5 * during(times, events, "b", 0.25, 0.52)
    signals = cap(HEADSET, times, Fz=0.3 * blinks, Cz=0.15 * blinks, Pz=0.08 * blinks + wave)
    session = as_session(signals | {"VEOG:eog": blinks + noise(times, 5)}, events)
    result = analyze(session, "erp")
    assert abs(differences(result)["p300"]) == pytest.approx(5, abs=0.3)
    assert (result.trials["rejected"] == "EOG over 100 µV").sum() == 10 and "100 µV" in methods(result)
    assert analyze(session, {"extends": "erp", "epochs": {"reject": {"eog": "900 uV"}}}).n_trials == 40


def test_a_tense_muscle_does_not_cost_a_condition_its_smaller_blinks():
    events, times = trials_every(2, 60, ["unpleasant", "pleasant", "neutral"], rate=1000)
    sizes = np.random.default_rng(1).lognormal(np.log(35), 0.5, len(events))
    blinks = sum(size * during(times, [event], event[1], 0.04, 0.1) for size, event in zip(sizes, events, strict=True))
    smiles = 3 + 6 * during(times, events, "pleasant", -0.8, 0.8)
    emg = blinks * noise(times) + smiles * noise(times, seed=1)
    trials = analyze(as_session({"orbicularis:emg": emg}, events, rate=1000), "startle").trials
    assert trials.query("condition == 'pleasant'")["blink"].count() >= 19


def test_small_responses_in_finely_stored_skin_do_not_count_against_a_coarse_recording():
    events, times = trials_every(20, 8)
    level = 8 - 0.002 * times + sweat(times, events, "b", 0.1, 2)
    fine = [as_session({"EDA:gsr": level + number}, events, participant=f"fine{number}") for number in range(4)]
    trials = analyze([*study_in_coarse_steps([0.8]), *fine], "autonomic").trials
    assert trials.loc[trials["condition"] == "b", "scr"].mean() == pytest.approx(0.24, rel=0.1)


def test_a_harmonic_too_faint_to_matter_costs_the_emg_nothing():
    _, times = trials_every(6, 6, rate=1000)
    emg = ndimage.gaussian_filter1d(noise(times, 10), 3) + 0.01 * np.sin(2 * np.pi * 300 * times)
    _, (notch,) = cleaned(as_session({"brow:emg": emg}, rate=1000), "notch")
    assert not notch.channels


def test_a_rebuilt_electrode_gives_its_measure_only_among_close_neighbours():
    def with_noisy_cz(names):
        events, waves, _ = with_a_wave_at_cz(names)
        waves["Cz"] = waves["Cz"] + noise(waves["Cz"], 90, 99)
        return analyze(loaded(waves, events), AT_CZ)

    assert with_noisy_cz([*CAP, "FC1", "FC2", "CP1", "CP2"]).trials["p300"].count() == 40
    sparse = with_noisy_cz(CAP)
    assert sparse.trials["p300"].isna().all() and sparse.trials["lpp"].count() == 40
    assert "there is no p300, because Cz was rebuilt" in " ".join(sparse.warnings)


def blinking(names):
    """With a blink in three of four trials of b, and a wave of 5 µV at Pz."""
    events, times = trials_every(1.1, 80)
    blinked = [event for number, event in enumerate(event for event in events if event[1] == "b") if number % 4]
    blinks = 250 * during(times, blinked, "b", 0.3, 0.45)
    wave = 5 * during(times, events, "b", 0.25, 0.52)
    return events, cap(names, times, 4, Fpz=blinks, Cz=0.04 * blinks, Pz=0.03 * blinks + wave)


def test_blinks_do_not_make_a_lone_electrode_above_the_eyes_noisy():
    events, signals = blinking(["Fpz", *HEADSET])
    result = analyze(as_session(signals, events), "erp")
    assert result.n_trials == 50 and abs(differences(result)["p300"]) == pytest.approx(5, abs=0.7)
    assert "The eyes were not removed" not in " ".join(result.warnings)
    signals["Fpz:eeg"] = noise(signals["Fpz:eeg"], 90)
    assert analyze(as_session(signals, events), "erp").n_trials == 80


def test_a_small_cap_that_cannot_see_blinks_says_so():
    events, signals = blinking(HEADSET)
    assert "The eyes were not removed" in " ".join(analyze(as_session(signals, events), "erp").warnings)


def test_a_muscle_is_one_measure_however_each_file_spells_it():
    events, times = trials_every(7, 8)
    gain = 1 + during(times, events, "b", 0, 4)
    people = [
        as_session({f"{name}:emg": noise(times, 5, seed) * gain}, events, participant=f"p{seed}")
        for seed, name in enumerate(["Corrugator", "corrugator", "CORRUGATOR"])
    ]
    result = analyze(people, {"extends": "facial-emg", "measures": {"emg": {"window": [0, 4], "bins": 2}}})
    assert result.effects.set_index("measure")["n"].to_dict() == {"emg_Corrugator": 3}
    assert result.trials.filter(like="emg_").notna().all(axis=None)


def test_hum_that_costs_every_trial_is_named():
    events, times = trials_every(1, 12, rate=1000)
    hum = 6000 * np.sin(2 * np.pi * 50 * times)
    session = as_session({name: wave + hum for name, wave in cap(HEADSET, times, 5).items()}, events, rate=1000)
    with pytest.raises(InputError, match="hum at 50 Hz"):
        analyze(session, "erp")
