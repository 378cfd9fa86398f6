import gzip
import tracemalloc

import numpy as np
import pytest
import pyxdf
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from mien.xdf import XdfError, chunks, read_xdf, store
from mien.xdf.reader import iter_samples, read_file
from mien.xdf.writer import DTYPES, XdfWriter, stream_header
from tests.xdf.building import BOUNDARY, START, chunk, counting, footer, header, offset, samples


@st.composite
def tables(draw):
    format = draw(st.sampled_from([*DTYPES, "string"]))
    shape = draw(st.integers(0, 40)), draw(st.integers(1, 4))
    if format == "string":
        return format, draw(arrays(object, shape, elements=st.text(max_size=5) | st.just("long" * 70)))
    return format, draw(arrays(DTYPES[format], shape))


def assert_same(found, expected):
    assert (found.dtype, found.shape) == (expected.dtype, expected.shape)
    assert found.tolist() == expected.tolist() if found.dtype == object else found.tobytes() == expected.tobytes()


@given(st.lists(tables(), min_size=1, max_size=3), st.integers(1, 15))
def test_what_is_written_is_read_back(tmp_path_factory, streams, size):
    path = tmp_path_factory.mktemp("xdf") / "a.xdf"
    with XdfWriter(path, {"note": "<&>"}) as writer:
        for number, (format, rows) in enumerate(streams):
            writer.add_stream(stream_header(f"s{number}", "Data", rows.shape[1], 0, format))
        for first in range(0, 40, size):
            for stream_id, (_, rows) in enumerate(streams, 1):
                piece = rows[first : first + size]
                writer.write_samples(stream_id, np.arange(first, first + len(piece)) ** 1.5, piece)
    file = read_file(path)
    assert (file.damage, file.header["note"]) == ([], "<&>")
    for stream, (_, rows) in zip(file.streams, streams, strict=True):
        assert_same(stream.samples, rows)
        assert stream.times.tolist() == (np.arange(len(rows)) ** 1.5).tolist()


@given(tables(), st.data(), st.sampled_from([None, 4, 8]), st.sampled_from([64, 300, 1 << 20]), st.booleans())
def test_any_stamp_pattern_reads_as_in_pyxdf(tmp_path_factory, table, data, width, window, compressed):
    format, rows = table
    times = [5 + at / 100 + at % 3 / 1000 if data.draw(st.booleans()) else None for at in range(len(rows))]
    edges = [0, *sorted(data.draw(st.lists(st.integers(0, len(rows)), max_size=5))), len(rows)]
    content = START + header(7, channels=rows.shape[1], format=format)
    for first, end in zip(edges, edges[1:], strict=False):  # noqa: RUF007
        content += samples(7, times[first:end], rows[first:end], format, width) + BOUNDARY
    path = tmp_path_factory.mktemp("xdf") / ("a.xdfz" if compressed else "a.xdf")
    content += footer(7, len(rows))
    path.write_bytes(gzip.compress(content) if compressed else content)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(chunks, "WINDOW", window)
        file = read_file(path, dejitter=False)
    assert not file.damage
    assert_same(file.streams[0].samples, rows)
    expected = pyxdf.load_xdf(path, dejitter_timestamps=False)[0][0]["time_stamps"]
    np.testing.assert_allclose(file.streams[0].times, expected, rtol=0, atol=1e-9)


def test_public_files_read_as_in_pyxdf(public_data):
    paths = sorted(public_data.glob("xdf-*/*.xdf"))
    assert len(paths) >= 15
    for path in paths:
        for stream, expected in zip(read_file(path).streams, pyxdf.load_xdf(path)[0], strict=True):
            assert stream.name == expected["info"]["name"][0]
            values = np.array(expected["time_series"], stream.dtype).reshape(-1, stream.channel_count)
            np.testing.assert_array_equal(stream.samples, values, path.name)
            np.testing.assert_allclose(stream.times, expected["time_stamps"], rtol=0, atol=1e-4, err_msg=path.name)
            assert len(stream.gaps) == (path.name == "clock_resets.xdf" and stream.type == "EEG")


@pytest.fixture
def filmed(tmp_path):
    path = tmp_path / "filmed.xdf"
    with XdfWriter(path) as writer:
        signal = writer.add_stream(stream_header("amp", "EEG", 2, 100, "float32"))
        camera = writer.add_stream(stream_header("camera", "VideoCompressed", 1, 0, "string"))
        for second in range(10):
            writer.write_samples(signal, second + np.arange(100) / 100, counting(100 * second, 100))
            writer.write_samples(camera, [second], ["x" * 3_000_000])
    return path


def test_video_is_skipped_without_being_held(filmed):
    tracemalloc.start()
    file = read_file(filmed)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert ([stream.name for stream in file.streams], [info.name for info in file.skipped]) == (["amp"], ["camera"])
    np.testing.assert_array_equal(file.streams[0].samples, counting(0, 1000))
    assert peak < 3_000_000


def test_streams_are_chosen_by_name_or_by_header(filmed):
    assert [len(stream.samples[3, 0]) for stream in read_xdf(filmed, ["camera"])] == [3_000_000]
    pieces = list(iter_samples(filmed, lambda info: info.type == "EEG"))
    np.testing.assert_array_equal(np.concatenate([rows for _, _, rows in pieces]), counting(0, 1000))


