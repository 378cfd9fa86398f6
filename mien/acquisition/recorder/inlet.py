"""One LSL outlet, as the recorder sees it. Whatever may block happens in a thread of its own."""

from __future__ import annotations

import ctypes
import math
import threading
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from pylsl import StreamInfo, StreamInlet, cf_string, local_clock
from pylsl.lib import lib
from pylsl.util import LostError
from pylsl.util import TimeoutError as LslTimeoutError

from mien.acquisition.lsl.dating import Dating

Chunk = tuple[NDArray[np.float64], NDArray[Any]]

_OPEN_TIMEOUT_S = 5.0
_PROBE_EVERY_S = 0.5
_PROBE_TIMEOUT_S = 1.0
_BUFFER_S = 360
_BUFFER_BYTES = 512 << 20
_IRREGULAR_RATE = 100  # what liblsl assumes when it sizes the buffer of an irregular stream
_PULL_BYTES = 2 << 20

# pylsl does not wrap this call, which alone tells a fresh measurement from the last one repeated.
_time_correction = lib.lsl_time_correction_ex
_time_correction.restype = ctypes.c_double


class Found:
    """What an outlet says of itself before it is opened."""

    def __init__(self, found: StreamInfo) -> None:
        self.info = found
        self.uid: str = found.uid()
        self.name: str = found.name()
        self.type: str = found.type()
        self.host: str = found.hostname()
        self.source_id: str = found.source_id()
        self.rate: float = found.nominal_srate()
        self.channel_count: int = found.channel_count()
        self.format: int = found.channel_format()
        # Many programs give their markers a nominal rate.
        self.regular: bool = self.rate > 0 and self.format != cf_string and "marker" not in self.type.lower()


class Inlet(Found):
    """Starts to open `found` at once; `state` says how that went, and later whether the outlet still answers."""

    def __init__(self, found: StreamInfo) -> None:
        super().__init__(found)
        self.state: Literal["opening", "failed", "answering", "silent", "gone"] = "opening"
        self.broken = False
        """liblsl has given the connection up, as it does when the source has no id."""
        self.fault = ""
        """Why it failed, unless that was the network."""
        self.header = ""
        self.sample_bytes = 0
        self.opened: float = local_clock()
        self.answered = self.heard = self.opened
        self._closed = self._doubted = False
        self._dating = Dating(self.rate) if self.regular else None
        self._wake = threading.Event()
        threading.Thread(target=self._keep, daemon=True).start()

    def pull(self) -> Iterator[Chunk]:
        """All that has arrived. A chunk's memory is used again for the next."""
        for _ in range(self._capacity // self._most + 1):
            try:
                samples, stamps = self._inlet.pull_chunk(0.0, self._most, self._buffer)
            except LostError:
                self.broken = True
                return
            is_all = len(stamps) < self._most
            if len(stamps):
                self.heard = local_clock()
            if self._dating:
                samples, stamps = self._dating.dated(samples, stamps)
            if len(stamps):
                yield stamps, samples
            if is_all:
                return

    def overflowed(self) -> bool:
        return bool(self._inlet.samples_available() >= self._capacity - 1)

    def clock_offset(self) -> tuple[float, float] | None:
        """The latest measurement: its time on the source's clock, and what to add to reach ours."""
        time, uncertainty, error = ctypes.c_double(), ctypes.c_double(), ctypes.c_int32()
        offset = _time_correction(
            self._inlet.obj, ctypes.byref(time), ctypes.byref(uncertainty), ctypes.c_double(0), ctypes.byref(error)
        )
        return None if error.value else (time.value, offset)

    def doubt(self) -> None:
        """Ask the outlet now whether it is still there."""
        self._doubted = True
        self._wake.set()

    def close(self) -> None:
        self._closed = True
        self._wake.set()

    def _keep(self) -> None:
        try:
            self._open()
        except RuntimeError:  # pylsl's own errors: it timed out, or was lost
            self.state = "failed"
            return
        except Exception as error:  # no firewall's doing, so the recorder must tell it
            self.fault = f"{type(error).__name__}: {error}"
            self.state = "failed"
            return
        self.opened = self.answered = self.heard = local_clock()
        self.state = "answering"
        self._watch()
        del self._inlet

    def _watch(self) -> None:
        while not self._closed:
            self._wake.wait(_PROBE_EVERY_S if self.state != "silent" else 0.1)
            self._wake.clear()
            quiet = local_clock() - self.heard >= _PROBE_EVERY_S - 0.1
            if not self._closed and (quiet or self._doubted or self.state != "answering"):
                self._doubted = False
                self._probe()

    def _open(self) -> None:
        rate = self.rate or _IRREGULAR_RATE
        seconds = max(1, min(_BUFFER_S, math.ceil(_BUFFER_BYTES / (4 * self.channel_count * rate))))
        # Without `recover`, liblsl withholds the samples that it has buffered when their outlet closes.
        self._inlet = StreamInlet(self.info, max_buflen=seconds, recover=bool(self.source_id), as_numpy=True)
        self._capacity = max(2, int(seconds * rate))
        info = self._inlet.info(_OPEN_TIMEOUT_S)
        if info.uid() != self.uid:
            raise LostError("It has closed, and liblsl has gone on to its successor.")
        self.header = info.as_xml()
        dtype = self._inlet.np_dtype
        self.sample_bytes = self.channel_count * (np.dtype(dtype).itemsize if dtype else 32)
        self._most = max(1, min(_PULL_BYTES // max(self.sample_bytes, 1), 8192 if dtype else 128))
        self._buffer = np.empty((self._most, self.channel_count), dtype) if dtype else None
        self._inlet.open_stream(_OPEN_TIMEOUT_S)
        self.clock_offset()

    def _probe(self) -> None:
        """Silence alone proves nothing about a stream of markers, and liblsl reconnects without a word."""
        asked = local_clock()
        with suppress(LostError):
            try:
                if StreamInlet(self.info, max_buflen=1, recover=False).info(_PROBE_TIMEOUT_S).uid() == self.uid:
                    self.state, self.answered = "answering", asked
                    return
            except LslTimeoutError:
                self.state = "silent"
                return
        self.state = "gone"
