"""Which showings an alarm takes back."""

from mien.protocols.ledger import Ledger
from mien.sessions.log import step_entry
from tests.paradigms.author import Author


def test_markers_that_stop_as_a_trial_begins_cost_that_trial_and_not_the_one_before(tmp_path):
    plan = Author(tmp_path).plan()
    ledger = Ledger(plan, (), lambda entry: None)
    ledger.hear(step_entry("onset", 10.0, plan, plan.steps[0]))
    ledger.hear(step_entry("offset", 11.0, plan, plan.steps[0]))
    ledger.ended(1, 11.0)
    ledger.hear(step_entry("onset", 11.0, plan, plan.steps[1]))
    assert ledger.touched(11.0 - 15e-6, None) == [2]
    assert ledger.touched(10.99, None) == [1, 2]
