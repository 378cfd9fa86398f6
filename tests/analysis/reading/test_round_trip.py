"""Whatever the format and the layout, one recording gives one session."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mien.analysis.reading.inspection import inspect_recording
from mien.analysis.reading.load import load_session
from mien.analysis.reading.signal import samples
from mien.analysis.reading.xdf import xdf
from tests.analysis.reading import written_formats as formats
from tests.analysis.reading.recordings import RATE, START, Made, labelled, make_plan, noise, run_path, write, write_run
from tests.analysis.reading.written_formats import NAMES, TYPES, Known

RECORDINGS = st.builds(Known.drawn, st.integers(0, 10**6), st.sampled_from([128, 200, 250, 256, 500]))
DIALECTS = st.tuples(
    st.sampled_from([(",", "."), (";", ","), ("\t", "."), ("\t", ",")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n"]),
)


def assert_is(session, known):
    raw = session.raw
    assert (raw.info["sfreq"], raw.get_channel_types(NAMES), session.gaps) == (known.rate, TYPES, ())
    assert len(raw.copy().pick(["eeg", "eog", "emg", "ecg"]).ch_names) == len(NAMES)
    np.testing.assert_allclose(raw.get_data(NAMES).T * 1e6, known.microvolts, atol=1e-3)
    assert session.events["label"].tolist() == list(map(str, known.codes))
    np.testing.assert_allclose(session.events["onset"] * known.rate, known.samples, atol=0.01)
    assert not [text for text in session.warnings if "were assumed" not in text and "read as Marker" not in text]


@pytest.mark.parametrize("save", formats.FILES)
@settings(max_examples=3, derandomize=True, deadline=None)
@given(known=RECORDINGS)
def test_each_format(tmp_path_factory, save, known):
    assert_is(load_session(save(tmp_path_factory.mktemp("format"), known)), known)


@pytest.mark.parametrize("rows", formats.TABLES)
@settings(max_examples=8, derandomize=True, deadline=None)
@given(known=RECORDINGS, dialect=DIALECTS)
def test_each_table_as_people_save_it(tmp_path_factory, rows, known, dialect):
    path = formats.write_rows(tmp_path_factory.mktemp("table") / "a.csv", rows(known), *dialect[0], *dialect[1:])
    assert_is(load_session(path), known)


def treat_all_as_long(monkeypatch):
    monkeypatch.setattr(xdf, "_LARGE_FILE", 0)
    monkeypatch.setattr(xdf, "_is_bulky", lambda info: not info.is_text)
    monkeypatch.setattr(samples, "_BLOCK_VALUES", 0)


def test_reading_in_blocks_changes_nothing(tmp_path, monkeypatch):
    times, values = noise(20, 5)
    values[:, 2], values[:, 3], values[1000:1030, 0] = 0, 0x100000, np.nan
    values[[255, 256, 3000], 3] += 9
    kept = np.delete(np.arange(len(times)), range(700, 1000))
    amp = Made("amp", "EEG", RATE, times[kept], values[kept], labelled("Cz", "Pz", "Oz", "Status", "AUX"))
    slow = Made("slow", "EMG", 80, START + np.arange(1600) / 80, noise(20, 1, 80)[1], labelled("cheek"))
    write_run(run_path(tmp_path, 1), make_plan(), [1, 2, 3], cut_last=True, lag=0.03)
    write_run(run_path(tmp_path, 2), make_plan(), [3, 4, 5], lag=0.03)
    paths = [write(tmp_path / "a.xdf", amp, slow), run_path(tmp_path).parent]
    paths.append(formats.bdf_status(tmp_path, Known.drawn(1, 500)))
    whole = [(load_session(path), inspect_recording(path)) for path in paths]
    assert (whole[0][1]["markers"], len(whole[0][0].gaps), list(whole[0][0].bad_channels)) == ({"9": 2}, 1, ["Oz"])
    treat_all_as_long(monkeypatch)
    for path, (session, found) in zip(paths, whole, strict=True):
        assert inspect_recording(path) == found
        np.testing.assert_allclose(load_session(path).raw.get_data(), session.raw.get_data(), atol=1e-12)
