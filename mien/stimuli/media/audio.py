"""Sound output: one stream that never stops, into which each sound is mixed from the sample that is due at its time.

PsychoPy's own sound finds its devices through Psychtoolbox, which sees none behind PulseAudio or PipeWire.
"""

import math
import statistics
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from mien.inputs.errors import MienError
from mien.rigs.schema import Audio
from mien.stimuli.media.decoding import Samples

if TYPE_CHECKING:  # `mien doctor` checks the output without loading Qt
    from mien.stimuli.media.scenes import Sound

_BUFFER_S, _BLOCK_S = 0.06, 0.01
_FADE_S = 0.005  # a sound that is cut off would click
_SETTLING_BLOCKS, _SETTLING_LIMIT_S = 30, 10.0
_SOUND_SLACK_S = 0.02
_JUMP_S = 0.005  # the stream's own time wanders by less from block to block
_OWNING_UP_BLOCKS = 30  # after a gap, PulseAudio was seen to state its old times for 20 blocks
_UNDERFLOW_S = 0.03  # the least that one counts for: the restart drops blocks, which hides a part of the gap
_OUT_OF_STEP_S = 0.05  # between a film's sound and its picture, as between any sound and its screen
_WATCH_S = 0.1
_DOWN_AFTER_WATCHES = 10
_REOPEN_EVERY_WATCHES = 50
_WASAPI = "Windows WASAPI"


@dataclass(frozen=True)
class Output:
    name: str
    rate: int
    latency_s: float
    """How long before it is heard a sound must be handed over."""


@dataclass
class Voice:
    """A sound on its way out."""

    samples: Samples
    due: float
    end: int
    position: int = 0
    started: float | None = None
    """When the driver says that its first sample leaves the device."""
    called_off: bool = False
    """Its screen was over before it was due."""
    loops: bool = False
    at: float = 0.0
    """Seconds from its step's flip."""
    keeps_step: bool = False
    """It skips what a break has cost it, since its film's picture has gone on meanwhile."""

    def cancel_unless_begun(self, now: float) -> None:
        if self.started is None and self.end:
            self.end = 0
            self.called_off = self.due > now

    def mix_into(self, block: Samples, leaves: float, rate: int) -> None:
        offset = 0
        if self.started is None:
            offset = max(0, round((self.due - leaves) * rate))
            if offset >= len(block):
                return
            self.started = leaves + offset / rate
        elif self.keeps_step:
            due_position = max(0, round((leaves - self.due) * rate))
            if abs(due_position - self.position) > _OUT_OF_STEP_S * rate:
                self.position = min(due_position, self.end)
        frames = np.arange(self.position, min(self.end, self.position + len(block) - offset))
        part = self.samples[frames % len(self.samples)]
        if self.loops or self.end < len(self.samples):
            left = self.end - self.position - np.arange(len(part), dtype=np.float32)
            part = part * np.minimum(1, left / (_FADE_S * rate))[:, None]
        block[offset : offset + len(part)] += part if part.shape[1] <= block.shape[1] else part.mean(1, keepdims=True)
        self.position += len(part)


