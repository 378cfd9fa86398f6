"""Seeded damage of every kind. A file loads right, or with a warning, or is refused clearly."""

import re
import struct

import numpy as np
import pytest

from mien.analysis import load_session
from mien.inputs.errors import InputError
from mien.xdf import XdfError
from mien.xdf.reader import read_file, read_values
from tests.xdf.building import BOUNDARY, START, chunk, counting, header, offset, samples

RATE, SIZE, CHUNKS, BEGIN, OFFSET = 250, 25, 80, 5000.0, -3.25
CUES = BEGIN + 0.5 + np.arange(8)
SEEDS = 12


def whole_footer(stream_id, times):
    ends = f"<first_timestamp>{times[0]}</first_timestamp><last_timestamp>{times[-1]}</last_timestamp>"
    return chunk(
        6, struct.pack("<I", stream_id) + f"<info>{ends}<sample_count>{len(times)}</sample_count></info>".encode()
    )


def healthy(stamps_each_sample):
    """The file's chunks, each with its kind."""
    times = BEGIN + np.arange(SIZE * CHUNKS) / RATE
    chunks = [
        ("start", START),
        ("header", header(1, rate=RATE)),
        ("header", header(2, "cues", "Markers", 1, 0, "string")),
    ]
    for number in range(CHUNKS):
        own = times[number * SIZE : (number + 1) * SIZE].tolist()
        stamps = own if stamps_each_sample else [own[0]] + [None] * (SIZE - 1)
        chunks.append(("signal", samples(1, stamps, counting(number * SIZE, SIZE))))
        if number % 10 == 5:
            chunks.append(("cue", samples(2, [CUES[number // 10]], [[f"cue {number // 10}"]], "string")))
            chunks += [("offset", offset(stream, own[0], OFFSET)) for stream in (1, 2)]
            chunks.append(("boundary", BOUNDARY))
    return [*chunks, ("footer", whole_footer(1, times)), ("footer", whole_footer(2, CUES))]


HEALTHY = {"every sample": healthy(True), "one to a chunk": healthy(False)}


def pick(chunks, random, *kinds):
    """The first and the last chunk of a kind are the hardest, so they are picked often."""
    places = [at for at, (kind, _) in enumerate(chunks) if kind in kinds]
    return random.choice([places[0], places[-1], random.choice(places), random.choice(places)])


def edit(chunks, at, start, replacement):
    content = chunks[at][1]
    return [*chunks[:at], ("", content[:start] + replacement + content[start + len(replacement) :]), *chunks[at + 1 :]]


def flip(chunks, at, start, end, random):
    place = random.integers(start, end)
    return edit(chunks, at, place, bytes([chunks[at][1][place] ^ 1 << random.integers(8)]))


def first_stamp(content):
    return content[0] + 10


def flipped_length(chunks, random):
    at = pick(chunks, random, "signal", "cue", "offset", "header", "footer")
    return flip(chunks, at, 0, first_stamp(chunks[at][1]), random)


def flipped_stamp(chunks, random):
    at = pick(chunks, random, "signal")
    return flip(chunks, at, first_stamp(chunks[at][1]) + 3, first_stamp(chunks[at][1]) + 8, random)


def flipped_cue_stamp(chunks, random):
    """By more than the time between two cues. A smaller change cannot be told from a cue that came then."""
    at = pick(chunks, random, "cue")
    return flip(chunks, at, first_stamp(chunks[at][1]) + 6, first_stamp(chunks[at][1]) + 8, random)


def flipped_offset(chunks, random):
    return flip(chunks, pick(chunks, random, "offset"), 8, 24, random)


def flipped_header(chunks, random):
    at = pick(chunks, random, "header", "footer")
    return flip(chunks, at, 8, len(chunks[at][1]), random)


def absurd_stamp(chunks, random):
    at = pick(chunks, random, "signal", "cue")
    stamp = random.choice([0.0, np.nan, np.inf, -1.0, 1e12, 1e300, 5e-324])
    return edit(chunks, at, first_stamp(chunks[at][1]), struct.pack("<d", stamp))


def absurd_rate(chunks, random):
    rate = random.choice(["1e308", "1e-308", "1e18", "inf", "nan", "-250", "0", "2.5", "25000", "1e-4", "9e6"])
    content = re.sub(rb"(?<=<nominal_srate>)[^<]*", rate.encode(), chunks[1][1][chunks[1][1][0] + 3 :])
    return [chunks[0], ("", chunk(2, content)), *chunks[2:]]


def huge_count(chunks, random):
    at = pick(chunks, random, "signal", "cue")
    return edit(chunks, at, first_stamp(chunks[at][1]) - 3, b"\x08" + b"\xff" * 7 + b"\x7f")


def bad_utf8(chunks, random):
    at = pick(chunks, random, "header", "footer", "cue")
    return edit(chunks, at, random.integers(len(chunks[at][1]) - 4, len(chunks[at][1])), b"\xff")


def doubled_chunks(chunks, random):
    at = pick(chunks, random, "signal", "cue")
    return chunks[: at + random.choice([1, 1, 3, 14])] + chunks[at:]


def dropped_chunks(chunks, random):
    at = pick(chunks, random, "signal", "cue", "header")
    return chunks[:at] + chunks[at + random.choice([1, 1, 3, 14]) :]


def spoiled_block(chunks, random):
    """A disk's block, zeroed, doubled or dropped wherever it lies."""
    content = b"".join(content for _, content in chunks)
    start = 512 * random.integers(len(content) // 512)
    block = content[start : start + 512]
    return [("", content[:start] + [bytes(512), block * 2, b""][random.integers(3)] + content[start + 512 :])]


DAMAGE = [
    *(flipped_length, flipped_stamp, flipped_cue_stamp, flipped_offset, flipped_header, absurd_stamp, absurd_rate),
    *(huge_count, bad_utf8, doubled_chunks, dropped_chunks, spoiled_block),
]


def write(path, chunks):
    path.write_bytes(b"".join(content for _, content in chunks))
    return path


def is_right(session):
    onsets = session.events["onset"].to_numpy()
    return (
        session.raw.info["sfreq"] == RATE
        and session.raw.n_times == SIZE * CHUNKS
        and np.allclose(session.raw.get_data()[0] * 1e6, np.arange(SIZE * CHUNKS))
        and len(onsets) == len(CUES)
        and np.allclose(onsets, CUES - BEGIN, rtol=0, atol=1 / RATE)
    )


def read_right(file):
    signal, cues = file.streams
    return (
        np.array_equal(signal.samples, counting(0, SIZE * CHUNKS))
        and np.allclose(signal.times, BEGIN + OFFSET + np.arange(SIZE * CHUNKS) / RATE, rtol=0, atol=1 / RATE)
        and len(cues.times) == len(CUES)
        and np.allclose(cues.times, CUES + OFFSET, rtol=0, atol=1e-3)
    )


@pytest.mark.parametrize("layout", HEALTHY)
def test_the_healthy_file_is_read_right_and_without_a_warning(tmp_path, layout):
    file = read_file(write(tmp_path / "a.xdf", HEALTHY[layout]))
    assert read_right(file)
    assert file.damage == []


@pytest.mark.parametrize("layout", HEALTHY)
@pytest.mark.parametrize("damage", DAMAGE)
def test_damage_is_never_silent(tmp_path, damage, layout):
    usual = set(load_session(write(tmp_path / "healthy.xdf", HEALTHY[layout])).warnings)
    for seed in range(SEEDS):
        path = write(tmp_path / f"{seed}.xdf", damage(HEALTHY[layout], np.random.default_rng(seed)))
        try:
            session = load_session(path)
        except (InputError, XdfError) as error:
            assert path.name in str(error)
        else:
            assert is_right(session) or set(session.warnings) - usual, seed


@pytest.mark.parametrize("layout", HEALTHY)
@pytest.mark.parametrize("damage", [flipped_stamp, flipped_offset, doubled_chunks])
def test_damage_that_destroys_nothing_is_mended(tmp_path, damage, layout):
    for seed in range(SEEDS):
        path = write(tmp_path / f"{seed}.xdf", damage(HEALTHY[layout], np.random.default_rng(seed)))
        assert read_right(read_file(path)), seed


@pytest.mark.parametrize("layout", HEALTHY)
@pytest.mark.parametrize("which", [0, 31, -1])
def test_a_stamp_of_zero_leaves_the_rate_as_it_is(tmp_path, layout, which):
    chunks = HEALTHY[layout][:-2]
    at = [at for at, (kind, _) in enumerate(chunks) if kind == "signal"][which]
    file = read_file(write(tmp_path / "a.xdf", edit(chunks, at, first_stamp(chunks[at][1]), bytes(8))))
    assert read_right(file)
    assert file.streams[0].true_rate == pytest.approx(RATE)
    assert "stray time stamps (1)" in file.damage[-1]


@pytest.mark.parametrize("damage", [doubled_chunks, spoiled_block])
def test_deferred_values_are_those_of_one_pass(tmp_path, damage):
    for seed in range(SEEDS):
        path = write(tmp_path / "a.xdf", damage(HEALTHY["one to a chunk"], np.random.default_rng(seed + 1)))
        whole, deferred = (read_file(path, ["amp"], defer=lambda info, defer=defer: defer) for defer in (False, True))
        for stream, later in zip(whole.streams, deferred.streams, strict=True):
            assert later.samples.shape == (0, 2)
            np.testing.assert_array_equal(later.times, stream.times)
            np.testing.assert_array_equal(np.concatenate(list(read_values(path, later))), stream.samples)


@pytest.mark.parametrize("defer", [False, True])
def test_a_clock_that_starts_again_is_no_repeat(tmp_path, defer):
    stamps = (np.arange(100) / 100).tolist()
    path = tmp_path / "a.xdf"
    path.write_bytes(START + header(1) + samples(1, stamps, counting(0, 100)) + samples(1, stamps, counting(100, 100)))
    assert len(read_file(path, defer=lambda info: defer).streams[0].times) == 200


@pytest.mark.parametrize(("stream_type", "warnings"), [("Markers", 1), ("Log", 0)])
def test_only_a_log_may_look_back(tmp_path, stream_type, warnings):
    times = [1.0, 9.0, 3.0, 10.0]
    content = header(1, "notes", stream_type, 1, 0, "string") + samples(1, times, [["a"]] * 4, "string")
    (tmp_path / "a.xdf").write_bytes(START + content + whole_footer(1, times))
    assert len(read_file(tmp_path / "a.xdf").damage) == warnings
