"""DEAP's preprocessed files (Koelstra et al. 2012): one participant's trials, for MATLAB or pickled for Python."""

from __future__ import annotations

import pickle
import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mien.analysis.reading.options import Options
from mien.analysis.reading.signal.channels import Header
from mien.analysis.reading.signal.contents import FileContents, lay_out
from mien.analysis.reading.signal.run import Run, event_table
from mien.analysis.reading.signal.samples import end_to_end
from mien.inputs.errors import InputError
from mien.rigs.loading import load_rig
from mien.rigs.units import VOLTAGE_TYPES

_SCALES = ("valence", "arousal", "dominance", "liking")
_BASELINE_S = 3.0
_MIDDLE_RATING = 5
_FIX = "name a file of data_preprocessed_python or data_preprocessed_matlab, such as s01.dat."


def read_deap(path: Path, options: Options) -> list[Run]:
    data, ratings = _read_arrays(path)
    deap = load_rig("deap").streams[0]
    stream = options.stream
    if data.ndim != 3 or not data.size or ratings.ndim != 2 or len(ratings) != len(data) or ratings.shape[1] < 2:
        cause = f"`data` is {data.shape} and `labels` {ratings.shape}, where DEAP has (40, 40, 8064) and (40, 4)."
        raise InputError(cause, file=path, fix=_FIX)
    if data.shape[1] not in (32, len(deap.channels)) and not stream:
        cause = f"it has {data.shape[1]} channels, where DEAP has {len(deap.channels)}."
        raise InputError(cause, file=path, fix="name them in a rig file (--rig).")
    rate = options.rate or (stream and stream.rate) or deap.rate or 0.0
    listed = deap.channels[: data.shape[1]]
    types = [channel.type or deap.type for channel in listed]
    # The files do not document the units of their other sensors, so those values stay as they are.
    units = ["uV" if name in VOLTAGE_TYPES else "a.u." for name in types]
    header = Header([channel.name for channel in listed], types, units)
    if data.shape[1] != len(deap.channels) and stream:
        header = Header([""] * data.shape[1])
    length = data.shape[2]
    starts = np.arange(len(data)) * length
    baseline = _BASELINE_S if length > _BASELINE_S * rate and length != 60 * rate else 0.0
    quadrants = [
        f"{'positive' if valence else 'negative'}_{'excited' if arousal else 'calm'}"
        for valence, arousal in ratings[:, :2] > _MIDDLE_RATING
    ]
    events = event_table(
        starts / rate + baseline,
        quadrants,
        length / rate - baseline,
        trial=np.arange(1, len(data) + 1),
        item=[f"film {number}" for number in range(1, len(data) + 1)],  # the files list the films in one order for all
        condition=quadrants,
        **{f"rating_{scale}": column.astype(float) for scale, column in zip(_SCALES, ratings.T, strict=False)},
    )
    run = lay_out(path, FileContents(header, end_to_end(data), rate, joins=starts[1:].tolist()), options)
    run.events = events
    run.structure = "trials"
    return [run]


def _read_arrays(path: Path) -> tuple[NDArray[Any], NDArray[Any]]:
    from scipy.io import loadmat

    with path.open("rb") as file:
        try:
            if path.suffix.casefold() == ".mat":
                content = loadmat(file, variable_names=("data", "labels"))
            else:
                loaded = _ArraysOnly(file, encoding="latin1").load()
                content = {key: value.array for key, value in loaded.items() if isinstance(value, _Array)}
        except NotImplementedError:
            cause = "this is a MATLAB file of version 7.3, which mien does not read."
            raise InputError(cause, file=path, fix="save it again in MATLAB with save(..., '-v7').") from None
        except Exception as error:  # both readers raise whatever the bytes lead to
            raise InputError(f"this is not one of DEAP's files ({error}).", file=path, fix=_FIX) from None
    arrays = [content.get(name) for name in ("data", "labels")]
    if not all(isinstance(array, np.ndarray) and array.dtype.kind in "fiu" for array in arrays):
        raise InputError("it lacks DEAP's arrays `data` and `labels`.", file=path, fix=_FIX)
    return np.asarray(arrays[0]), np.asarray(arrays[1])


class _Dtype:
    def __init__(self, code: str, *flags: object) -> None:
        if not re.fullmatch(r"[fiu][1248]", code):
            raise pickle.UnpicklingError("it holds an array of something other than numbers")
        self.dtype = np.dtype(code)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self.dtype = self.dtype.newbyteorder(">" if state[1] == ">" else "<")


class _Array:
    """Stands in for numpy's own constructors, which can be made to take bytes for pointers."""

    def __init__(self, *ignored: object) -> None:
        self.array: NDArray[Any] | None = None

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        shape, dtype, is_fortran, content = state[-4:]
        self.array = _from_buffer(content, dtype, shape, "F" if is_fortran else "C").array


def _from_buffer(content: str | bytes, dtype: _Dtype, shape: tuple[int, ...], order: Any, axes: Any = None) -> _Array:
    made = _Array()
    values = np.frombuffer(_encode(content) if isinstance(content, str) else content, dtype.dtype)
    made.array = values.reshape(shape).transpose(axes) if order == "K" else values.reshape(shape, order=order)
    return made


def _encode(text: str, encoding: str = "") -> bytes:
    return text.encode("latin1")


class _ArraysOnly(pickle.Unpickler):  # noqa: S301
    """A pickle may name any function to be called. This one is offered only what builds arrays of numbers."""

    def find_class(self, module: str, name: str) -> Any:
        offered = {"_reconstruct": _Array, "ndarray": _Array, "dtype": _Dtype, "_frombuffer": _from_buffer}
        if module.partition(".")[0] == "numpy" and name in offered:
            return offered[name]
        if (module, name) == ("_codecs", "encode"):
            return _encode
        raise pickle.UnpicklingError(f"it asks to run {module}.{name}, and only arrays are allowed")
