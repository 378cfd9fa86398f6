"""A few seeds of `benchmarks/soak.py`."""

import pytest

from tests.protocols.soak.booth import NEEDS_A_BOOTH, soak

pytestmark = [pytest.mark.slow, NEEDS_A_BOOTH]


@pytest.mark.parametrize("seed", [1, 3, 7])
def test_no_trial_is_called_valid_that_the_witness_saw_spoiled(tmp_path, seed):
    faults, outcome = soak(tmp_path, seed)
    assert outcome.wrongs == [], faults
    assert outcome.valid, outcome.said