class Speaker:
    def __init__(self, name: str, rate: int, clock: Callable[[], float]) -> None:
        self.name, self.rate, self._clock = name, rate, clock
        self._voices: tuple[Voice, ...] = ()
        self._delays: deque[float] = deque(maxlen=_SETTLING_BLOCKS)
        self._origins: deque[float] = deque(maxlen=15)
        self._frames = 0
        self._blocks = 0
        """Only those taken on time. No sound could be judged on a device that falls ever further behind."""
        self._origin: float | None = None
        self._breaks: list[tuple[float, float, float]] = []
        """From when until when the stream's own time jumped, and by how many seconds."""
        self._underflows: list[tuple[float, float]] = []
        """Between which times each one happened that the driver reported."""
        self._seen_on_time = deque([-math.inf], maxlen=_OWNING_UP_BLOCKS)
        """For each of the latest blocks, when the device had last been seen on time."""
        self.is_down = False
        self.stream: Any = None

    @property
    def latency(self) -> float:
        return max(tuple(self._delays), default=_BUFFER_S) + 2 * _BLOCK_S

    @property
    def played_until(self) -> float:
        """All that was due before has left the device, which has since had the time to own up to a gap."""
        return self._seen_on_time[0]

    def schedule(self, sound: "Sound", flip: float, length: float) -> Voice:
        """A sound of a step that will appear at `flip`, and last `length` seconds."""
        at, seconds = sound.schedule.at, sound.schedule.seconds
        voice = self.play(sound.samples, flip + at, min(length - at, seconds or math.inf), loops=sound.loops)
        voice.at = at
        return voice

    def play(self, samples: Samples, due: float, seconds: float = math.inf, *, loops: bool = False) -> Voice:
        end = sys.maxsize if loops else len(samples)
        voice = Voice(samples, due, round(seconds * self.rate) if seconds * self.rate < end else end, loops=loops)
        self._voices = (*(other for other in self._voices if other.position < other.end), voice)
        return voice

    def stop(self, voice: Voice) -> None:
        voice.cancel_unless_begun(self._clock())
        voice.end = min(voice.end, voice.position + round(_FADE_S * self.rate))

    def has_played(self, voice: Voice) -> bool:
        if voice.started is None or voice.position < voice.end:
            return False
        return self.played_until >= voice.started + voice.position / self.rate

    def broken_between(self, start: float, end: float) -> float:
        """The seconds for which the device stood still in the course of a sound with these times."""
        jumped = abs(sum(jump for since, until, jump in self._breaks if since < end and start < until))
        underflows = sum(since < end and start < until for since, until in self._underflows)
        return max(jumped, underflows * _UNDERFLOW_S)

    def watch(self, reopen: Callable[[], None], closing: threading.Event) -> None:
        """Keeps `is_down` true, in a thread. It counts its own turns, so that a stop of the whole process is none."""
        silent = 0
        down_at = seen = self._blocks
        while not closing.wait(_WATCH_S):
            silent = silent + 1 if self._blocks == seen else 0
            seen = self._blocks
            if silent >= _DOWN_AFTER_WATCHES:
                self.is_down = True
                down_at = seen
            elif seen - down_at >= 2 * _SETTLING_BLOCKS:
                self.is_down = False
            if silent and silent % _REOPEN_EVERY_WATCHES == 0:
                reopen()

    def settle(self) -> None:
        """Wait until the device takes its blocks at their true pace: a sound server starts in fits."""
        limit = time.monotonic() + _SETTLING_LIMIT_S
        while self._blocks < 2 * _SETTLING_BLOCKS:
            if time.monotonic() > limit or not self.stream.active:
                cause = f"The sound output {self.name} takes no sound, or does not keep time."
                raise MienError(cause, fix="Close other programs that use it, or name another in the rig.")
            time.sleep(_BLOCK_S)

    def fill(self, block: Samples, frames: int, times: Any, status: Any) -> None:
        """PortAudio's callback."""
        now = self._clock()
        delay = times.outputBufferDacTime - times.currentTime
        if not times.outputBufferDacTime or not 0 <= delay < 2:  # some drivers do not say
            delay = self.stream.latency
        self._delays.append(delay)
        # Each block tells when the stream's first sample left. The median spares a sound the error of a late call.
        if status.output_underflow:
            self._origins.clear()
        self._origins.append(now + delay - self._frames / self.rate)
        origin = statistics.median_low(self._origins)
        leaves = origin + self._frames / self.rate
        # A device that stood still shows in that time alone: WASAPI never reports an underflow.
        jump = 0.0 if self._origin is None else origin - self._origin
        until = max(leaves, leaves - jump)  # a jump back casts doubt on the times that were given before it
        if abs(jump) > _JUMP_S:
            self._breaks.append((self.played_until, until, jump))
        if status.output_underflow:
            self._underflows.append((self.played_until, until))
        self._origin = origin
        is_on_time = self._origins[-1] - origin <= _JUMP_S
        self._seen_on_time.append(now if is_on_time else self._seen_on_time[-1])
        if is_on_time:
            self._blocks += 1
        self._frames += frames
        block.fill(0)
        for voice in self._voices:
            if voice.position < voice.end:
                voice.mix_into(block, leaves, self.rate)
        np.clip(block, -1, 1, out=block)


