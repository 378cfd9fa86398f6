import re
from dataclasses import replace

import numpy as np
import pytest

from mien.analysis.reading.load import load_session
from mien.inputs.errors import InputError
from tests.analysis.reading.recordings import RATE, START, Made, labelled, markers, noise, signal, write


@pytest.fixture
def load(tmp_path):
    def write_and_load(*streams, **options):
        return load_session(write(tmp_path / f"{len(list(tmp_path.iterdir()))}.xdf", *streams), **options)

    return write_and_load


def pulsed(seconds, rate=RATE, stated=RATE, jitter=0.0):
    """A signal with a spike at each of these seconds."""
    times, values = noise(60, 2, rate)
    values[np.round(np.array(seconds) * rate).astype(int), 0] = 1000
    times += np.repeat(np.random.default_rng(1).uniform(-jitter, jitter, len(times) // 10 + 1), 10)[: len(times)]
    return Made("amp", "EEG", stated, times, values, labelled("Cz", "Pz"))


def spikes(epochs):
    """Samples from each marker to its spike."""
    return epochs.get_data("Cz")[:, 0].argmax(axis=1) - epochs.time_as_index(0, use_rounding=True)[0]


def without(made, start, end):
    kept = ~((np.arange(len(made.times)) >= start * RATE) & (np.arange(len(made.times)) < end * RATE))
    return replace(made, times=made.times[kept], samples=made.samples[kept])


@pytest.mark.parametrize("lost", [0.05, 0.3, 5])
@pytest.mark.parametrize("jitter", [0, 0.01])
def test_markers_stay_in_place_around_a_gap_and_its_epoch_is_counted(load, lost, jitter):
    seconds = [2, 29.5, 29.9, 30.3 + lost, 58]
    session = load(without(pulsed(seconds, jitter=jitter), 30, 30 + lost), markers(seconds, list("abaab")))
    cut = session.cut(window=(-0.2, 0.3))
    epochs = session.epochs(window=(-0.2, 0.3))
    assert (cut.dropped, epochs.drop_log[2]) == ({"gap": 1}, ("gap",))
    assert np.abs(spikes(epochs)).max() <= 1
    np.testing.assert_allclose(session.gaps, [(30, 30 + lost)], atol=1.01 / RATE)
    assert np.isfinite(session.raw.get_data()).all()


@pytest.mark.parametrize(
    ("true", "stated", "used"), [(200, 0, 200), (200, 512, 200), (200.4, 200, 200), (125, 250, 125), (207, 200, 207)]
)
def test_the_true_rate_places_the_markers(load, true, stated, used):
    seconds = [1, 30, 59]
    session = load(pulsed(seconds, true, stated, jitter=0.004), markers(seconds, list("aba")))
    assert session.raw.info["sfreq"] == used
    assert np.abs(spikes(session.epochs(window=(-0.2, 0.3)))).max() <= 1
    assert any("time stamps show" in text for text in session.warnings) == (used != stated)


def test_scattered_losses_leave_every_trial_out(load):
    made = pulsed([], 256, 256, jitter=0.004)
    kept = np.random.default_rng(2).random(len(made.times)) > 0.05
    streams = (replace(made, times=made.times[kept], samples=made.samples[kept]), markers([1, 30, 59], list("aba")))
    session = load(*streams)
    with pytest.raises(InputError, match=r"samples lost throughout: 3[\s\S]*--rate"):
        session.epochs(window=(0, 0.3))
    (rate,) = re.findall(r"5% of its samples were lost.*--rate ([\d.]+)\.", " ".join(session.warnings))
    assert len(load(*streams, rate=float(rate)).epochs(window=(0, 0.3))) == 3


def humming(made, rate, mains=50):
    hum = 5 * np.sin(2 * np.pi * mains * np.arange(len(made.times)) / rate)
    return replace(made, samples=made.samples + hum[:, None])


@pytest.mark.parametrize(("true", "jitter", "mains"), [(243, 0.001, 50), (243, 0, 60), (265, 0, 50)])
def test_the_mains_confirms_that_an_amplifier_runs_off_its_rate(load, true, jitter, mains):
    made = humming(pulsed([1, 30, 59], true, 256, jitter), true, mains)
    session = load(made, markers([1, 30, 59], list("aba")))
    assert session.raw.info["sfreq"] == true
    assert spikes(session.epochs(window=(-0.2, 0.3))).tolist() == [0, 0, 0]


@pytest.mark.parametrize("fault", ["no hum", "lost packets", "lost samples", "counted too slowly", "counted too fast"])
def test_even_stamps_that_nothing_confirms_leave_every_trial_out(load, fault):
    made = pulsed([], 256, 256) if fault == "no hum" else humming(pulsed([], 256, 256), 256)
    numbers = np.arange(len(made.times))
    kept = {"lost packets": numbers % 240 >= 12, "lost samples": np.random.default_rng(2).random(len(numbers)) > 0.05}
    values = made.samples[kept.get(fault, numbers)]
    shown = 265 if fault == "counted too fast" else 243
    made = replace(made, times=START + np.arange(len(values)) / shown, samples=values)
    streams = (made, markers([1, 30, 50], list("aba")))
    session = load(*streams)
    with pytest.raises(InputError, match=r"rate in doubt: 3[\s\S]*--rate"):
        session.epochs(window=(0, 0.3))
    assert f"add --rate {shown}." in session.warnings[0]
    assert len(load(*streams, rate=shown).epochs(window=(0, 0.3))) == 3


def test_the_mains_refutes_stamps_from_a_clock_that_runs_slow(load):
    made = humming(pulsed([], 270, 256, 0.001), 256)
    with pytest.raises(InputError, match="rate in doubt: 2"):
        load(made, markers([1, 30], list("ab"))).epochs(window=(0, 0.3))


def test_the_electrodes_of_a_second_stream_whose_rate_is_in_doubt_are_bad(load):
    muscle = Made("emg", "EMG", 128, *noise(20, 1, 120), labelled("corrugator"))
    assert load(signal(), muscle).bad_channels == {"corrugator": "rate in doubt"}
    assert load(signal(), humming(muscle, 120)).bad_channels == {}


def test_markers_follow_a_rate_that_changes(load):
    made = pulsed([10, 30, 50])
    made.times += 0.2 * np.sin(np.linspace(0, np.pi, len(made.times)))
    session = load(made, markers(made.times[[2000, 6000, 10000]] - START, list("aba")))
    assert np.abs(spikes(session.epochs(window=(-0.2, 0.3)))).max() <= 1
    assert "unsteady" in session.warnings[0]


def test_a_restarted_source_is_one_signal_with_a_gap(load):
    made = pulsed([5, 50])
    session = load(without(made, 20, 60), markers([5, 50], ["a", "b"]), without(made, 0, 23))
    assert (session.gaps, spikes(session.epochs(window=(0, 1))).tolist()) == (((20, 23),), [0, 0])


@pytest.mark.parametrize("type", ["signal", "Data", "", "eeg", "ExG"])
def test_the_signal_is_found_beside_other_streams_of_its_name(load, type):
    session = load(signal("dev", "ACC", "xyz"), signal("dev", type, ("1", "2")), markers([1], ["a"], name="dev"))
    assert (session.raw.get_channel_types(), session.events["label"].tolist()) == (["eeg", "eeg"], ["a"])


def test_two_possible_signals_are_listed_with_the_option_that_picks_one(load):
    streams = signal("left"), signal("right", labels=["Cz"])
    with pytest.raises(InputError, match=r"(?s)left \(type EEG, 2 channels.*right \(.*--signal NAME"):
        load(*streams)
    assert load(*streams, signal="Right").raw.ch_names == ["Cz"]
    assert load(*streams, signal="left,right").raw.ch_names == ["Cz", "Pz", "right Cz"]


def test_streams_of_different_rates_share_one_time_line(load):
    def tone(name, rate, hertz, delay, unit):
        seconds = delay + np.arange(20 * rate) / rate
        return Made(
            name, name, rate, START + seconds, np.sin(2 * np.pi * hertz * seconds)[:, None], labelled(name, unit=unit)
        )

    session = load(
        tone("EEG", 250, 70, 0.0013, "uV"), tone("EMG", 1000, 300, 0, "mV"), tone("GSR", 16, 0.2, 0.01, "uS")
    )
    assert (session.raw.info["sfreq"], session.raw.get_channel_types()) == (1000, ["emg", "eeg", "gsr"])
    values, seconds = session.raw.get_data(tmin=1, tmax=19, return_times=True)
    for row, hertz, scale in zip(values, (300, 70, 0.2), (1e-3, 1e-6, 1e-6), strict=True):
        np.testing.assert_allclose(row / scale, np.sin(2 * np.pi * hertz * seconds), atol=0.01)


def test_a_gap_in_a_second_stream_is_its_own_and_a_stub_is_left_out(load):
    muscle, pulse = without(signal("m", "EMG", ["m"]), 8, 9), signal("p", "PPG", ["p"], seconds=2)
    session = load(signal(), muscle, pulse, markers([2, 8.5], ["a", "b"]))
    assert (session.raw.ch_names, session.cut(window=(0, 1)).dropped) == (["Cz", "Pz", "m"], {})
    is_missing = np.isnan(session.epochs(window=(0, 1)).get_data()).any(axis=2)
    assert is_missing.tolist() == [[False, False, False], [False, False, True]]
    assert "p was left out" in session.warnings[0]


@pytest.mark.parametrize(
    ("rows", "format", "labels"),
    [
        ([3, 12], "int32", ["3", "12"]),
        ([3.0, 0.1], "float32", ["3", "0.1"]),
        ([["go", "left"], ["stop", ""]], "string", ["go/left", "stop"]),
        ([[1, 7], [2, 0]], "int16", ["1/7", "2/0"]),
    ],
)
def test_markers_of_any_format_become_text(load, rows, format, labels):
    events = load(signal(), markers([1, 2.5], rows, format=format)).events
    assert events["label"].tolist() == labels
    np.testing.assert_allclose(events["onset"], [1, 2.5])


def test_a_status_channel_gives_the_markers_where_no_stream_does(load):
    made = signal(labels=("Cz", "Trig1"))
    made.samples[:, 1] = 0x10FF00
    made.samples[200:203, 1] += 5
    made.samples[300:, 1] += 0x10000
    made.samples[600:603, 1] += 9
    session = load(made)
    assert session.events[["onset", "label"]].to_numpy().tolist() == [[1, "5"], [3, "9"]]
    assert load(made, markers([2], ["a"])).events["label"].tolist() == ["a"]
    assert load(made, markers([2], ["a"]), markers="trig1").events["label"].tolist() == ["5", "9"]


def test_two_marker_streams_need_a_choice_only_where_it_matters(load):
    streams = signal(), markers([1, 5], ["a", "b"]), markers([1.1, 3, 7], ["b", "x", "y"], name="keys")
    session = load(*streams)
    assert len(session.epochs(["x", "y"], (0, 1))) == 2
    for events in (None, ["a", "b"]):
        with pytest.raises(InputError, match=r'(?s)cues: "a" \(1\).*keys: .*--markers NAME'):
            session.epochs(events, (0, 1))
    assert load(*streams, markers="keys").events["label"].tolist() == ["b", "x", "y"]


def test_events_and_window_say_what_to_cut(load):
    session = load(signal(), markers([1, 2, 3, 4, 5, 6, 19.9], ["s,1", "s,1", "s,2", "s,2", "bad", "end", "s,1"]))
    cut = session.cut({"s?1": "one", "s*2": "two"}, (0.25, 0.75), every=2)
    epochs = session.epochs({"s?1": "one", "s*2": "two"}, (0.25, 0.75), every=2)
    assert epochs.metadata[["onset", "condition"]].to_numpy().tolist() == [[1.25, "one"], [3.25, "two"]]
    assert (cut.dropped, epochs.tmin, len(epochs.times)) == ({"outside the recording": 1}, 0.25, 100)
    assert len(session.epochs(["bad"], (-0.5, 0.5))) == 1
    for arguments, message in [
        ((), r'(?s)"s,1" \(3\), "s,2" \(2\).*--events.*--window'),
        ((["end"],), "--window START END"),
        ((["nope"], (0, 1)), "no marker nope"),
        ((["end"], (1, 0)), "is empty"),
        ((["end"], (0, 0.001)), "holds no sample"),
        ((["end"], (0, 99)), r"no trial is usable \(outside the recording: 1\)"),
    ]:
        with pytest.raises(InputError, match=message):
            session.epochs(*arguments)


def test_a_simulated_stream_makes_the_session_simulated(load):
    assert load(replace(signal(), desc={"simulated": "true"})).simulated
    assert not load(signal()).simulated
