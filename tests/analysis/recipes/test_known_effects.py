"""Other people's recordings, against values that were computed with no part of mien."""

import mne
import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import balanced_accuracy_score
from sklearn.pipeline import make_pipeline

from mien.analysis import analyze, load_session
from mien.analysis import make_pipeline as mien_pipeline
from mien.analysis.measures.heartbeats import find_beats, heart_rate, rates_in_epochs
from mien.analysis.measures.skin_conductance import find_responses, magnitudes
from tests.analysis.known_effects import cleaned

MIMICRY_RIG = """
version: 1
name: biopac
streams:
  - rate: 100
    channels:
      - {name: zyg, source: 4, type: emg, unit: mV}
      - {name: corr, source: 5, type: emg, unit: mV}
      - {name: angry, source: 6, type: stim, edge: falling}
      - {name: happy, source: 7, type: stim, edge: falling}
      - {name: neutral, source: 8, type: stim, edge: falling}
"""
MIMICRY = """
version: 1
name: mimicry
epochs: {window: [-2 s, 4 s], baseline: [-2 s, 0 s]}
measures:
  corrugator: {mean: [corr], window: [2 s, 4 s], change: log_ratio}
  zygomaticus: {mean: [zyg], window: [2 s, 4 s], change: log_ratio}
contrasts: [happy - angry]
"""
PICTURES_RIG = """
version: 1
name: pictures
streams:
  - rate: 100
    channels:
      - {name: ECG, type: ecg}
      - {name: EDA, type: gsr, unit: uS}
      - {name: picture, source: Photosensor, type: stim, edge: falling}
"""
MUSE = """
version: 1
name: muse
clean: [filter: {low: 1, high: 30}]
epochs:
  events: {1: one, 2: two}
  window: [-0.1 s, 0.8 s]
  baseline: [-0.1 s, 0 s]
  reject: {eeg: 75 uV}
measures:
  erp: {mean: [TP9, TP10], window: [%s ms, %s ms]}
"""
MUSE_WITH_POZ = """
version: 1
name: muse-with-poz
streams:
  - type: eeg
    unit: uV
    channels: [{name: TP9}, {name: AF7}, {name: AF8}, {name: TP10}, {name: POz, source: Right AUX}]
"""
EEGLAB = """
version: 1
name: eeglab
clean: [filter: {low: 0.1, high: 30}%s]
epochs: {events: {square: square}, window: [-0.2 s, 0.8 s], baseline: [-0.2 s, 0 s]}
measures:
  p3: {mean: [Pz], window: [300 ms, 500 ms]}
"""


@pytest.fixture
def written(tmp_path):
    def write(text, name="recipe"):
        (tmp_path / f"{name}.yaml").write_text(text, encoding="utf-8")
        return tmp_path / f"{name}.yaml"

    return write


@pytest.fixture
def mimicry(public_data, written):
    options = {"rig": written(MIMICRY_RIG, "rig"), "names": "{participant}_FMOV*"}
    return lambda recipe: analyze(public_data / "mimicry-emg", recipe, **options)


@pytest.mark.slow
def test_mimicry(mimicry, written, public_data):
    result = mimicry(written(MIMICRY))
    np.testing.assert_allclose(
        result.effects[["difference", "t", "df"]], [[-0.244, -2.96, 21], [0.2, 2.06, 21]], atol=0.01
    )
    np.testing.assert_allclose(result.effects["p"], [0.007, 0.052], atol=0.001)
    ours = result.trials.astype({"participant": int}).sort_values(["participant", "condition", "trial"])
    for measure, name, expected in (("corrugator", "Corrugator", 0.98), ("zygomaticus", "Zygomatic", 0.99)):
        theirs = pd.read_csv(public_data / "mimicry-emg-authors" / f"{name}EventData.csv")
        theirs = theirs[theirs["Subject"].isin(ours["participant"])].sort_values(["Subject", "Stimulus", "event_no"])
        assert np.corrcoef(ours[measure], theirs.iloc[:, -1])[0, 1] == pytest.approx(expected, abs=0.01)


