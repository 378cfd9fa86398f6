"""What loading decided of one channel."""

from __future__ import annotations

from dataclasses import dataclass

from mien.rigs.channel_types import ChannelType
from mien.rigs.devices import Device
from mien.rigs.triggers import TriggerLine


@dataclass(frozen=True)
class Channel:
    name: str
    type: ChannelType
    column: int
    unit: str = ""
    """Of the stored values."""
    scale: float = 1.0
    """Takes the stored values to volts, siemens or ohms, or leaves them be."""
    doubt: str = ""
    """Why `type` or `scale` may be wrong, if it may. Nothing is then measured in this channel."""
    is_assumed: bool = False
    """Whether it is EEG only because nothing says what it is."""
    is_resistance: bool = False
    """Whether the scaled values are ohms, whose reciprocal is the conductance."""
    pair: tuple[str, str] | None = None
    """For a bipolar channel, the names of its plus and its minus electrode."""
    unused: bool = False
    """An input for an electrode that is not analysed: a spare one, or one that the rig leaves out. It is in volts."""
    is_judged: bool = True
    """False for the reference electrode, which is rightly all zeros, and for a channel that was judged before."""
    trigger: TriggerLine | None = None
    """For `decode_triggers`, if the channel holds events."""
    device: Device | None = None
    manufacturer: str = ""
    side: str = ""
    """The name of the signal that it came with, unless that is the run's main one."""
