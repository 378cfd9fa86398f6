import os
import pickle

import mne
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from mien.analysis.reading.load import load_session
from mien.inputs.errors import InputError

DATA = np.random.default_rng(0).normal(0, 10, (3, 40, 640))
RATINGS = np.array([[7.1, 8, 5, 2], [2, 7, 5, 3], [6, 1, 5, 4]])


def python_2_pickle(arrays):
    """As the original files are: byte strings for text, and numpy's old module names."""

    def text(content):
        return b"T" + len(content).to_bytes(4, "little") + content

    def array(values):
        shape = b"(" + b"".join(b"M" + size.to_bytes(2, "little") for size in values.shape) + b"t"
        dtype = (
            b"cnumpy\ndtype\n"
            + text(b"f8")
            + b"K\0K\1\x87R(K\3"
            + text(b"<")
            + b"NNNJ\xff\xff\xff\xffJ\xff\xff\xff\xffK\0tb"
        )
        start = b"cnumpy.core.multiarray\n_reconstruct\ncnumpy\nndarray\nK\0\x85" + text(b"b") + b"\x87R"
        return start + b"(K\1" + shape + dtype + b"\x88" + text(values.tobytes("F")) + b"tb"

    return b"\x80\x02}(" + b"".join(text(name.encode()) + array(values) for name, values in arrays.items()) + b"u."


@pytest.mark.parametrize("form", ["matlab", "python 2", 2, 4, 5])
def test_deap(tmp_path, form):
    arrays, path = {"labels": RATINGS, "data": DATA}, tmp_path / ("s07.mat" if form == "matlab" else "s07.dat")
    if form == "matlab":
        savemat(path, arrays)
    else:
        path.write_bytes(python_2_pickle(arrays) if form == "python 2" else pickle.dumps(arrays, form))
    session = load_session(path)
    epochs = session.epochs()
    np.testing.assert_allclose(epochs.get_data()[:, :36] * 1e6, DATA[:, :36, 384:])
    np.testing.assert_allclose(session.epochs(window=(-3, 2)).get_data()[:, 36:], DATA[:, 36:])
    assert epochs.metadata["rating_valence"].tolist() == [7.1, 2, 6]
    assert epochs.metadata["condition"].tolist() == ["positive_excited", "negative_excited", "positive_calm"]
    assert (session.participant, epochs.ch_names[:2], epochs.get_channel_types()[34]) == ("s07", ["Fp1", "AF3"], "emg")


def test_a_pickle_may_hold_nothing_but_arrays_of_numbers(tmp_path):
    class MakesAFolder:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    for content, cause in [(MakesAFolder(), "only arrays are allowed"), (np.array([None]), "other than numbers")]:
        (tmp_path / "s01.dat").write_bytes(pickle.dumps({"data": content, "labels": RATINGS}))
        with pytest.raises(InputError, match=cause):
            load_session(tmp_path / "s01.dat")
    assert not (tmp_path / "ran").exists()


@pytest.fixture
def raw():
    info = mne.create_info(["FP1", "cheek", "Oz"], 100, ["eeg", "emg", "eeg"])
    info["bads"] = ["Oz"]
    raw = mne.io.RawArray(DATA[0, :3] * 1e-6, info, first_samp=300, verbose="error")
    return raw.set_annotations(mne.Annotations([1, 3, 3.2, 5], [0, 0, 0.1, 0], ["a", "b", "BAD_blink", "b"]))


def test_raw_fif_keeps_its_bad_channels_and_stretches(tmp_path, raw):
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    session = load_session(tmp_path / "a_raw.fif")
    cut = session.cut(window=(0, 1))
    assert (session.raw.ch_names, session.raw.info["bads"], cut.dropped) == (
        ["Fp1", "cheek", "Oz"],
        ["Oz"],
        {"marked bad": 1},
    )
    np.testing.assert_allclose(
        session.epochs(window=(0, 1)).get_data() * 1e6, [DATA[0, :3, 100:200], DATA[0, :3, 500:600]], rtol=1e-6
    )


def test_epochs_fif_comes_back_as_it_was_cut(tmp_path, raw):
    events, codes = mne.events_from_annotations(raw, verbose="error")
    known = pd.DataFrame({"block": [1, 1, 2]})
    saved = mne.Epochs(raw, events, codes, -0.2, 0.5, None, metadata=known, reject_by_annotation=False, verbose="error")
    saved.save(tmp_path / "a-epo.fif", verbose="error")
    epochs = load_session(tmp_path / "a-epo.fif").epochs()
    np.testing.assert_allclose(epochs.get_data(), saved.get_data(verbose="error"), rtol=1e-6)
    np.testing.assert_allclose(epochs.times, saved.times)
    assert epochs.metadata[["condition", "block"]].to_numpy().tolist() == [["a", 1], ["b", 1], ["b", 2]]


@pytest.mark.parametrize("unit", [b"uV", b"uv", b"  "])
def test_edf_is_in_volts_however_its_unit_is_spelled(tmp_path, raw, unit):
    raw.crop(0, 5.99).export(tmp_path / "a.edf", verbose="error")
    (tmp_path / "a.edf").write_bytes((tmp_path / "a.edf").read_bytes().replace(b"uV      ", unit + b"      "))
    np.testing.assert_allclose(load_session(tmp_path / "a.edf").raw.get_data() * 1e6, DATA[0, :3, :600], atol=0.01)


@pytest.mark.parametrize(
    "name",
    [
        "a.xdf",
        "a.edf",
        "a.bdf",
        "a.vhdr",
        "a.fif",
        "a.cnt",
        "a.raw",
        "a.cdt",
        "a.mat",
        "a.dat",
        "a.csv",
        "a.zip",
        "a.doc",
    ],
)
@pytest.mark.parametrize("content", [b"", b"Not a recording.\n" * 40], ids=["empty", "text"])
def test_a_file_that_is_not_what_its_name_says_gets_a_message(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"(?s){name}.*Fix"):
        load_session(tmp_path / name)
