from typing import get_args

import numpy as np
from hypothesis import given, reject
from hypothesis import strategies as st
from pydantic import ValidationError

from mien.acquisition.simulation.behaviour import Behaviour
from mien.acquisition.simulation.signals import SimulatedStream
from mien.rigs.channels import map_channels
from mien.rigs.headers import Header
from mien.rigs.schema import ChannelType, StreamEntry

names = st.sampled_from(["Cz", "F3-F4", "A1", "EX1", "counter", "Status", "right brow", "vEOG", "脳", "unused1"])
types = st.sampled_from(get_args(ChannelType))
channel = st.fixed_dictionaries({"name": names}, optional={"source": names | st.integers(1, 6), "type": types})


@given(st.lists(channel, max_size=4, unique_by=lambda item: item["name"]), types, st.sampled_from([1, 50, 333.3]))
def test_any_valid_rig_can_be_simulated_and_finds_its_own_channels(channels, kind, rate):
    try:
        stream = StreamEntry(name="amp", type=kind, rate=rate, channels=channels)
    except ValidationError:
        reject()
    simulated = SimulatedStream(stream, Behaviour(1, 1), mains=50, seed=1)
    times, samples = simulated.until(2)
    assert samples.shape == (len(times), len(simulated.columns)) == (int(2 * rate), len(simulated.channels))
    assert np.isfinite(samples).all()
    mapped = map_channels(Header([column.label for column in simulated.columns]), stream)
    for item in stream.channels:
        assert simulated.columns[mapped.names.index(item.name)].name == item.name
