"""Open an LSL outlet whose header describes its channels."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from pylsl import StreamInfo, StreamOutlet


def open_outlet(
    name: str,
    type: str,
    rate: float,
    channel_format: str,
    source_id: str,
    channels: Sequence[Mapping[str, str]],
    **facts: str,
) -> StreamOutlet:
    """`channels` holds each one's label, type and unit. `facts` join them in the description."""
    info = StreamInfo(name, type, len(channels), rate, channel_format, source_id)
    listed = info.desc().append_child("channels")
    for channel in channels:
        element = listed.append_child("channel")
        for key, value in channel.items():
            element.append_child_value(key, value)
    for key, value in facts.items():
        info.desc().append_child_value(key, value)
    return StreamOutlet(info)