def sound_lateness(voice: Voice, onset: float) -> str | None:
    """How far a sound was from its time, if that is worth a note. Its step appeared at `onset`."""
    if voice.started is None:
        return None if voice.called_off else "the sound was never played"
    apart = voice.started - onset - voice.at
    if abs(apart) > _SOUND_SLACK_S:
        mark = "its time" if voice.at else "its flip"
        return f"the sound began {1000 * abs(apart):.0f} ms {'after' if apart > 0 else 'before'} {mark}"
    return None


@contextmanager
def open_speaker(audio: Audio, clock: Callable[[], float]) -> Iterator[Speaker]:
    try:
        import sounddevice
    except OSError as error:
        fix = "sudo apt-get install libportaudio2 libasound2-plugins"
        raise MienError("Sound needs PortAudio, which is missing.", fix=fix) from error
    device, host = _find_device(sounddevice, audio.device)
    speaker = Speaker(device["name"], round(device["default_samplerate"]), clock)

    def reopen() -> None:
        """PortAudio sees a device that was plugged in again only once it has started anew."""
        with suppress(MienError, sounddevice.PortAudioError):
            speaker.stream.close()
            with suppress(sounddevice.PortAudioError):  # after a start that failed
                sounddevice._terminate()
            sounddevice._initialize()
            _start_stream(sounddevice, speaker, *_find_device(sounddevice, speaker.name))

    _start_stream(sounddevice, speaker, device, host)
    closing = threading.Event()
    try:
        speaker.settle()
        threading.Thread(target=speaker.watch, args=(reopen, closing), name="sound watch", daemon=True).start()
        yield speaker
    finally:
        closing.set()
        if not speaker.is_down:  # closing would wait for a frozen sound server
            speaker.stream.close()


def _find_device(sounddevice: Any, wanted: str | None) -> tuple[dict[str, Any], str]:
    """The output, and the name of its sound system."""
    hosts = sounddevice.query_hostapis()
    device = choose_device(wanted, list(sounddevice.query_devices()), hosts, sounddevice.default.device[1])
    return device, hosts[device["hostapi"]]["name"]


def _start_stream(sounddevice: Any, speaker: Speaker, device: dict[str, Any], host: str) -> None:
    try:
        speaker.stream = sounddevice.OutputStream(
            samplerate=speaker.rate,
            blocksize=round(_BLOCK_S * speaker.rate),
            device=device["index"],
            channels=min(2, device["max_output_channels"]),
            dtype="float32",
            latency=_BUFFER_S,
            extra_settings=sounddevice.WasapiSettings(auto_convert=True) if host == _WASAPI else None,
            callback=speaker.fill,
        )
        speaker.stream.start()
    except sounddevice.PortAudioError as error:
        fix = "Close other programs that use it, or name another as audio.device in the rig."
        raise MienError(f"The sound output {speaker.name} did not open ({error}).", fix=fix) from error


def choose_device(wanted: str | None, devices: list[dict[str, Any]], hosts: Any, default: int) -> dict[str, Any]:
    """Windows lists each output once for each of its sound systems, and WASAPI keeps the best time."""
    outputs = [device for device in devices if device["max_output_channels"]]
    if not outputs:
        fix = "Connect speakers or headphones. On Linux, start PulseAudio or PipeWire and install libasound2-plugins."
        raise MienError("This computer has no sound output.", fix=fix)
    for number, host in enumerate(hosts):
        if host["name"] == _WASAPI and host["default_output_device"] >= 0:
            outputs = [device for device in outputs if device["hostapi"] == number]
            default = host["default_output_device"]
    if wanted is None:
        return next((device for device in outputs if device["index"] == default), outputs[0])
    exact = [device for device in outputs if device["name"].casefold() == wanted.casefold()]
    found = exact[:1] or [device for device in outputs if wanted.casefold() in device["name"].casefold()]
    if len(found) != 1:
        cause = f"{'Several sound outputs match' if found else 'No sound output matches'} {wanted!r}."
        names = ", ".join(repr(device["name"]) for device in found or outputs)
        raise MienError(cause, fix=f"Set audio.device in the rig to one of {names}, or leave it out.")
    return found[0]


def check_audio(audio: Audio) -> Output:
    """Opens the output and plays silence for a moment."""
    with open_speaker(audio, time.perf_counter) as speaker:
        return Output(speaker.name, speaker.rate, round(speaker.latency, 4))
