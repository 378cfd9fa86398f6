import pytest
from hypothesis import given
from hypothesis import strategies as st

from mien.inputs.durations import format_duration, parse_duration


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("2s", 2),
        ("2 sec", 2),
        ("2000 ms", 2),
        ("1,5 s", 1.5),
        ("2 Seconds", 2),
        ("3 min", 180),
        ("-.5 s", -0.5),
        ("0", 0),
    ],
)
def test_durations_as_people_write_them(text, seconds):
    assert parse_duration(text) == seconds


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2", "no unit"),
        ("1,500 s", "ambiguous"),
        ("1.500 ms", "ambiguous"),
        ("2 m", "not a unit"),
        ("soon", "not a dur"),
    ],
)
def test_doubtful_durations_are_refused(text, message):
    with pytest.raises(ValueError, match=message):
        parse_duration(text)


@given(st.integers(0, 10**7))
def test_milliseconds_and_seconds_agree(milliseconds):
    assert parse_duration(f"{milliseconds} ms") == parse_duration(f"{milliseconds / 1000} s") == milliseconds / 1000


def test_durations_for_people():
    assert [format_duration(seconds) for seconds in (1.5, 585, 120, 3720)] == [
        "1.5 s",
        "9 min 45 s",
        "2 min",
        "1 h 02 min",
    ]