def test_markers_with_a_nominal_rate_keep_their_own_times(tmp_path):
    times = [1.0, 1.1, 1.7, 1.75, 2.5]
    content = START + header(1, "cues", "Markers", 1, 500, "string") + header(2, "codes", "Markers", 1, 100, "int32")
    content += samples(1, times, [["a"]] * 5, "string") + samples(2, times, [[1]] * 5, "int32")
    (tmp_path / "a.xdf").write_bytes(content + footer(1, 5) + footer(2, 5))
    assert [stream.times.tolist() for stream in read_xdf(tmp_path / "a.xdf")] == [times, times]


def test_a_header_with_a_bare_ampersand_and_an_unknown_chunk_are_no_damage(tmp_path):
    content = START + header(1, "R+D").replace(b"R+D", b"R&D") + chunk(40, b"from a later version")
    (tmp_path / "a.xdf").write_bytes(content + offset(1, 0, 2) + samples(1, [1.0], [[3, 4]]) + footer(1, 1))
    file = read_file(tmp_path / "a.xdf")
    assert (file.damage, file.streams[0].name, file.streams[0].times.tolist()) == ([], "R&D", [3.0])


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "empty"), (b"time,value\n", "does not begin as XDF"), (START + header(1)[:30], "no stream's header")],
)
def test_what_is_no_recording_is_named_as_such(tmp_path, content, cause):
    (tmp_path / "a.xdf").write_bytes(content)
    with pytest.raises(XdfError, match=f"a.xdf: .*{cause}"):
        read_xdf(tmp_path / "a.xdf")


@pytest.mark.parametrize("is_stamped", [lambda at: at % 3 != 1, lambda at: at % 7 == 0], ids=["most", "few"])
@pytest.mark.parametrize("longest", [9, 100])
def test_uneven_chunks_of_a_stream_that_speeds_up_late(tmp_path, monkeypatch, is_stamped, longest):
    monkeypatch.setattr(chunks, "WINDOW", 8000)
    monkeypatch.setattr(store, "_TRIAL_BYTES", 2000)
    parts, first = [START, header(1), header(2, "camera", "VideoRaw", 500, 0, "int8")], 0
    for number in range(500):
        times = [at / 100 if is_stamped(at) else None for at in range(first, first + number % longest)]
        parts += samples(1, times, counting(first, len(times))), samples(2, [0], [[0] * 500], "int8") * (number < 200)
        first += len(times)
    (tmp_path / "a.xdf").write_bytes(b"".join(parts))
    stream = read_file(tmp_path / "a.xdf", dejitter=False).streams[0]
    np.testing.assert_array_equal(stream.samples, counting(0, first))
    np.testing.assert_allclose(stream.times, np.arange(first) / 100)


@pytest.mark.parametrize("is_stamped", [True, False])
def test_samples_that_an_inlet_counted_from_zero_are_dated_from_the_next_stamp(tmp_path, is_stamped):
    """At the start, and after a reconnection. LabRecorder leaves out a stamp that follows from the one before."""
    true = np.append(22_000 + np.arange(300) / 100, 22_010 + np.arange(300) / 100)
    stamps = true.tolist()
    stamps[300:307] = np.arange(1, 8) / 100
    stamps[:4] = np.arange(1, 5) / 100 if is_stamped else [None] * 4
    ends = "<first_timestamp>0.01</first_timestamp><last_timestamp>22012.99</last_timestamp>"
    end = chunk(6, f"\1\0\0\0<info>{ends}<sample_count>600</sample_count></info>".encode())
    (tmp_path / "a.xdf").write_bytes(START + header(1) + samples(1, stamps, counting(0, 600)) + end)
    file = read_file(tmp_path / "a.xdf")
    np.testing.assert_allclose(file.streams[0].times, true, rtol=0, atol=1e-6)
    assert ([gap.before for gap in file.streams[0].gaps], file.damage) == ([300], [])


@pytest.mark.parametrize(("stamps", "kept"), [([*(500 + np.arange(50) / 100), 0.01, 0.02], 50), ([0, 0.01, 0.02], 3)])
def test_samples_that_no_stamp_dates_are_left_out_unless_the_clock_begins_at_zero(tmp_path, stamps, kept):
    stored = samples(1, stamps, counting(0, len(stamps)))
    (tmp_path / "a.xdf").write_bytes(START + header(1) + stored + footer(1, len(stamps)))
    file = read_file(tmp_path / "a.xdf")
    assert_same(file.streams[0].samples, counting(0, kept).astype("f4"))
    assert ("(2) came without a time" in "".join(file.damage)) == (kept == 50)


def test_a_header_is_in_the_code_page_that_it_declares(tmp_path):
    xml = stream_header("Лоб", "EEG", 1, 100, "float32", channels=[{"label": "Щека", "unit": "мВ"}])
    declared = '<?xml version="1.0" encoding="windows-1251"?>' + xml[xml.index("<info>") :]
    (tmp_path / "a.xdf").write_bytes(START + chunk(2, b"\1\0\0\0" + declared.encode("cp1251")) + footer(1, 0))
    (stream,) = read_xdf(tmp_path / "a.xdf")
    assert (stream.name, *stream.labels, *stream.units) == ("Лоб", "Щека", "мВ")
