import gzip
import json

import numpy as np
import pytest

from mien.analysis import InputError, load_session
from tests.analysis.reading import written_formats as formats

NOTES = {"SamplingFrequency": 50, "StartTime": -2.0, "Columns": ["cardiac", "eda"], "eda": {"Units": "uS"}}


def write_physio(stem, **changes):
    """The conductance in µS is 5 plus the seconds since the main recording began."""
    seconds = np.arange(3000) / 50 - 2
    rows = "".join(f"{np.sin(7 * second):.5f}\t{5 + second:.5f}\n" for second in seconds)
    stem.parent.mkdir(parents=True, exist_ok=True)
    stem.with_name(f"{stem.name}_physio.tsv.gz").write_bytes(gzip.compress(rows.encode()))
    stem.with_name(f"{stem.name}_physio.json").write_text(json.dumps(NOTES | changes), encoding="utf-8")


def test_a_physio_file_joins_its_recording_at_its_start_time(tmp_path):
    root = formats.bids(tmp_path, formats.Known.drawn(0, 128))
    write_physio(root / "sub-1/eeg/sub-1_task-a_recording-body")
    write_physio(root / "sub-1/eeg/sub-1_task-other", Columns=["x", "y"])
    raw = load_session(root, task="a").raw
    assert dict(zip(raw.ch_names[-2:], raw.get_channel_types()[-2:], strict=True)) == {"cardiac": "bio", "eda": "gsr"}
    np.testing.assert_allclose(1e6 * raw.get_data("eda")[0], 5 + raw.times, atol=1e-4)


def test_a_dataset_of_physio_files_alone_has_its_events_in_their_place(tmp_path):
    stem = tmp_path / "sub-1/beh/sub-1_task-a"
    write_physio(stem)
    (tmp_path / "dataset_description.json").write_text("{}", encoding="utf-8")
    stem.with_name(f"{stem.name}_events.tsv").write_text("onset\tduration\ttrial_type\n3\t1\ta\n", encoding="utf-8")
    assert 1e6 * load_session(tmp_path).epochs().get_data("eda")[0, 0, 0] == pytest.approx(8)


@pytest.mark.parametrize(
    ("changes", "cause"), [({"StartTime": "n/a"}, "no number for StartTime"), ({"Columns": ["a"]}, "has 2 columns")]
)
def test_a_physio_file_that_cannot_be_placed_or_named_stops(tmp_path, changes, cause):
    write_physio(tmp_path / "sub-1_task-a", **changes)
    with pytest.raises(InputError, match=cause):
        load_session(tmp_path / "sub-1_task-a_physio.tsv.gz")
