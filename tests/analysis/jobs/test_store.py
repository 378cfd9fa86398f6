import os
import pickle
import struct
import zlib

import numpy as np
import pandas as pd
import pytest

from mien.analysis.base.digest import digest
from mien.analysis.features.band_power import LogBandPower
from mien.analysis.jobs.cache import Cache
from mien.analysis.jobs.packing import UnreadableError, pack, unpack
from mien.analysis.trials.splits import Fold

CALLS = []


def doubled(values):
    CALLS.append(values)
    return 2 * values


def test_equal_content_has_one_name_and_any_change_another():
    values = np.arange(24.0).reshape(2, 3, 4)
    table = pd.DataFrame({"a": [1, 2], "b": ["x", "y"]})
    assert digest(values, table) == digest(np.asfortranarray(values), table[["a"]].assign(b=["x", "y"]))
    different = [values, values + (values == 23), values.reshape(4, 3, 2), values.astype(int), table, table[::-1]]
    different += [LogBandPower(rate=128), LogBandPower(rate=256), ["a", "b"], ["ab"], 1, 1.0, "1", [[1], 2], [[1, 2]]]
    assert len({digest(value) for value in different} - {None}) == len(different)


def test_features_are_computed_once_also_by_the_next_analysis(tmp_path):
    CALLS.clear()
    cache = Cache(tmp_path)
    cache.call(doubled, np.ones(3))[:] = 0  # a caller's changes are its own
    assert cache.call(doubled, np.ones(3)).tolist() == Cache(tmp_path).call(doubled, np.ones(3)).tolist() == [2, 2, 2]
    assert len(CALLS) == 1
    assert cache.call(doubled, np.zeros(3)).tolist() == [0, 0, 0]


def test_a_damaged_entry_is_computed_again_and_unused_ones_go(tmp_path):
    Cache(tmp_path).call(doubled, np.ones(3))
    (entry,) = tmp_path.iterdir()
    entry.write_bytes(entry.read_bytes().replace(struct.pack("<d", 2), struct.pack("<d", 7)))
    assert Cache(tmp_path).call(doubled, np.ones(3)).tolist() == [2, 2, 2]
    (tmp_path / "notes.txt").touch()
    later = Cache(tmp_path)
    later.call(doubled, np.zeros(3))
    later.prune()
    assert not entry.exists() and len(list(tmp_path.iterdir())) == 2


def test_tables_and_our_own_records_come_back_whole():
    table = pd.DataFrame({"n": [1, 2], "text": ["a", None], "x": [0.5, np.nan]}, index=[4, 2])
    fold, frame, rest = unpack(pack((Fold(np.arange(2), np.array(["a"])), table, {"k": np.float32(1)})))
    pd.testing.assert_frame_equal(frame, table)
    assert fold.train.tolist() == [0, 1] and fold.test.tolist() == ["a"] and rest == {"k": 1}


def test_a_planted_pickle_is_not_run(tmp_path):
    class Planted:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    body = pickle.dumps(Planted())
    with pytest.raises(UnreadableError):
        unpack(struct.pack("<QI", len(body), zlib.crc32(body)) + body)
    assert not (tmp_path / "ran").exists()
