"""XDF bytes built sample by sample, apart from the writer, in the ways that other programs write them."""

import struct

import numpy as np

from mien.xdf.writer import BOUNDARY_MARK, DTYPES, stream_header


def length(value, width=None):
    width = width or (1 if value < 256 else 4)
    return bytes([width]) + value.to_bytes(width, "little")


def chunk(tag, content, width=None):
    return length(len(content) + 2, width) + struct.pack("<H", tag) + content


START = b"XDF:" + chunk(1, b'<?xml version="1.0"?><info><version>1.0</version></info>')
BOUNDARY = chunk(5, BOUNDARY_MARK)


def header(stream_id, name="amp", type="EEG", channels=2, rate=100, format="float32", **options):
    described = options.pop("described", ())
    xml = stream_header(name, type, channels, rate, format, channels=described, **options)
    return chunk(2, struct.pack("<I", stream_id) + xml.encode())


def sample(time, row, format):
    stamp = b"\0" if time is None else struct.pack("<Bd", 8, time)
    if format == "string":
        return stamp + b"".join(length(len(text.encode())) + text.encode() for text in row)
    return stamp + np.asarray(row, DTYPES[format]).tobytes()


def samples(stream_id, times, rows, format="float32", width=None):
    """A time of None leaves that sample unstamped."""
    body = b"".join(sample(time, row, format) for time, row in zip(times, rows, strict=True))
    return chunk(3, struct.pack("<I", stream_id) + length(len(rows), width) + body, width)


def offset(stream_id, time, value):
    return chunk(4, struct.pack("<Idd", stream_id, time, value))


def footer(stream_id, count):
    return chunk(6, struct.pack("<I", stream_id) + f"<info><sample_count>{count}</sample_count></info>".encode())


def counting(first, count, channels=2):
    """Rows that tell their own number."""
    return np.arange(first, first + count)[:, None] + np.arange(channels) / 4
