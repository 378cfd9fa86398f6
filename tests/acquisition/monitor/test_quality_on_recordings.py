"""The signal check and loading, on other people's recordings."""

from collections import Counter, defaultdict

import numpy as np
import pytest

from mien.acquisition.monitor.quality import assess
from mien.analysis import load_session

SPARE_SOCKETS = ("EXG1", "EXG5", "EXG8")


def judge(path, mains=50, hum=0.0, also=()):
    """Every 3 s of the first minute: each channel's usual verdict, and the mains that was heard most."""
    raw = load_session(path, rate=128 if path.name == "eeg-eye-state.csv" else None).raw
    kinds = {
        name: "emg" if name in also else kind
        for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True)
        if name in also or kind in ("eeg", "emg", "eog")
    }
    rate = raw.info["sfreq"]
    samples = 1e6 * raw.get_data(list(kinds))[:, : round(60 * rate)].T
    samples += hum * np.sqrt(2) * np.sin(2 * np.pi * mains * np.arange(len(samples)) / rate)[:, None]
    verdicts, heard = defaultdict(Counter), Counter()
    for window in np.array_split(samples, max(1, int(len(samples) / rate / 3))):
        found = assess(window, rate, list(kinds), list(kinds.values()), mains)
        heard[found.mains_heard] += 1
        for channel in found.channels:
            verdicts[channel.name][channel.verdict] += 1
    usual = {name: counts.most_common(1)[0][0] for name, counts in verdicts.items()}
    return {name: verdict for name, verdict in usual.items() if verdict != "good"}, heard.most_common(1)[0][0]


@pytest.mark.parametrize("hum", [0, 300])
def test_unplugged_biosemi_sockets_are_open_and_common_hum_fails_nothing(public_data, hum):
    poor, _ = judge(public_data / "bdf/biosemi_73ch.bdf", hum=hum, also=SPARE_SOCKETS if not hum else ())
    assert poor.pop("FT7") == "noisy"  # it jumps by a millivolt within this second
    assert poor == ({} if hum else dict.fromkeys(SPARE_SOCKETS, "open"))


def test_loading_lists_the_same_open_sockets(public_data):
    assert load_session(public_data / "bdf/biosemi_73ch.bdf").bad_channels == dict.fromkeys(SPARE_SOCKETS, "open")


@pytest.mark.parametrize(
    ("file", "poor", "mains"),
    [
        ("epoc-eye-state/eeg-eye-state.csv", {}, None),
        ("insight-eyes/1.Baseline.zip", {}, 50),
        ("edf/mne_test.edf", {}, 50),  # 18 times the neighbouring frequencies, by SciPy's welch
        ("xdf-openbci-emg/test1.xdf", {}, None),
        ("xdf-bci-essentials/ssvep_example.xdf", {}, None),
        ("muse-n170/data_2017-09-13-15.30.01.csv", {}, 60),
        ("xdf-bci-essentials/switch_example.xdf", {"FC3": "hum", "C3": "hum"}, 60),
        ("xdf-muse2/P050.xdf", {"TP9": "hum"}, 50),
    ],
)
def test_healthy_channels_pass_and_the_mains_is_heard(public_data, file, poor, mains):
    assert judge(public_data / file) == (poor, mains)


def test_a_cap_on_no_head_is_open_throughout(public_data):
    poor, _ = judge(public_data / "xdf-ant-eego/eego_129ch.xdf")
    assert Counter(poor.values()) == {"open": 128}


def test_a_muses_floating_input_is_listed_and_a_used_one_is_not(public_data):
    assert load_session(public_data / "xdf-muse2/P050.xdf").bad_channels == {"AUX_RIGHT": "railed"}
    assert load_session(public_data / "muse-ssvep/data_2017-09-14-21.20.04.csv").bad_channels == {}
