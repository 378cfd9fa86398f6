import gzip
import struct
import tracemalloc

import numpy as np
import pytest
import pyxdf
from hypothesis import given, settings
from hypothesis import strategies as st

from mien.xdf import XdfError, XdfWarning, read_xdf
from mien.xdf.reader import read_file
from mien.xdf.repair import copy_xdf
from tests.xdf.building import BOUNDARY, START, counting, footer, header, length, offset, sample, samples

HEADERS = START + header(1) + header(2, "cues", "Markers", 1, 0, "string")


def recording(chunk_count, size, is_stamped=lambda number: True, boundary_every=5):
    """The bytes, and where each sample of the two streams ends."""
    content, ends = HEADERS, ([], [])

    def add(stream, times, rows, format):
        nonlocal content
        content += samples(stream + 1, times, rows, format)
        sizes = [len(sample(time, row, format)) for time, row in zip(times, rows, strict=True)]
        ends[stream].extend(len(content) - sum(sizes) + np.cumsum(sizes))

    for number in range(chunk_count):
        numbers = range(number * size, (number + 1) * size)
        add(
            0,
            [10 + at / 100 if not at or is_stamped(at) else None for at in numbers],
            counting(numbers[0], size),
            "float32",
        )
        add(1, [10.0 + number], [[f"cue {number}"]], "string")
        content += offset(1, 10.0 + number, 0.0) + BOUNDARY * ((number + 1) % boundary_every == 0)
    return content + footer(1, chunk_count * size) + footer(2, chunk_count), ends


def assert_nothing_is_wrong(signal, cues):
    numbers = signal.samples[:, 0].astype(int)
    np.testing.assert_array_equal(signal.samples, counting(0, 10_000)[numbers])
    np.testing.assert_allclose(signal.times, 10 + numbers / 100, rtol=0, atol=1e-9)
    assert (np.diff(numbers) > 0).all()
    assert cues.samples[:, 0].tolist() == [f"cue {time - 10:.0f}" for time in cues.times]
    return numbers


@settings(max_examples=3)
@given(st.lists(st.booleans(), min_size=1, max_size=4), st.integers(1, 5))
def test_a_file_cut_at_any_byte_gives_every_whole_sample_and_a_warning(tmp_path_factory, pattern, size):
    path = tmp_path_factory.mktemp("cut") / "a.xdf"
    content, ends = recording(2, size, lambda at: pattern[at % len(pattern)], boundary_every=1)
    for cut in range(len(HEADERS), len(content)):
        path.write_bytes(content[:cut])
        with pytest.warns(XdfWarning, match="cut short"):
            streams = read_xdf(path)
        assert [len(stream.times) for stream in streams] == [sum(end <= cut for end in own) for own in ends]
        assert_nothing_is_wrong(*streams)


