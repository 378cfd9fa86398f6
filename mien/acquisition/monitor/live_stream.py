"""A signal that is read as it comes, with no thread or buffer between it and a decision."""

from __future__ import annotations

import time
from contextlib import suppress
from typing import Any

from numpy.typing import NDArray
from pylsl import ContinuousResolver, StreamInfo, StreamInlet, local_clock
from pylsl.util import LostError
from pylsl.util import TimeoutError as LslTimeoutError

from mien.acquisition.lsl.clocks import StreamClock
from mien.acquisition.lsl.dating import Dating
from mien.acquisition.monitor.stream_buffer import short_header
from mien.inputs.errors import InputError, MienError
from mien.inputs.names import listing
from mien.xdf.streams import parse_stream_header

_SEARCH_S = 10.0
_SETTLE_S = 1.2  # until then, a second stream may not have answered
_OPEN_S = 5.0
_TURN_S = 0.2
_GONE_S = 15.0
_BUFFER_S = 30
_RESTART = "start it again, and then `mien live`"


def search_signals(name: str | None) -> list[StreamInfo]:
    """The streams of this name, or else all signals. Raises InputError if none appears."""
    resolver = ContinuousResolver()
    began = time.monotonic()
    while True:
        time.sleep(_TURN_S)
        visible = resolver.results()
        waited = time.monotonic() - began
        signals = [stream for stream in visible if short_header(stream).is_signal]
        found = [stream for stream in visible if stream.name() == name] if name else signals
        if found and waited > _SETTLE_S:
            return [stream for stream in found if stream in signals] or found
        if waited > _SEARCH_S:
            others = f" There are: {listing(stream.name() for stream in visible)}." if visible else ""
            cause = f'no LSL stream is called "{name}".' if name else "no LSL stream carries a signal."
            raise InputError(cause + others, fix="start the amplifier's LSL program, or `mien replay`.")


class LiveStream:
    """Its `header` is known at once, and samples come after `open`. Both raise MienError if it does not answer."""

    def __init__(self, found: StreamInfo) -> None:
        self._name = found.name()
        self._inlet = StreamInlet(found, max_buflen=_BUFFER_S)
        try:
            self.header = parse_stream_header(0, self._inlet.info(_OPEN_S).as_xml().encode())
        except (LslTimeoutError, LostError):
            raise self._unreachable() from None
        self._clock = StreamClock(regular=True)
        self._dating = Dating(found.nominal_srate())
        self._lsl_offset = 0.0
        self._heard = time.monotonic()

    def open(self) -> None:
        try:
            self._lsl_offset = self._inlet.time_correction(_OPEN_S)
            self._inlet.open_stream(_OPEN_S)
        except (LslTimeoutError, LostError):
            raise self._unreachable() from None
        self._heard = time.monotonic()

    @property
    def shift(self) -> float:
        """Seconds to add to its stamps to reach this computer's LSL clock, whichever clock its program uses."""
        return self._clock.shift if self._clock.is_foreign else self._lsl_offset

    @property
    def silent_seconds(self) -> float:
        return time.monotonic() - self._heard

    @property
    def waiting_samples(self) -> int:
        return int(self._inlet.samples_available())

    def pull(self, most: int) -> tuple[NDArray[Any], NDArray[Any]]:
        """Samples x channels and their stamps, as soon as there are `most`, or after 0.2 s."""
        with suppress(LslTimeoutError, LostError):
            self._lsl_offset = self._inlet.time_correction(0.0)
        try:
            samples, stamps = self._dating.dated(*self._inlet.pull_chunk(_TURN_S, most, as_numpy=True))
        except LostError:
            raise MienError("the stream has ended", fix=_RESTART) from None
        if len(stamps):
            self._heard = time.monotonic()
            self._clock.observe(float(stamps[-1]), local_clock(), self._lsl_offset)
        elif self.silent_seconds > _GONE_S:
            raise MienError(f"the stream has sent nothing for {_GONE_S:g} s", fix=_RESTART)
        return samples, stamps

    def _unreachable(self) -> MienError:
        return MienError(
            "it is announced but does not answer", place=f'Stream "{self._name}"', fix="check the firewall"
        )
