"""What a stream or a file says about itself, in one form for every source."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

from mien.rigs.labels import header_type
from mien.rigs.units import ChannelType
from mien.xdf.streams import StreamInfo


class Announced(Protocol):
    """The short header, which LSL gives before a stream is opened."""

    @property
    def name(self) -> str: ...
    @property
    def type(self) -> str: ...
    @property
    def source_id(self) -> str: ...
    @property
    def channel_count(self) -> int: ...
    @property
    def rate(self) -> float: ...


@dataclass(frozen=True)
class Header:
    """`labels` has one entry a column, empty where there is none. `types` and `units` may be left out altogether."""

    labels: Sequence[str]
    types: Sequence[str] = ()
    units: Sequence[str] = ()
    scales: Sequence[float] = field(default=(), kw_only=True)
    """By what to multiply each column to get its unit."""
    kind: ChannelType = "eeg"
    """Of the columns about which nothing else is known."""
    is_kind_assumed: bool = field(default=False, kw_only=True)
    """Whether `kind` is only the default, since neither a stream's type, a layout nor a rig says so."""
    name: str = ""
    type: str = ""
    source_id: str = ""
    rate: float = 0.0
    manufacturer: str = ""
    device: str = ""
    """The name of a device profile, where a file's format tells which program wrote it."""
    trusted: bool = False
    """A person chose the `types`, as in a FIF file or a BIDS dataset, so that labels overrule only `eeg`."""
    simulated: bool = False
    """mien's simulator sent it, which lays a stream out as the rig lists it and not as any device does."""

    @property
    def channel_count(self) -> int:
        return len(self.labels)


def stream_header(info: StreamInfo, kind: ChannelType | None = None) -> Header:
    """Of an LSL stream, live or in a file. `kind` is by default what its type says, or else EEG."""
    maker = re.search(r"<manufacturer>([^<]*)<", info.xml)
    units = list(info.units)
    for column, scale in enumerate(info.scales):
        if scale != 1 and units[column].casefold() == "counts":
            units[column] = "uV"  # EGI's conversion leads there
    return Header(
        labels=info.labels or [""] * info.channel_count,
        types=info.types,
        units=units,
        scales=info.scales,
        kind=kind or header_type(info.type) or "eeg",
        name=info.name,
        type=info.type,
        source_id=info.source_id,
        rate=info.rate,
        manufacturer=maker[1].strip() if maker else "",
        simulated="<simulated>true<" in info.xml,
    )
