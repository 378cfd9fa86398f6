import pytest

from mien.sessions.log import Entry
from mien.sessions.timing import summarise_timing


def test_errors_and_late_frames_are_summed_up():
    entries = [Entry("onset", step + step / 1000, step=step, planned=step) for step in range(1, 101)]
    entries += [
        Entry("onset", 200, step=101),
        Entry("late", 5, step=5, late_frames=2),
        Entry("late", 6, step=5, late_frames=1),
    ]
    timing = summarise_timing([Entry("display", 0, detail={"refresh_hz": 59.9, "vsync": True}), *entries])
    assert (timing.median_error, timing.p99_error, timing.max_error) == pytest.approx((0.0505, 0.099, 0.1))
    assert (timing.onsets, timing.late_frames, timing.late_steps) == (101, 3, 1)
    assert timing.describe()["Display"] == "60 Hz, with vertical sync"


def test_one_run_without_vertical_sync_is_flagged():
    displays = [Entry("display", 0, detail={"vsync": synced}) for synced in (False, True)]
    timing = summarise_timing([*displays, Entry("onset", 1)])
    assert "no vertical sync" in timing.warnings[0]
    assert timing.median_error is None


def test_a_run_that_showed_nothing_has_no_timing():
    assert summarise_timing([Entry("end", 1, text="aborted")]) is None


@pytest.mark.parametrize(("errors", "is_flagged"), [([0.017], False), ([0.06], True), ([0.034] * 3, True)])
def test_onsets_that_are_often_or_very_late_are_flagged(errors, is_flagged):
    timing = summarise_timing(Entry("onset", error, planned=0) for error in errors + [0.001] * 199)
    assert ["appeared late" in text for text in timing.warnings] == [True] * is_flagged
