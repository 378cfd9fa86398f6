"""Find a model's channels in a stream, by the rules by which a recording of that stream would be loaded."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mien.analysis.base.arrays import Array, same_rate
from mien.analysis.live.trained import TrainedModel
from mien.analysis.reading.signal.channels import Channel, convert, describe_channels
from mien.inputs.errors import InputError
from mien.inputs.names import listing
from mien.rigs import schema
from mien.rigs.channels import map_channels
from mien.rigs.choosing import matches
from mien.rigs.headers import stream_header
from mien.xdf.streams import StreamInfo


@dataclass(frozen=True)
class Wiring:
    channels: list[Channel]
    positions: list[int]
    """Of the model's channels among them."""

    def window(self, samples: Array) -> Array:
        """From the stream's (samples, columns) to the model's (channels, samples), in volts."""
        return convert(self.channels, samples)[self.positions]


def wire(model: TrainedModel, stream: StreamInfo, rig: schema.Rig | None, samples: Array | None = None) -> Wiring:
    """An InputError if they do not match. Where the header states no unit, `samples` tell it."""
    place = f'Stream "{stream.name}"'
    if stream.is_text or not same_rate(stream.rate, model.rate):
        has = "holds no regular signal" if stream.is_text or not stream.rate else f"runs at {stream.rate:g} Hz"
        fix = "set the amplifier to that rate, or train a model on a recording of this stream"
        raise InputError(f"it {has}, but the model needs {model.rate:.4g} Hz", place=place, fix=fix)
    samples = np.zeros((2, stream.channel_count)) if samples is None else samples
    channels, _ = describe_channels(stream_header(stream), samples, _rig_stream(model, stream, rig))
    names = [channel.name.casefold() for channel in channels]
    fix = "name its channels with --rig, or train a model on a recording of this stream"
    if missing := [name for name in model.channels if name.casefold() not in names]:
        cause = f"the model needs the channels {listing(missing)}, but it has {listing(one.name for one in channels)}"
        raise InputError(cause, place=place, fix=fix)
    if not any(stream.labels) and not rig and len(channels) != model.recorded_channels:
        cause = (
            f"it has {len(channels)} channels without labels, but the model's recording had {model.recorded_channels}"
        )
        raise InputError(cause, place=place, fix=fix)
    return Wiring(channels, [names.index(name.casefold()) for name in model.channels])


def contradictions(model: TrainedModel, stream: StreamInfo, rig: schema.Rig | None) -> tuple[str, ...]:
    """Where the rig names the stream's columns although it was written for other hardware."""
    return map_channels(stream_header(stream), _rig_stream(model, stream, rig)).problems


def _rig_stream(model: TrainedModel, stream: StreamInfo, given: schema.Rig | None) -> schema.StreamEntry | None:
    """The model's own rig relabels only the stream that it names. By position it would fit any other, silently."""
    rig = given or (schema.Rig.model_validate(model.rig) if model.rig else None)
    if rig is None:
        return None
    signals = [one for one in rig.streams if one.type != "stim"]
    choosers = [one for one in signals if given or one.name or one.source_id or one.device or one.title == stream.name]
    if named := next((one for one in choosers if matches(one, stream)), None):
        return named
    if given:
        return (signals or given.streams)[0]
    pairs = [pair for one in rig.streams for pair in one.bipolar if pair.name not in stream.labels]
    formed = tuple(pair for pair in pairs if {pair.plus, pair.minus} <= set(stream.labels))
    return schema.StreamEntry(name=stream.name, bipolar=formed) if formed else None
