import mne
import numpy as np
import pytest

from mien.analysis import load_session
from mien.analysis.cleaning.recording import clean_session
from mien.analysis.recipes.registry import parse_call
from mien.rigs.levels import FAINT_HUM, PLAIN_HUM, cut_pieces, find_mains


@pytest.mark.parametrize("mains", [50, 60])
@pytest.mark.parametrize(
    ("hum_uv", "humming", "is_faint", "is_plain"),
    [(0, 8, False, False), (2.5, 8, True, False), (30, 1, True, False), (30, 3, True, True), (3000, 8, True, True)],
)
def test_the_notch_the_signal_check_and_the_export_hear_the_mains_alike(mains, hum_uv, humming, is_faint, is_plain):
    microvolts = np.random.default_rng(mains).normal(0, 10, (8, 60 * 250))
    microvolts[:humming] += hum_uv * np.sin(2 * np.pi * (mains + 0.04) * np.arange(60 * 250) / 250)
    assert find_mains(1e-6 * microvolts, 250, FAINT_HUM) == (mains if is_faint else None)
    assert find_mains(1e-6 * microvolts, 250, PLAIN_HUM) == (mains if is_plain else None)
    assert cut_pieces(microvolts.T, 250).mains_heard() == (mains if is_plain else None)
    raw = mne.io.RawArray(1e-6 * microvolts, mne.create_info(8, 250, "eeg"), verbose="error")
    _, (notch,) = clean_session(load_session(raw), [parse_call("CLEANING", "notch")])
    assert (f"hum at {mains} Hz" == notch.outcome) == is_faint
