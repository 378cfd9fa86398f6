import mne
import numpy as np
import pytest

from mien.analysis.cleaning.needs import needed_channels
from mien.analysis.cleaning.recording import clean_session
from mien.analysis.reading.session.montage import standard_montage
from mien.analysis.recipes.registry import parse_call
from mien.analysis.recipes.schema import Recipe
from mien.inputs.errors import InputError
from tests.analysis.known_effects import RATE, as_session, cleaned, tone

CAP = ["Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "C3", "Cz", "C4", "P7", "Pz", "P8", "O1", "O2"]
MIDDLE = slice(4 * RATE, -4 * RATE)


def test_the_filter_is_mnes_butterworth_and_leaves_the_session_as_it_was():
    session = as_session({"Cz:eeg": np.random.default_rng(0).normal(50, 10, 30 * RATE)})
    before = session.raw.get_data()
    found, _ = cleaned(session, {"filter": {"low": 1, "high": "30 Hz"}})
    expected = session.raw.copy().filter(1, 30, method="iir", verbose="error").get_data() * 1e6
    np.testing.assert_allclose(found[:, MIDDLE], expected[:, MIDDLE], atol=0.01)
    assert np.array_equal(session.raw.get_data(), before)


@pytest.mark.parametrize(
    ("step", "changed"),
    [
        ({"filter": {"low": 5}}, ["Cz", "Pz", "corr", "VEOG", "ECG"]),
        ({"filter": {"high": 5, "types": "gsr"}}, ["EDA"]),
        ("notch", ["Cz", "Pz", "corr", "VEOG", "ECG"]),
        ("reference", ["Cz", "Pz"]),
        ("rectify", ["corr"]),
        ("smooth", ["corr"]),
    ],
)
def test_each_step_changes_the_channels_that_it_lists(step, changed):
    random = np.random.default_rng(0)
    keys = ["Cz:eeg", "Pz:eeg", "corr:emg", "VEOG:eog", "ECG:ecg", "EDA:gsr", "other:misc"]
    session = as_session({key: random.normal(size=20 * RATE) + 3 * tone(50) for key in keys})
    found, (applied,) = cleaned(session, step)
    differs = ~np.isclose(found, session.raw.get_data() * 1e6).all(axis=1)
    assert list(np.array(session.raw.ch_names)[differs]) == changed == list(applied.channels)


@pytest.mark.parametrize("mark", [(10, 0, "BAD boundary"), (9.5, 0.5, "BAD_gap")])
@pytest.mark.parametrize(
    "step", [{"filter": {"low": 1}}, {"notch": {"frequency": 50}}, "smooth", {"resample": {"rate": 128}}]
)
def test_nothing_crosses_a_gap_or_a_join(step, mark):
    noise = np.random.default_rng(0).normal(0, 5, 20 * RATE)
    jumping = noise + np.where(np.arange(len(noise)) >= 10 * RATE, 5000, 0)
    calm, jumped = (cleaned(as_session({"corr:emg": wave}, marks=[mark]), step)[0][0] for wave in (noise, jumping))
    before = round(len(calm) * mark[0] / 20)
    np.testing.assert_allclose(jumped[:before], calm[:before], atol=1e-6)
    assert np.ptp((jumped - calm)[len(calm) // 2 :]) < 1e-3


@pytest.mark.parametrize("mains", [50, 60])
def test_the_notch_finds_the_mains_and_its_harmonics(mains):
    brain = 5 * tone(10, rate=500) + np.random.default_rng(0).normal(0, 0.1, 10_000)
    session = as_session({"Cz:eeg": brain + 40 * tone(mains, rate=500) + 9 * tone(3 * mains, rate=500)}, rate=500)
    found, (applied,) = cleaned(session, "notch")
    assert np.std((found[0] - brain)[1000:-1000]) < 0.1 and applied.outcome == f"hum at {mains} Hz"


def test_resampling_keeps_time_after_a_join():
    session = as_session({"Cz:eeg": 4000 + 10 * tone(3)}, marks=[(7.315, 0, "BAD boundary")])
    found, _ = cleaned(session, {"resample": {"rate": 128}})
    np.testing.assert_allclose(found[0, 1000:-30], 4000 + 10 * tone(3, rate=128)[1000:-30], atol=0.05)


def test_a_reference_leaves_out_bad_channels_and_refuses_a_bad_one():
    session = as_session({"Cz:eeg": tone(3), "Pz:eeg": tone(5), "Oz:eeg": 900 * tone(7)})
    session.raw.info["bads"] = ["Oz"]
    np.testing.assert_allclose(cleaned(session, "reference")[0][0], (tone(3) - tone(5)) / 2, atol=1e-9)
    np.testing.assert_allclose(cleaned(session, {"reference": {"to": ["pz"]}})[0][0], tone(3) - tone(5), atol=1e-9)
    with pytest.raises(InputError, match="the reference Oz is a bad channel"):
        cleaned(session, {"reference": {"to": "Oz"}})


def test_interpolation_is_mnes():
    random = np.random.default_rng(0)
    session = as_session({f"{name}:eeg": random.normal(size=RATE) for name in [*CAP, "E99"]})
    session.raw.set_channel_types({"E99": "eeg"}, on_unit_change="ignore")  # beside a cap it loads as a spare input
    session.raw.info["bads"] = ["F3", "E99"]
    after, (applied,) = clean_session(session, [parse_call("CLEANING", "interpolate")])
    raw = mne.io.RawArray(session.raw.get_data(CAP), mne.create_info(CAP, RATE, "eeg"), verbose="error")
    raw.set_montage(standard_montage()).info["bads"] = ["F3"]
    np.testing.assert_allclose(after.raw.get_data(CAP), raw.interpolate_bads(verbose="error").get_data(), atol=1e-12)
    assert after.raw.info["bads"] == ["E99"] and "E99 could not be interpolated" in applied.warning


def with_eyes(blinks, names=CAP, eog=False):
    """A session, and its brain alone. One of the brain's sources is frontal."""
    random, samples = np.random.default_rng(1), 60 * RATE
    mixing = random.normal(size=(len(CAP), 10))
    mixing[:, 0] = [3, 3, 1, 2, 2, 2, 1, *[0] * 8]
    sources = random.uniform(-6, 6, (10, samples))
    sources[0] = 5 * tone(6, 60)
    brain = mixing @ sources + random.normal(0, 0.1, (len(CAP), samples))
    blink = np.convolve(np.arange(samples) % 611 == 300, np.hanning(60), "same") * blinks
    spread = np.array([1, 1, 0.4, 0.35, 0.3, 0.35, 0.4, 0.1, 0.1, 0.1, 0.03, 0.03, 0.03, 0, 0])
    channels = {f"{name}:eeg": wave for name, wave in zip(names, brain + np.outer(spread, blink), strict=True)}
    if eog:
        channels["VEOG:eog"] = -blink + random.normal(0, 5, samples)
    return as_session(channels), brain


@pytest.mark.parametrize(("names", "eog"), [(CAP, False), (CAP, True), ([f"E{at}" for at in range(15)], True)])
def test_ica_removes_blinks_with_or_without_eog(names, eog):
    session, brain = with_eyes(200, names, eog)
    found, (applied,) = cleaned(session, {"ica": {"remove": ["eyes"]}})
    assert np.ptp(found[0] - brain[0]) < 20 and len(applied.patterns) == 1


def test_ica_leaves_a_frontal_rhythm_alone():
    session, brain = with_eyes(0)
    found, (applied,) = cleaned(session, "reference", "ica")[0], cleaned(session, "ica")[1]
    np.testing.assert_allclose(found, brain - brain.mean(axis=0), atol=1e-6)
    assert "none follows the eyes" in applied.outcome


def test_ica_removes_no_mixture_of_normal_noise_whatever_its_seed():
    random = np.random.default_rng(0)
    mixing = random.normal(0, 1, (len(CAP), len(CAP)))
    mixing[[CAP.index("F7"), CAP.index("F8")], 0] = 12, -12  # as gaze would show
    brain = mixing @ random.normal(0, 3, (len(CAP), 60 * RATE))
    session = as_session({f"{name}:eeg": wave for name, wave in zip(CAP, brain, strict=True)})
    for seed in range(4):
        found, _ = cleaned(session, {"ica": {"seed": seed}})
        np.testing.assert_allclose(found, brain, atol=1e-6)


def test_ica_removes_the_gaze_of_free_viewing_though_it_is_normally_distributed():
    session, brain = with_eyes(0, eog=True)
    gaze = np.repeat(np.random.default_rng(4).normal(0, 30, 240), RATE // 4)  # four fixations a second
    for name, share in {"F7": 1, "F8": -1, "Fp1": 0.4, "Fp2": -0.4, "VEOG": 2}.items():
        session.raw.apply_function(lambda wave, share=share: wave + share * gaze * 1e-6, picks=name)
    found, _ = cleaned(session, "ica")
    row = CAP.index("F7")
    assert np.std(found[row] - brain[row]) < gaze.std() / 2


def test_ica_says_when_it_cannot_see_the_eyes():
    _, (applied,) = cleaned(with_eyes(200, [f"E{at}" for at in range(15)])[0], "ica")
    assert not applied.channels and "The eyes were not removed" in applied.warning


def test_an_offset_is_not_rectified():
    noise = np.random.default_rng(0).normal(0, 10, 20 * RATE)
    with pytest.raises(InputError, match="corr has an offset"):
        cleaned(as_session({"zyg:emg": noise, "corr:emg": 4000 + noise}), "rectify")


def test_an_envelope_is_spared_a_high_pass_but_can_be_smoothed():
    noise = np.random.default_rng(0).normal(0, 10, 40 * RATE)
    session = as_session({"envelope:emg": np.abs(noise), "drifting:emg": noise + np.linspace(900, 3000, len(noise))})
    _, (high_pass, low_pass) = cleaned(session, {"filter": {"low": 20}}, {"filter": {"high": 5}})
    assert high_pass.channels == ("drifting",) and "envelope" in high_pass.outcome
    assert low_pass.channels == ("envelope", "drifting")


def test_no_filter_runs_on_stretches_that_are_too_short_for_it():
    joins = [(1.25 * count, 0, "BAD boundary") for count in range(1, 16)]
    session = as_session({"Cz:eeg": tone(0.4)}, marks=joins)
    with pytest.raises(InputError, match=r"filter at 1 Hz needs 3 s of unbroken signal.*1.25 s or less"):
        cleaned(session, {"filter": {"low": 1, "high": 30}})
    found, (applied,) = cleaned(session, {"filter": {"low": 1, "optional": True}})
    np.testing.assert_allclose(found[0], tone(0.4), atol=1e-9)
    assert not applied.channels and "skipped in 16 of 16" in applied.outcome


def test_one_short_stretch_only_loses_its_trials():
    session = as_session({"Cz:eeg": tone(5)}, [(0.5, "a"), (5, "a"), (9, "a")], marks=[(2, 0, "BAD boundary")])
    after, _ = clean_session(session, [parse_call("CLEANING", {"filter": {"low": 1}})])
    assert list(after.epochs(window=(0, 1)).metadata["onset"]) == [5, 9]


def test_a_spike_in_the_first_sample_does_not_ring_through_a_slow_filter():
    wave = np.linspace(0, 3000, 120 * RATE)
    wave[0] = 2000
    found, _ = cleaned(as_session({"Cz:eeg": wave}), {"filter": {"low": 0.03, "order": 2}})
    assert np.abs(found[0, 1:]).max() < 2


def test_a_noisy_electrode_is_rebuilt_and_blinks_are_not_taken_for_noise():
    session, _ = with_eyes(400)
    session.raw._data[CAP.index("Cz")] += np.random.default_rng(0).normal(0, 40e-6, session.raw.n_times)
    found, (applied,) = cleaned(session, "interpolate")
    assert applied.channels == ("Cz",) and found[CAP.index("Cz")].std() < 20
    assert not cleaned(session, {"interpolate": {"noisy": False}})[1][0].channels


@pytest.mark.parametrize(
    ("keys", "needed"),
    [
        ({"measures": {"m": {"mean": "corr"}}, "clean": ["reference", "ica"]}, "corr"),
        ({"measures": {"m": {"mean": "each emg"}}, "epochs": {"reject": {"eog": "99 uV"}}}, "corr zyg M1 VEOG"),
        ({"measures": {"m": {"mean": "cz"}}, "clean": [{"reference": {"to": "M1"}}, "ica"]}, "Cz Pz M1 VEOG"),
    ],
)
def test_only_the_channels_that_matter_are_cleaned(keys, needed):
    types = {"Cz": "eeg", "Pz": "eeg", "corr": "emg", "zyg": "emg", "M1": "emg", "VEOG": "eog"}
    channels = needed_channels(Recipe.model_validate({"version": 1, "name": "m", **keys}), types)
    session = as_session({f"{name}:{kind}": tone(3) for name, kind in types.items()})
    _, (applied,) = clean_session(session, [parse_call("CLEANING", {"filter": {"high": 9}})], needed=channels)
    assert applied.channels == tuple(needed.split())
