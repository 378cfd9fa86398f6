"""A rig: one lab's screen, streams, channel map, trigger port, camera and audio."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from mien.inputs.documents import FilePath
from mien.inputs.models import Document, Model
from mien.rigs.checks import Fault, refuse, repeats
from mien.rigs.ports import OutputLine, Port, Trigger, output_faults
from mien.rigs.streams import Bipolar, ChannelEntry, Name, StreamEntry
from mien.rigs.units import ChannelType

__all__ = [
    "Audio",
    "Bipolar",
    "Camera",
    "ChannelEntry",
    "ChannelType",
    "Photodiode",
    "Rig",
    "Screen",
    "StreamEntry",
    "Trigger",
]

Pixels = Annotated[int, Field(ge=16, le=16384)]


class Photodiode(Model):
    """A patch that is white for the first 0.1 s (at most half) of every step, and black otherwise."""

    corner: Literal["top_left", "top_right", "bottom_left", "bottom_right"] = "bottom_right"
    size: float = Field(0.06, gt=0, le=0.5)
    """As a fraction of the screen's height."""


class Screen(Model):
    index: int = Field(0, ge=0)
    """Which monitor the participant sees, from 0."""
    fullscreen: bool = True
    size: tuple[Pixels, Pixels] = (960, 540)
    """Pixels of the window, when it does not fill the screen."""
    width_cm: float | None = Field(None, gt=0)
    distance_cm: float | None = Field(None, gt=0)
    """From the eyes to the screen. Sizes in degrees need this and `width_cm`."""
    photodiode: Photodiode | None = None


class Audio(Model):
    device: str | None = None
    """The output's name; the system's default when absent."""


class Camera(Model):
    source: int | FilePath = Field(0, union_mode="left_to_right")
    """The camera's number from 0, its device file, or a video file that stands in for it."""
    size: tuple[Pixels, Pixels] = (640, 480)
    rate: float = Field(30, ge=1, le=240)
    """Frames a second."""

    @field_validator("source")
    @classmethod
    def _counted_from_zero(cls, source: int | FilePath) -> int | FilePath:
        if isinstance(source, int) and not 0 <= source < 100:
            raise ValueError(f"there is no camera {source}. Fix: count from 0, which is the first camera.")
        return source


class Rig(Document):
    streams: tuple[StreamEntry, ...]
    """An empty list runs a task with no amplifier."""
    screen: Screen = Screen()
    audio: Audio = Audio()
    trigger: Trigger | None = None
    outputs: dict[Name, OutputLine] = Field(default_factory=dict)
    """Lines that fire a stimulator, by the name that a paradigm's `output` gives."""
    camera: Camera | None = None
    mains: Literal[50, 60] = 50
    """The frequency of the mains, in Hz."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        refuse(_rig_faults(self))
        return self

    def output_lines(self, port: Port | None) -> int:
        """The lines of this port that belong to outputs, as the sum of their values. No code may raise them."""
        if port is None:
            return 0
        ports = [(output, output.port_in(self.trigger)) for output in self.outputs.values()]
        return sum(output.value for output, its_port in ports if its_port and its_port.is_same(port))


def _rig_faults(rig: Rig) -> Iterator[Fault]:
    yield from output_faults(rig.outputs, rig.trigger)
    for index in repeats(stream.title for stream in rig.streams):
        fix = "list each stream once. Tell two of one name apart by their `source_id` or `stream_type`."
        yield ("streams", index, "name"), f'two streams are called "{rig.streams[index].title}". Fix: {fix}'
