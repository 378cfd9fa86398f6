import numpy as np
import pytest

from mien.xdf.undated import date_undated


def from_zero(count, rate):
    """As liblsl adds them up."""
    return np.cumsum(np.full(count, 1 / rate))


@pytest.mark.parametrize("rate", [1, 250, 256, 333.3, 2048])
@pytest.mark.parametrize("first", [0, 40])
def test_the_rest_of_a_chunk_is_counted_back_from_the_next_stamp(rate, first):
    true = 5000 + np.arange(3000) / rate
    count = max(1, int(0.4 * rate))
    stamps = true.copy()
    stamps[first : first + count] = from_zero(count, rate)
    assert date_undated(stamps, rate) == len(stamps)
    assert stamps == pytest.approx(true, abs=1e-9)


def test_those_at_the_end_are_not_settled():
    stamps = np.r_[5000 + np.arange(7) / 250, from_zero(3, 250)]
    assert date_undated(stamps, 250) == 7


@pytest.mark.parametrize(
    "stamps",
    [
        np.arange(1, 2000) / 250,
        np.r_[np.arange(1, 100), np.arange(300, 2000)] / 250,
        np.r_[np.arange(1, 2000), np.arange(9000, 9100)] / 250,
    ],
    ids=["whole", "early gap", "long pause"],
)
def test_a_source_that_counts_from_zero_keeps_its_stamps_and_its_gaps(stamps):
    dated = stamps.copy()
    assert date_undated(dated, 250) == len(stamps)
    assert (dated == stamps).all()