@pytest.mark.slow
def test_facial_emg_leaves_stored_envelopes_as_they_are(mimicry, written):
    uncleaned = MIMICRY.replace("-2 s", "-1 s").replace("[2 s, 4 s]", "[0 s, 4 s]")
    expected = mimicry(written(uncleaned)).trials[["corrugator", "zygomaticus"]]
    result = mimicry("facial-emg")
    np.testing.assert_allclose(result.trials[["emg_corr", "emg_zyg"]], expected)
    assert result.effects.set_index(["measure", "contrast"]).loc[("emg_corr", "happy - angry"), "high"] < 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "window", "kept", "means", "t"),
    [("p300", (300, 400), 1141, [0.13, -2.47], -8.12), ("n170", (200, 230), 1127, [0.94, -0.95], -4.72)],
)
def test_muse(public_data, written, name, window, kept, means, t):
    result = analyze(public_data / f"muse-{name}", written(MUSE % window))
    assert result.n_trials == kept and list(result.means["erp"]) == pytest.approx(means, abs=0.05)
    assert result.effects["t"][0] == pytest.approx(t, abs=0.15)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "accuracy", "auc"), [("p300", 0.706, 0.755), ("n170", 0.645, 0.694)])
def test_muse_is_decoded_by_pyriemann(public_data, name, accuracy, auc):
    estimation = pytest.importorskip("pyriemann.estimation")
    tangent = pytest.importorskip("pyriemann.tangentspace").TangentSpace()
    model = make_pipeline(
        estimation.ERPCovariances(estimator="oas"), tangent, LogisticRegression(class_weight="balanced")
    )
    recipe = {"clean": [{"filter": {"low": 1, "high": 30}}], "evaluation": {"refit": False, "permutations": 20}}
    result = analyze(
        public_data / f"muse-{name}", recipe, model=model, events={"1": "one", "2": "two"}, window=(0, 0.8)
    )
    assert [result.balanced_accuracy, result.auc] == pytest.approx([accuracy, auc], abs=0.006)


@pytest.mark.slow
@pytest.mark.parametrize(("electrodes", "accuracy"), [(5, 0.966), (4, 0.875)])
def test_muses_flicker_is_told_by_the_larger_canonical_correlation(public_data, written, electrodes, accuracy):
    session = load_session(public_data / "muse-ssvep", rig=written(MUSE_WITH_POZ, "rig"))
    epochs = session.epochs(events={"1": "30", "2": "20"}, window=(0.5, 3)).pick("eeg").pick(range(electrodes))
    recipe = {"steps": [{"cca": {"frequencies": [20, 30]}}, "lda"]}
    correlations = mien_pipeline(recipe, epochs.info).build().steps[0].transform(epochs.get_data())
    found = np.array(["20", "30"])[correlations.argmax(axis=1)]
    assert len(epochs) == 192
    # `cca` leaves out drift and hum, which the reference keeps, and so differs in a few trials: 95.4% and 90.9%.
    assert -0.02 < balanced_accuracy_score(epochs.metadata["condition"], found) - accuracy < 0.04


def test_the_highest_skin_conductance_and_the_interpolated_heart_rate(public_data, written):
    measures = {
        "highest": {"peak": "EDA", "window": ["1 s", "6 s"]},
        "heart_rate": {"heart_rate": "ECG", "window": ["0 s", "6 s"], "intervals": "interpolated"},
    }
    recipe = {"epochs": {"baseline": ["-1 s", "0 s"]}, "measures": measures}
    trials = analyze(public_data / "pictures-eda-ecg", recipe, rig=written(PICTURES_RIG, "rig")).trials
    assert list(trials["highest"]) == pytest.approx([3.61, -0.11, -0.08, 1.52], abs=0.02)
    assert list(trials["heart_rate"]) == pytest.approx([-6.9, -4.9, -0.1, -3.5], abs=0.5)


def neurokits_responses(neurokit, conductance, onsets, foot=0.0):
    """The largest from trough to peak that begins, by a rise of `foot` of its size, 1 to 4 s after each onset."""
    level = neurokit.eda_clean(conductance, 100)
    found = neurokit.eda_peaks(level, 100, amplitude_min=0.001)[1]
    starts = np.array(found["SCR_Onsets"], float)
    for number in np.flatnonzero(np.isfinite(starts)):
        rise = level[int(starts[number]) :] - level[int(starts[number])]
        starts[number] += np.argmax(rise >= foot * found["SCR_Amplitude"][number])
    delays = starts / 100 - np.asarray(onsets)[:, None]
    counts = (delays >= 1) & (delays <= 4) & (found["SCR_Amplitude"] >= 0.01)
    return np.where(counts, found["SCR_Amplitude"], 0).max(axis=1)


