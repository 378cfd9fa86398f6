"""Sound output: one stream that never stops, into which each sound is mixed from the sample that is due at its time.

PsychoPy's own sound finds its devices through Psychtoolbox, which sees none behind PulseAudio or PipeWire.
"""

import math
import statistics
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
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
    gaps: int = 0
    loops: bool = False
    at: float = 0.0
    """Seconds from its step's flip."""

    def cancel_unless_begun(self) -> None:
        if self.started is None:
            self.end = 0

    def mix_into(self, block: Samples, leaves: float, rate: int) -> None:
        offset = 0
        if self.started is None:
            offset = max(0, round((self.due - leaves) * rate))
            if offset >= len(block):
                return
            self.started = leaves + offset / rate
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
        self._blocks = self._frames = 0
        self._last_call = clock()
        self.stream: Any = None

    @property
    def latency(self) -> float:
        return max(tuple(self._delays), default=_BUFFER_S) + 2 * _BLOCK_S

    def schedule(self, sound: "Sound", flip: float, length: float) -> Voice:
        """A sound of a step that will appear at `flip`, and last `length` seconds."""
        at, seconds = sound.schedule.at, sound.schedule.seconds
        voice = self.play(sound.samples, flip + at, min(length - at, seconds or math.inf), loops=sound.loops)
        voice.at = at
        return voice

    def play(self, samples: Samples, due: float, seconds: float = math.inf, *, loops: bool = False) -> Voice:
        self.require_alive()
        end = sys.maxsize if loops else len(samples)
        voice = Voice(samples, due, round(seconds * self.rate) if seconds * self.rate < end else end, loops=loops)
        self._voices = (*(other for other in self._voices if other.position < other.end), voice)
        return voice

    def stop(self, voice: Voice) -> None:
        voice.end = 0 if voice.started is None else min(voice.end, voice.position + round(_FADE_S * self.rate))

    def require_alive(self) -> None:
        if not self.stream.active or self._clock() - self._last_call > _SETTLING_LIMIT_S / 2:
            raise MienError(f"The sound output {self.name} has stopped.", fix="Plug it in again, and resume.")

    def settle(self) -> None:
        """Wait until the device takes its blocks at their true pace: a sound server starts in fits."""
        limit = time.monotonic() + _SETTLING_LIMIT_S
        while self._blocks < 2 * _SETTLING_BLOCKS:
            if time.monotonic() > limit or not self.stream.active:
                cause = f"The sound output {self.name} takes no sound."
                raise MienError(cause, fix="Close other programs that use it, or name another in the rig.")
            time.sleep(_BLOCK_S)

    def fill(self, block: Samples, frames: int, times: Any, status: Any) -> None:
        """PortAudio's callback."""
        self._last_call = self._clock()
        delay = times.outputBufferDacTime - times.currentTime
        if not times.outputBufferDacTime or not 0 <= delay < 2:  # some drivers do not say
            delay = self.stream.latency
        self._delays.append(delay)
        # Each block tells when the stream's first sample left. The median spares a sound the error of a late call.
        if status.output_underflow:
            self._origins.clear()
        self._origins.append(self._last_call + delay - self._frames / self.rate)
        leaves = statistics.median_low(self._origins) + self._frames / self.rate
        self._blocks += 1
        self._frames += frames
        block.fill(0)
        for voice in self._voices:
            if voice.position < voice.end:
                voice.gaps += bool(status.output_underflow and voice.position)
                voice.mix_into(block, leaves, self.rate)
        np.clip(block, -1, 1, out=block)


def sound_fault(voice: Voice, onset: float, end: float) -> str | None:
    """What went wrong with a sound of the step that was shown from `onset` to `end`."""
    if voice.started is None:
        was_called_off = voice.at and (voice.end <= 0 or onset + voice.at > end)
        return None if was_called_off else "the sound was never played"
    if voice.gaps:
        return f"the sound broke up {voice.gaps} times"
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
    hosts = sounddevice.query_hostapis()
    device = choose_device(audio.device, list(sounddevice.query_devices()), hosts, sounddevice.default.device[1])
    speaker = Speaker(device["name"], round(device["default_samplerate"]), clock)
    wasapi = hosts[device["hostapi"]]["name"] == _WASAPI
    try:
        speaker.stream = sounddevice.OutputStream(
            samplerate=speaker.rate,
            blocksize=round(_BLOCK_S * speaker.rate),
            device=device["index"],
            channels=min(2, device["max_output_channels"]),
            dtype="float32",
            latency=_BUFFER_S,
            extra_settings=sounddevice.WasapiSettings(auto_convert=True) if wasapi else None,
            callback=speaker.fill,
        )
        speaker.stream.start()
    except sounddevice.PortAudioError as error:
        fix = "Close other programs that use it, or name another as audio.device in the rig."
        raise MienError(f"The sound output {speaker.name} did not open ({error}).", fix=fix) from error
    try:
        speaker.settle()
        yield speaker
    finally:
        speaker.stream.close()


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