def test_a_compressed_file_that_is_cut_gives_what_can_be_unpacked(tmp_path):
    packed = gzip.compress(recording(40, 50)[0])
    (tmp_path / "a.xdfz").write_bytes(packed[: len(packed) * 3 // 4])
    with pytest.warns(XdfWarning, match="cut short"):
        numbers = assert_nothing_is_wrong(*read_xdf(tmp_path / "a.xdfz"))
    assert 1200 < len(numbers) == numbers[-1] + 1


@pytest.mark.parametrize("fill", [b"\0", b"\xff", None])
@pytest.mark.parametrize("is_stamped", [lambda at: True, lambda at: at % 20 == 7], ids=["all", "few"])
def test_damage_is_skipped_to_the_next_boundary(tmp_path, fill, is_stamped):
    content, ends = recording(30, 20, is_stamped)
    random = np.random.default_rng(0)
    for start in range(ends[0][220], ends[0][240], 7):
        spoiled = fill * 400 if fill else random.bytes(400)
        (tmp_path / "a.xdf").write_bytes(content[:start] + spoiled + content[start + 400 :])
        file = read_file(tmp_path / "a.xdf")
        numbers = assert_nothing_is_wrong(*file.streams)
        assert "damaged from byte" in file.damage[0]
        assert {*range(220), *range(300, 600)} <= set(numbers)
        assert len(file.streams[0].gaps) == 1


def test_without_a_later_boundary_reading_goes_on_at_the_next_sound_chunk(tmp_path):
    content, ends = recording(10, 20, boundary_every=100)
    (tmp_path / "a.xdf").write_bytes(content[: ends[0][90]] + content[ends[0][90] + 5 :])
    numbers = assert_nothing_is_wrong(*read_file(tmp_path / "a.xdf").streams)
    assert {*range(80), *range(100, 200)} <= set(numbers)


def test_zeros_that_a_power_cut_left_are_not_samples(tmp_path):
    content, ends = recording(10, 20, lambda at: at % 20 == 0)
    (tmp_path / "a.xdf").write_bytes(content[: ends[0][150]] + bytes(4096))
    assert len(assert_nothing_is_wrong(*read_file(tmp_path / "a.xdf").streams)) == 151


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(
    "claim",
    [
        length(1 << 60, 8) + struct.pack("<HI", 3, 1) + length(5),
        length(1 << 60, 8) + struct.pack("<HI", 2, 3) + b"<info>",
        length(1 << 31, 4) + struct.pack("<HI", 3, 2) + length(1) + b"\0" + length(1 << 30),
        length(20) + struct.pack("<HI", 3, 1) + length(1 << 40, 8) + bytes(5),
    ],
    ids=["chunk", "header", "text", "count"],
)
def test_a_length_larger_than_the_file_allocates_nothing(tmp_path, claim, pack):
    content = recording(10, 20)[0]
    (tmp_path / "a.xdf").write_bytes(pack(content.replace(BOUNDARY, claim + BOUNDARY, 1)))
    tracemalloc.start()
    file = read_file(tmp_path / "a.xdf")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(assert_nothing_is_wrong(*file.streams)) == 200
    assert file.damage
    assert peak < 1_000_000


@settings(max_examples=100)
@given(st.lists(st.tuples(st.integers(0, 2000), st.integers(0, 9), st.binary(max_size=9)), min_size=1, max_size=4))
def test_any_bytes_give_streams_or_a_message(tmp_path_factory, edits):
    content = bytearray(recording(6, 8, boundary_every=2)[0])
    for start, count, replacement in edits:
        content[start : start + count] = replacement
    path = tmp_path_factory.getbasetemp() / "edited.xdf"
    path.write_bytes(content)
    try:
        streams = read_file(path).streams
    except XdfError as error:
        assert "edited.xdf" in str(error)
    else:
        assert all(len(stream.times) == len(stream.samples) and np.isfinite(stream.times).all() for stream in streams)


def test_a_copy_holds_all_that_is_sound_and_pyxdf_opens_it(tmp_path):
    content, ends = recording(30, 20, lambda at: at % 2)
    (tmp_path / "a.xdf").write_bytes(
        content[: ends[0][230]] + bytes(99) + content[ends[0][230] + 99 : ends[0][555] + 3]
    )
    copied = copy_xdf(tmp_path / "a.xdf", tmp_path / "b.xdf")
    damaged, clean = read_file(tmp_path / "a.xdf"), read_file(tmp_path / "b.xdf")
    assert (len(copied.damage), clean.damage) == (2, [])
    assert assert_nothing_is_wrong(*clean.streams).tolist() == damaged.streams[0].samples[:, 0].tolist()
    signal = pyxdf.load_xdf(tmp_path / "b.xdf")[0][0]
    np.testing.assert_array_equal(signal["time_series"], damaged.streams[0].samples)
    assert signal["clock_times"] == damaged.streams[0].offsets[:, 0].tolist()
    with pytest.raises(FileExistsError):
        copy_xdf(tmp_path / "a.xdf", tmp_path / "b.xdf")
    assert not read_file(tmp_path / "b.xdf").damage
