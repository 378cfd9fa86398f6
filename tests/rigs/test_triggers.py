import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from mien.rigs.triggers import TriggerLine, decode_triggers, marker_code, trigger_levels


def events(values, line=None):
    found = decode_triggers(np.array(values, float), line)
    return dict(zip(found.samples.tolist(), found.labels, strict=True))


@pytest.mark.parametrize(
    ("codes", "expected"),
    [
        pytest.param([0, 3, 3, 0, 0, 3, 0], {1: "3", 5: "3"}, id="pulses"),
        pytest.param([0, 1, 5, 5, 5, 4, 0], {2: "5"}, id="slow lines"),
        pytest.param([255, 255, 254, 255, 255, 252, 255], {2: "254", 5: "252"}, id="resting high"),
        pytest.param([1, 1, 0, 0, 1, 1, 1, 0, 1], {2: "0", 7: "0"}, id="pulled down"),
        pytest.param([0, 1, 1, 1, 0, 1, 1, 1, 0], {1: "1", 5: "1"}, id="long pulses"),
        pytest.param([0, 1, 1, 1, 1, 1, 2, 2], {1: "1", 6: "2"}, id="held"),
        pytest.param([1, 1, 2, 2, 3, 3, 1, 1], {0: "1", 2: "2", 4: "3", 6: "1"}, id="never resting"),
        pytest.param([-1, -1, 7, -1, 0, -1, 7, -1, 0], {2: "7", 6: "7"}, id="changes alone"),
        pytest.param([np.nan, 2, np.nan, np.nan, 2, np.nan], {1: "2", 4: "2"}, id="empty cells"),
        pytest.param([0.001, 4.999, 5.001, 0.002], {1: "5"}, id="scaled and scaled back"),
        pytest.param([], {}, id="nothing"),
    ],
)
def test_trigger_lines_give_their_codes(codes, expected):
    assert events(codes) == expected


@given(
    st.lists(st.tuples(st.integers(1, 255), st.integers(1, 5), st.integers(8, 30)), max_size=12),
    st.sampled_from([0, 0xFF00, -(1 << 23) + (1 << 20) + 0xFF00, 1 << 20]),
)
def test_any_pulses_come_back_over_any_status_word(pulses, rest):
    codes, expected = [0] * 8, {}
    for code, width, pause in pulses:
        expected[len(codes)] = str(code)
        codes += [code] * width + [0] * pause
    values = np.array(codes) + rest
    assert events(values, TriggerLine("Status")) == expected
    assert events(values) == expected
    assert trigger_levels(values, TriggerLine("Status")).tolist() == codes


@given(st.lists(st.floats(width=32), max_size=40), st.sampled_from([None, "rising", "falling"]))
def test_no_values_at_all_break_the_decoder(values, edge):
    found = decode_triggers(np.array(values), TriggerLine("Status", edge=edge))
    assert len(found.samples) == len(found.codes) == len(found.labels)
    assert (np.diff(found.samples) > 0).all()


@pytest.mark.parametrize(("edge", "expected"), [("rising", [100, 400]), ("falling", [200, 500])])
@pytest.mark.parametrize("spike", [0, 40])
def test_each_edge_of_a_noisy_line_is_one_event_with_the_channels_name(edge, expected, spike):
    values = np.random.default_rng(0).normal(0, 0.2, 3000)
    values[100:200] += 5
    values[400:500] += 5
    values[150] += spike
    assert events(values, TriggerLine("happy", edge=edge)) == dict.fromkeys(expected, "happy")


@pytest.mark.parametrize("step", [1, 0.005])
def test_the_noise_on_a_coarsely_digitised_line_is_no_code(step):
    counts = np.random.default_rng(0).normal(0, 1, 3000).round()
    assert events(step * counts) == {}
    counts[100:200] += 1000
    counts[400:500] += 1000
    assert events(step * counts) == {100: "1", 400: "1"}


@pytest.mark.parametrize("step", [1, 0.005])
@pytest.mark.parametrize(("noise", "rest"), [(0.25, 0), (1.5, -10)], ids=["quiet", "at rest below the range"])
def test_a_last_digit_that_only_flickers_is_no_code(step, noise, rest):
    counts = np.random.default_rng(0).normal(rest, noise, 20_000)
    starts = 500 + 2000 * np.arange(10)
    for start in starts:
        counts[start : start + 200] += 900
    found = decode_triggers(step * np.maximum(counts.round(), -1))
    assert found.samples.tolist() == starts.tolist()


