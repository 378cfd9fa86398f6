from dataclasses import replace

import pytest

from mien.inputs.errors import InputError
from mien.rigs.building import ChannelSetup, own_layout, pulse_ms, stream_settings
from mien.rigs.channels import map_channels
from mien.rigs.choosing import choose
from mien.rigs.loading import load_rig
from mien.rigs.saving import save_rig
from tests.devices.programs import PROGRAMS
from tests.rigs.amplifiers import header_of


def saved(folder, *arguments):
    return load_rig(save_rig(folder, "Lab", {"streams": [stream_settings(*arguments)]})).streams[0]


@pytest.mark.parametrize("name", PROGRAMS)
def test_the_proposed_rig_chooses_its_stream_and_fits_it(tmp_path, name):
    visible = [header_of(name, number) for number in range(len(PROGRAMS[name].streams))]
    stream = saved(tmp_path, visible[0], visible)
    assert choose(stream, visible) == visible[:1]
    assert map_channels(visible[0], stream).problems == ()


@pytest.mark.parametrize("name", ["biosemi", "unicorn", "emotivpro", "openbci-gui"])
def test_whatever_the_table_says_is_what_the_rig_gives(tmp_path, name):
    header = header_of(name)
    own, (first, second, third, *_) = own_layout(header), PROGRAMS[name].electrodes
    names, types = list(own.names), list(own.types)
    names[first], names[second] = "yes", names[first]
    types[first], types[third] = "emg", "misc"
    mapped = map_channels(header, saved(tmp_path, header, [], ChannelSetup(tuple(names), tuple(types))))
    assert (list(mapped.names), list(mapped.types), mapped.problems) == (names, types, ())


def test_a_rig_built_for_one_cap_notices_another(tmp_path):
    (problem,) = map_channels(header_of("biosemi-64"), saved(tmp_path, header_of("biosemi"))).problems
    assert "expects 32 electrodes, but the stream has 64" in problem


def test_twins_are_told_apart_by_their_ids_and_an_unused_stream_is_refused(tmp_path):
    ours = header_of("muselsl")
    visible = [replace(ours, source_id="Muse01"), ours]
    assert choose(saved(tmp_path, ours, visible), visible) == [ours]
    with pytest.raises(InputError, match="No channel of Muse is used"):
        stream_settings(ours, visible, replace(own_layout(ours), types=("misc",) * 5))


def test_a_pulse_lasts_two_samples_of_the_slowest_amplifier():
    assert [pulse_ms(rates) for rates in ([2048], [500, 128])] == [8, 16]
