"""A rig: one lab's screen, streams, channel map, trigger port, camera and audio."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from mien.inputs.documents import FilePath
from mien.inputs.durations import Duration
from mien.inputs.errors import InputError
from mien.inputs.models import Document, Model
from mien.inputs.paths import resolve_path
from mien.inputs.tree import Origins
from mien.rigs.boards import board_id
from mien.rigs.checks import refuse, rig_faults, stream_faults
from mien.rigs.devices import Device, find_device, load_device
from mien.rigs.units import VOLTAGE_TYPES, volts_per_unit
from mien.rigs.units import ChannelType as ChannelType

_MOST_CHANNELS = 4096


def _one_line(name: str) -> str:
    if not name.strip() or not name.isprintable():
        raise ValueError("this is empty, or holds a line break or a tab. Fix: write a name on one line.")
    return name


Name = Annotated[str, AfterValidator(_one_line)]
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


class Channel(Model):
    name: Name
    """What mien calls it."""
    source: str | int | None = None
    """The stream's own label for it, or its position from 1; by default its name, or else its place in this list."""
    type: ChannelType | None = None
    unit: str | None = None
    edge: Literal["rising", "falling"] | None = None
    """For a line that is only high or low: each such edge is an event with the channel's name."""

    @field_validator("source", mode="before")
    @classmethod
    def _label_or_position(cls, source: object) -> object:
        if isinstance(source, bool | float) or (isinstance(source, int) and not 1 <= source <= _MOST_CHANNELS):
            fix = f"give a position from 1 to {_MOST_CHANNELS}, or a label in quotes."
            raise ValueError(f"no channel is at position {source}. Fix: {fix}")
        return source


def _named(channel: object) -> object:
    if isinstance(channel, str) and "," in channel:
        raise ValueError(f'"{channel}" would be one channel. Fix: put brackets around the list: [{channel}].')
    if isinstance(channel, int):
        raise ValueError(f"{channel} is not a name. Fix: list the names, or leave channels out to keep the stream's.")
    return {"name": channel} if isinstance(channel, str) else channel


class Bipolar(Model):
    """A derived channel: `plus` minus `minus`."""

    name: Name
    plus: str
    minus: str
    type: ChannelType = "emg"


class Connection(Model):
    """How BrainFlow reaches a board. The keys are BrainFlow's own."""

    serial_port: str | None = None
    mac_address: str | None = None
    serial_number: str | None = None
    ip_address: str | None = None
    ip_port: int | None = Field(None, ge=1, le=65535)
    other_info: str | None = None


def _profile(source: object, info: ValidationInfo) -> object:
    """The profile itself takes the place of its name or path, so that a recording stores it with the rig."""
    if not isinstance(source, str):
        return source
    try:
        if Path(source).suffix and isinstance(info.context, Origins) and not find_device(source):
            return load_device(resolve_path(source, info.context.folder_of(source)))
        return load_device(source)
    except InputError as error:
        raise ValueError(" ".join(str(error).split())) from None


Rate = Annotated[float, Field(ge=1, le=100_000)]


class Stream(Model):
    name: Annotated[str, AfterValidator(lambda name: name and _one_line(name))] = ""
    """The LSL stream's name."""
    stream_type: Name | None = None
    """The LSL stream's type, such as EEG."""
    source_id: Name | None = None
    """The LSL stream's source id, which is often the amplifier's serial number."""
    device: Annotated[Device | None, BeforeValidator(_profile, json_schema_input_type=str | None)] = None
    """The name or the path of a device profile. A known device is recognised without it."""
    rate: Rate | None = None
    """The rate to expect, in Hz."""
    other_rates: tuple[Rate, ...] = ()
    """Rates that are as good."""
    electrodes: int | None = Field(None, ge=0, le=_MOST_CHANNELS)
    """How many the stream has, spare inputs aside. It says that `channels` leaves some out on purpose."""
    type: ChannelType = "eeg"
    """Of the channels that state none."""
    unit: str | None = None
    """Of the channels that state none. It overrides the stream's own word."""
    channels: tuple[Annotated[Channel, BeforeValidator(_named, json_schema_input_type=Channel | str)], ...] = ()
    bipolar: tuple[Bipolar, ...] = ()
    board: str | None = None
    """A BrainFlow board that mien streams itself."""
    connection: Connection | None = None

    @field_validator("board")
    @classmethod
    def _known_board(cls, board: str | None, info: ValidationInfo) -> str | None:
        # The rig inside a recording must load whichever BrainFlow the analyst has.
        if board is not None and isinstance(info.context, Origins):
            with suppress(ImportError):
                board_id(board)
        return board

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        refuse(stream_faults(self))
        return self

    @property
    def title(self) -> str:
        """What to call it, whichever key chooses it. No two streams of a rig share a title."""
        keys = (self.name, self.stream_type, self.source_id)
        return " ".join(key for key in keys if key) or (self.device.name if self.device else self.type.upper())

    def unit_for(self, kind: ChannelType) -> str | None:
        """The stream's unit, if it can be that of a channel of this type."""
        fits = kind == self.type or (kind in VOLTAGE_TYPES and volts_per_unit(self.unit) is not None)
        return self.unit if fits else None


class Trigger(Model):
    kind: Literal["parallel", "serial"]
    port: Name
    """`/dev/parport0`, `0x0378`, `COM3`."""
    pulse: Duration = 0.008
    """How long a code stands on the port."""
    baud: int = Field(115200, gt=0)

    @field_validator("pulse")
    @classmethod
    def _usable_width(cls, pulse: float) -> float:
        if not 0.001 <= pulse <= 0.5:
            fix = "give 1 to 500 ms, and more than one sample of the amplifier; 8 ms is usual."
            raise ValueError(f"a pulse cannot last {1000 * pulse:g} ms. Fix: {fix}")
        return pulse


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
    streams: tuple[Stream, ...] = Field(min_length=1)
    screen: Screen = Screen()
    audio: Audio = Audio()
    trigger: Trigger | None = None
    camera: Camera | None = None
    mains: Literal[50, 60] = 50
    """The frequency of the mains, in Hz."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        refuse(rig_faults(self))
        return self
