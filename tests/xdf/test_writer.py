import numpy as np
import pytest
import pyxdf
from hypothesis import given
from hypothesis import strategies as st

from mien.xdf.writer import DTYPES, XdfWriter, stream_header, xml_safe


def load(path):
    return pyxdf.load_xdf(path, synchronize_clocks=False, dejitter_timestamps=False)


@pytest.mark.parametrize("channel_format", DTYPES)
def test_numbers_come_back_with_an_exact_footer(tmp_path, channel_format):
    samples = np.random.default_rng(0).uniform(-120, 120, (303, 3)).astype(DTYPES[channel_format])
    times = 1000 + np.arange(303) / 7
    channels = [{"label": label, "unit": "µV"} for label in ("<b>", "a&b", "Cz")]
    with XdfWriter(tmp_path / "a.xdf") as writer:
        stream_id = writer.add_stream(stream_header("amp", "EEG", 3, 7, channel_format, channels=channels))
        writer.write_samples(stream_id, times[:3], samples[:3])
        writer.write_boundary()
        writer.write_clock_offset(stream_id, np.float64(1001.5), -0.25)
        writer.write_samples(stream_id, [], samples[:0])
        writer.write_samples(stream_id, times[3:], np.asfortranarray(samples[3:]))

    (stream,), _ = load(tmp_path / "a.xdf")
    np.testing.assert_array_equal(stream["time_series"], samples, strict=True)
    np.testing.assert_array_equal(stream["time_stamps"], times)
    assert (stream["clock_times"], stream["clock_values"]) == ([1001.5], [-0.25])
    assert stream["info"]["desc"][0]["channels"][0]["channel"][0] == {"label": ["<b>"], "unit": ["µV"]}
    footer = stream["footer"]["info"]
    assert footer["sample_count"] == ["303"]
    assert [float(footer[key][0]) for key in ("first_timestamp", "last_timestamp")] == [times[0], times[-1]]
    assert footer["clock_offsets"][0]["offset"] == [{"time": ["1001.5"], "value": ["-0.25"]}]
    assert writer.size == (tmp_path / "a.xdf").stat().st_size


@given(texts=st.lists(st.text(max_size=300), min_size=1, max_size=5), note=st.text(min_size=1))
def test_any_text_stays_text(tmp_path_factory, texts, note):
    path = tmp_path_factory.mktemp("text") / "a.xdf"
    with XdfWriter(path, {"note": note}) as writer:
        writer.write_samples(
            writer.add_stream(stream_header(note, "Markers", 1, 0, "string")), range(len(texts)), texts
        )

    (stream,), header = load(path)
    assert stream["time_series"] == [[text] for text in texts]
    assert header["info"]["note"] == stream["info"]["name"] == [xml_safe(note)]


def test_an_existing_file_is_left_alone(tmp_path):
    (tmp_path / "a.xdf").write_bytes(b"an hour of data")
    with pytest.raises(FileExistsError):
        XdfWriter(tmp_path / "a.xdf")
    assert (tmp_path / "a.xdf").read_bytes() == b"an hour of data"


def test_samples_of_the_wrong_shape_are_refused(tmp_path):
    with XdfWriter(tmp_path / "a.xdf") as writer:
        stream_id = writer.add_stream(stream_header("amp", "EEG", 2, 10, "float32"))
        with pytest.raises(ValueError, match="2 samples came with 3 times"):
            writer.write_samples(stream_id, [1, 2, 3], np.zeros((2, 3)))
