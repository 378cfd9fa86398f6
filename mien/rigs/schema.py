"""A rig: one lab's screen, streams, channel map, trigger port, camera and audio."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from mien.inputs.models import Document, Model

ChannelType = Literal["eeg", "emg", "eog", "ecg", "gsr", "resp", "ppg", "temperature", "stim", "photodiode", "misc"]


class Photodiode(Model):
    """A patch that is white for the first 0.1 s (at most half) of every step, and black otherwise."""

    corner: Literal["top_left", "top_right", "bottom_left", "bottom_right"] = "bottom_right"
    size: float = Field(0.06, gt=0, le=0.5)
    """As a fraction of the screen's height."""


class Screen(Model):
    index: int = Field(0, ge=0)
    """Which monitor the participant sees, from 0."""
    fullscreen: bool = True
    size: tuple[int, int] = (960, 540)
    """Pixels of the window, when it does not fill the screen."""
    width_cm: float | None = Field(None, gt=0)
    distance_cm: float | None = Field(None, gt=0)
    """From the eyes to the screen. Sizes in degrees need this and `width_cm`."""
    photodiode: Photodiode | None = None


class Audio(Model):
    device: str | None = None
    """The output's name; the system's default when absent."""


class Channel(Model):
    name: str
    source: str | int | None = None
    """The stream's own label for it, or its position from 1; by default its position in this list."""
    type: ChannelType | None = None
    unit: str | None = None


class Bipolar(Model):
    """A derived channel: `plus` minus `minus`."""

    name: str
    plus: str
    minus: str
    type: ChannelType = "emg"


class Stream(Model):
    name: str
    """The LSL stream's name."""
    rate: float | None = Field(None, gt=0)
    type: ChannelType = "eeg"
    """Of the channels that state none."""
    unit: str | None = None
    channels: tuple[Channel, ...] = ()
    bipolar: tuple[Bipolar, ...] = ()
    board: str | None = None
    """A BrainFlow board that mien streams itself."""


class Trigger(Model):
    kind: Literal["parallel", "serial"]
    port: str
    """`/dev/parport0`, `0x0378`, `COM3`."""
    pulse: float = 0.008
    baud: int = 115200


class Camera(Model):
    source: int | str = 0
    """The camera's number, or a video file that stands in for it."""
    size: tuple[int, int] = (640, 480)
    rate: float = Field(30, gt=0)


class Rig(Document):
    streams: tuple[Stream, ...] = Field(min_length=1)
    screen: Screen = Screen()
    audio: Audio = Audio()
    trigger: Trigger | None = None
    camera: Camera | None = None
    mains: Literal[50, 60] = 50