def test_brief_codes_on_both_sides_of_the_rest_are_no_flicker():
    assert list(events([0, 100] + [0, 0, 1, 0, 0, -1, 0] * 40).values()) == ["100"] + ["1", "-1"] * 40


def analogue_line(heights, width=50):
    """A pulse every 300 samples, from the 100th on."""
    values = np.random.default_rng(0).normal(0.3, 0.01, 300 * len(heights))
    for number, height in enumerate(heights):
        values[100 + 300 * number :][:width] += height
    return values


@pytest.mark.parametrize("heights", [(1, 2, 3), (4, 5), (-1, -5), (5, 5, 5, 0.8), (5, -5), tuple(range(8, 16))])
@pytest.mark.parametrize("width", [3, 5, 50])
def test_analogue_pulses_of_several_heights_are_not_taken_for_one_code(heights, width):
    found = decode_triggers(analogue_line(4 * heights, width), TriggerLine("TTL"))
    assert found.labels == []
    assert "TTL have several heights" in found.spoiled


def test_the_ends_of_long_analogue_pulses_are_not_taken_for_their_onsets():
    values = analogue_line([5] * 4, width=190)
    found = decode_triggers(values, TriggerLine("TTL"))
    assert found.labels == []
    assert "`edge`" in found.spoiled
    assert list(events(values, TriggerLine("TTL", edge="rising"))) == [100, 400, 700, 1000]


@pytest.mark.parametrize("width", [12, 23, 60, 200])
def test_analogue_pulses_of_one_height_are_one_code_through_an_amplifiers_filter(width):
    values = np.zeros(40_000)
    for start in 500 + 1301 * np.arange(30):
        values[start : start + width] = 5
    values = signal.decimate(values, 8, zero_phase=False) + np.random.default_rng(0).normal(0, 0.002, 5000)
    assert decode_triggers(values).labels == ["1"] * 30


@pytest.mark.parametrize(("cutoff", "widths"), [(0.1, (50, 400, 150)), (1, (500,)), (1, (50, 400, 150))])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_rebound_of_an_ac_coupled_line_is_no_pulse_of_another_height(cutoff, widths, sign):
    values = np.random.default_rng(0).normal(0, 0.05, 62_000)
    starts = 2000 + 5000 * np.arange(12)
    for start, width in zip(starts, np.resize(widths, 12), strict=True):
        values[start : start + width] += 5 * sign
    values = signal.lfilter(*signal.butter(1, cutoff, "high", fs=1000), values)
    assert events(values) == dict.fromkeys(starts.tolist(), "1")


def test_a_line_that_only_hisses_has_no_edge():
    assert events(np.random.default_rng(0).normal(5, 0.01, 3000), TriggerLine("happy", edge="falling")) == {}


def test_an_unknown_programs_filtered_codes_are_spoiled_too():
    codes = np.zeros(2000)
    codes[400:416], codes[1200:1216] = 3, 40
    found = decode_triggers(signal.decimate(codes, 4, ftype="fir"))
    assert found.samples == pytest.approx([100, 300], abs=1)
    assert "Switch off resampling" in found.spoiled


def test_an_amplifiers_markers_give_their_codes():
    texts = ["7", "S  7", "7.0", "128@1574241", "0", "go/happy"]
    assert [marker_code(text) for text in texts] == [7, 7, 7, 128, 0, None]


def test_two_flashes_a_frame_apart_are_no_flicker():
    values = np.zeros(10_000)
    starts = sorted([*range(1000, 10_000, 2000), *range(1033, 10_000, 2000)])
    for start in starts:
        values[start : start + 17] = 1
    assert decode_triggers(values, TriggerLine("light", edge="rising"), rate=1000).samples.tolist() == starts


def test_pulses_that_a_slow_line_leaves_half_high_are_not_lost_in_silence():
    values = np.zeros(64_000)
    for start, width in zip(1500 + 2003 * np.arange(30), [12, 200] * 15, strict=True):
        values[start : start + width] = 3.3
    values = signal.lfilter([0.08], [1, -0.92], values)[::8] + np.random.default_rng(0).normal(0, 0.005, 8000)
    found = decode_triggers(values)
    assert found.labels == []
    assert "several heights" in found.spoiled


def test_the_brief_crosstalk_of_another_line_is_no_lost_pulse():
    values = np.random.default_rng(0).normal(0, 0.01, 20_000)
    starts = list(range(500, 20_000, 1000))
    for start in starts:
        values[start : start + 50] += 5
        values[start + 400 : start + 403] += [0.9, 0.8, 0.6]
    assert events(values) == dict.fromkeys(starts, "1")
