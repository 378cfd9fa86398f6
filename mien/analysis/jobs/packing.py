"""Results as bytes. A folder of results may come from anyone, so reading builds data and calls nothing else."""

import dataclasses
import io
import pickle
import struct
import sys
import zlib
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

_HEAD = struct.Struct("<QI")
_ALLOWED = {
    ("numpy", "dtype"),
    ("numpy", "ndarray"),
    ("numpy._core.numeric", "_frombuffer"),
    ("numpy._core.multiarray", "_reconstruct"),
    ("numpy._core.multiarray", "scalar"),
    (pd.NA.__module__, "NA"),
    (__name__, "_frame"),
}


class UnreadableError(Exception):
    """Cut short, damaged, or not plain data. Whatever it held is computed again."""


def pack(value: Any) -> bytes | None:
    """One record. None for what cannot be written."""
    buffer = io.BytesIO()
    try:
        _Writer(buffer, protocol=5).dump(value)
    except (pickle.PicklingError, TypeError, AttributeError):
        return None
    body = buffer.getvalue()
    return _HEAD.pack(len(body), zlib.crc32(body)) + body


def next_record(file: BinaryIO, size: int) -> bytes | None:
    """The next whole record of a file of `size` bytes; None at its end, or where a crash cut it short."""
    head = file.read(_HEAD.size)
    if len(head) < _HEAD.size or (length := _HEAD.unpack(head)[0]) > size - file.tell():
        return None
    return head + file.read(length)


def unpack(record: bytes) -> Any:
    """Numbers, text, containers, arrays, tables, and the dataclasses and named tuples of mien.analysis."""
    body = record[_HEAD.size :]
    if record[: _HEAD.size] != _HEAD.pack(len(body), zlib.crc32(body)):
        raise UnreadableError
    try:
        return _Reader(io.BytesIO(body)).load()
    except Exception as error:  # a made-up pickle can fail in any way
        raise UnreadableError from error


class _Writer(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, np.memmap):
            return np.array(value).__reduce_ex__(5)
        if type(value) is pd.DataFrame and value.index.nlevels == value.columns.nlevels == 1:
            axes = [(axis.tolist(), axis.name) for axis in (value.index, value.columns)]
            return _frame, ([(_values(column), str(column.dtype)) for _, column in value.items()], *axes)
        return NotImplemented


def _values(column: pd.Series) -> Any:
    """Whole numbers beside missing ones must not pass through floats, which would round the long ones."""
    return np.asarray(column) if isinstance(column.dtype, np.dtype) else column.to_numpy(object)


def _frame(columns: list[tuple[Any, str]], index: tuple[list[Any], Any], names: tuple[list[Any], Any]) -> pd.DataFrame:
    series = {at: pd.Series(values, dtype=kind) for at, (values, kind) in enumerate(columns)}
    frame = pd.DataFrame(series, index=range(len(index[0])))
    frame.index, frame.columns = (pd.Index(values, name=name) for values, name in (index, names))
    return frame


class _Reader(pickle.Unpickler):  # noqa: S301 - restricted below
    def find_class(self, module: str, name: str) -> Any:
        if (module, name) in _ALLOWED:
            return super().find_class(module, name)
        found = vars(sys.modules[module]).get(name) if module.startswith("mien.analysis.") else None
        if isinstance(found, type) and found.__module__ == module and _is_plain(found):
            return found
        raise pickle.UnpicklingError(f"{module}.{name}")


def _is_plain(kind: type) -> bool:
    return issubclass(kind, tuple) or (dataclasses.is_dataclass(kind) and not hasattr(kind, "__post_init__"))