@pytest.mark.slow
def test_autonomic_agrees_with_neurokit(public_data, written):
    neurokit = pytest.importorskip("neurokit2")
    session = load_session(public_data / "pictures-eda-ecg", rig=written(PICTURES_RIG, "rig"))
    trials = analyze(session, "autonomic").trials
    onsets = session.events["onset"].to_numpy()
    expected = neurokits_responses(neurokit, session.raw.get_data("EDA")[0] * 1e6, onsets)
    assert list(trials["scr"]) == pytest.approx(expected, rel=0.03)

    beats = neurokit.ecg_peaks(neurokit.ecg_clean(session.raw.get_data("ECG")[0], 100), 100)[1]["ECG_R_Peaks"] / 100
    before, after = (np.interp(onsets + time, beats, np.arange(len(beats))) for time in (-1, 6))
    last = np.searchsorted(beats, onsets) - 1
    at_onset = last + (onsets - beats[last]) / (beats[last] - beats[last - 1])  # at the pace of the last whole interval
    assert list(trials["heart_rate"]) == pytest.approx(60 * ((after - at_onset) / 6 - (at_onset - before)), abs=1)


def test_a_real_heart_does_not_answer_random_markers(public_data):
    ecg = pd.read_csv(public_data / "pictures-eda-ecg" / "bio_eventrelated_100hz.csv")["ECG"].to_numpy()
    beats = find_beats(ecg, 100, "ecg") / 100
    rates = rates_in_epochs(beats, np.arange(5, beats[-1] - 7, 0.1), np.arange(-100, 600) / 100, "weighted")
    assert abs(np.nanmean(rates[:, 100:]) - np.nanmean(rates[:, :100])) < 0.1


@pytest.mark.slow
def test_most_of_264_skin_conductance_responses_are_neurokits(public_data):
    neurokit = pytest.importorskip("neurokit2")
    ours, theirs, timed_alike = [], [], []
    for file in sorted((public_data / "mimicry-emg").iterdir()):
        columns = np.loadtxt(file, usecols=(0, 5, 6, 7)).T
        onsets = np.flatnonzero(np.diff(columns[1:].max(axis=0)) < -2) / 100
        ours.extend(magnitudes(find_responses(columns[0], 100, 0.01), onsets + 1, onsets + 4))
        theirs.extend(neurokits_responses(neurokit, columns[0], onsets))
        timed_alike.extend(neurokits_responses(neurokit, columns[0], onsets, foot=0.02))
    # NeuroKit2 dates a response from the lowest point of a flat trough, and so finds none in some plain trials.
    # What differs beyond that is mostly two responses that it takes for one.
    assert np.corrcoef(ours, timed_alike)[0, 1] > 0.95
    assert min(ours) == 0 and np.isclose(ours, theirs, rtol=0.1, atol=0.02).mean() > 0.92


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["ecg", "ppg"])
def test_heart_rates_are_neurokits(kind):
    neurokit = pytest.importorskip("neurokit2")
    wave = getattr(neurokit, f"{kind}_simulate")(duration=60, sampling_rate=250, heart_rate=80, random_state=1)
    expected = getattr(neurokit, f"{kind}_process")(wave, sampling_rate=250)[0][f"{kind.upper()}_Rate"].to_numpy()
    differences = (heart_rate(wave, 250, kind, "interpolated") - expected).reshape(10, -1).mean(axis=1)
    assert np.abs(differences[1:-1]).max() < 0.5


@pytest.mark.slow
def test_eeglabs_p3_with_and_without_ica(public_data, written):
    recording = public_data / "eeglab-sample" / "eeglab_data.set"
    without = analyze(recording, written(EEGLAB % "")).means["p3"][0]
    assert without == pytest.approx(17.9, abs=0.15)
    assert analyze(recording, written(EEGLAB % ", ica")).means["p3"][0] == pytest.approx(without, abs=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("eog", [True, False])
def test_ica_removes_eeglabs_blinks(public_data, eog):
    session = load_session(public_data / "eeglab-sample" / "eeglab_data.set")
    if not eog:
        session.raw.drop_channels(["EOG1", "EOG2"])
    assert session.raw.ch_names[0].upper() == "FPZ"
    name = session.raw.ch_names[0]
    filtered = session.raw.copy().filter(1, 30, verbose="error")
    found = mne.preprocessing.find_eog_events(filtered, ch_name=name, thresh=100e-6, verbose=0)

    def mean_blink(*steps):
        wave = cleaned(session, {"filter": {"low": 0.1, "high": 30}}, *steps)[0][0]
        mean = np.mean([wave[at - 64 : at + 65] for at in found[:, 0] if 64 <= at < len(wave) - 65], axis=0)
        return np.abs(mean - mean[:26].mean()).max()

    assert len(found) == 24 and mean_blink() == pytest.approx(181, abs=3) and mean_blink("ica") < 30


def test_beats_that_a_deep_breath_shrinks_are_found(public_data):
    raw = load_session(public_data / "biopac" / "physio.acq").raw
    rates = heart_rate(raw.get_data("ecg")[0], raw.info["sfreq"], "ecg")
    assert 55 < rates.min() < rates.max() < 80
