"""The rare orders of events, which real processes cannot be made to produce on demand."""

import pytest

from mien.acquisition.recorder.messages import Alarm, Status, StreamStatus
from mien.paradigms.compiler.loading import load_plan
from mien.protocols import messages as says
from mien.protocols.presenting import Again, Hindrances, Judged, TrialCut, TrialEnded
from mien.protocols.sequence import practice_before, remaining_steps, settled_trials, steps_of
from mien.protocols.supervisor import MAX_SHOWINGS, Supervisor
from mien.sessions.attempts import attempts
from mien.sessions.log import Entry, step_entry
from mien.sessions.scores import answer_entry
from tests.paradigms.author import Author

PLAN = load_plan("boot-demo", 1)


class Run:
    def __init__(self, plan=PLAN, signals=("amp",), **options):
        self.plan, self.log, self.orders, self.alarms = plan, [], [], []
        self.supervisor = Supervisor(
            plan, plan.steps, [], signals, log=self.log.append, order=self.orders.append, **options
        )

    def show(self, trial, start, lasts=1, **seen):
        """`seen` is what was measured of each of its screens."""
        for step in steps_of(self.plan, [trial]):
            self.supervisor.hear(step_entry("onset", start, self.plan, step), start)
            self.supervisor.hear(step_entry("offset", start + lasts, self.plan, step, detail=seen), start + lasts)
        self.supervisor.hear(TrialEnded(trial, start + lasts - 0.05), start + lasts)

    def on_disk(self, time, now=None, **others):
        streams = [StreamStatus(name, "EEG", 1, 100, 1, until) for name, until in {"amp": time, **others}.items()]
        self.supervisor.watch(Status(True, 0, tuple(streams), tuple(self.alarms)), now or time)

    def settled(self):
        return settled_trials(attempts(PLAN, [self.log]))

    def valid(self):
        return {attempt.trial for attempt in attempts(PLAN, [self.log]) if attempt.valid}


@pytest.fixture
def run():
    return Run()


def test_a_trial_counts_only_once_its_signal_is_on_disk(run):
    run.show(1, 10)
    run.supervisor.hear("idle", 11)
    run.on_disk(10.9)
    assert (run.valid(), run.supervisor.complete) == (set(), False)
    run.on_disk(11.5)
    assert (run.valid(), run.supervisor.complete) == ({1}, True)


@pytest.mark.parametrize(("amp", "muscles"), [(20, 10.9), (10.9, 20)])
def test_of_two_signals_the_slowest_decides(amp, muscles):
    run = Run(signals=("amp", "muscles"))
    run.show(1, 10)
    run.on_disk(20)  # the recorder says nothing of the second
    run.on_disk(amp, now=20, muscles=muscles)
    assert run.valid() == set()
    run.on_disk(20, muscles=20)
    assert run.valid() == {1}


def test_a_trial_waits_while_a_gap_is_suspected(run):
    run.show(1, 10)
    run.supervisor.watch(Status(True, 0, (StreamStatus("amp", "EEG", 1, 100, 1, 12, doubted_from=10.5),), ()), 12)
    assert (run.valid(), run.orders) == (set(), [])


def test_spoiled_trials_are_repeated_until_three_in_a_row_pause_the_run_with_their_cause(run):
    for start, trial in ((10, 1), (20, 2), (30, 1)):
        assert "pause" not in run.orders
        run.show(trial, start, sounds=[{"played": False}])
        run.on_disk(start + 2)
    progress = run.supervisor.progress(32)
    assert (run.orders, progress.spoiled) == ([Again((1,)), Again((2,)), "pause"], (1,))
    assert "3 trials in a row were spoiled" in progress.alarms[0] and "the sound was not played" in progress.alarms[0]
    run.supervisor.obey(says.Resume(), 33)
    assert not run.supervisor.progress(33).alarms
    run.show(1, 40, held_up=2)
    run.on_disk(42)
    assert (run.valid(), run.settled()) == (set(), {1}), "so that an unattended run comes to an end"


@pytest.mark.parametrize(
    ("trials", "pauses"), [([1, 2, 3, 4, 5, 1, 2], False), ([1, 2, 1, 2, 1], True), (range(1, 17), True)]
)
def test_one_mishap_among_fast_trials_pauses_nothing_but_a_fault_that_goes_on_does(tmp_path, trials, pauses):
    trial = "[{phase: tone, duration: 150 ms}]"
    run = Run(Author(tmp_path).plan(conditions="[a]", trial=trial, blocks="[{each: 20}]"))
    for place, trial in enumerate(trials):
        run.show(trial, 10 + 0.15 * place, lasts=0.15, sounds=[{"played": False}])
        run.on_disk(10.2 + 0.15 * place)
    assert ("pause" in run.orders) == pauses


@pytest.mark.parametrize("end", ["duration: 1 s", "keys: f"])
def test_a_repeat_that_follows_at_once_is_not_judged_by_the_late_evidence_of_the_showing_before(tmp_path, end):
    """A screen with a sound is logged as gone only once that sound has been played."""
    run = Run(Author(tmp_path).plan(conditions="[a]", trial=f"[{{phase: tone, {end}}}]", blocks="[{each: 2}]"))
    step = run.plan.steps[0]
    seen = {"seconds": 1} if "duration" in end else {}
    run.supervisor.hear(step_entry("onset", 10, run.plan, step), 10)
    run.supervisor.obey(says.MarkBad(1), 10.5)
    run.supervisor.hear(step_entry("onset", 11, run.plan, step), 11)
    run.supervisor.hear(step_entry("offset", 11, run.plan, step, detail=seen), 11.3)
    run.supervisor.hear(TrialEnded(1, 11.95), 11.95)
    run.on_disk(12.1)
    assert (run.supervisor.progress(12.1).trials_done, run.orders) == (0, [Again((1,))])
    run.supervisor.hear(step_entry("offset", 12, run.plan, step, detail=seen), 12.3)
    run.on_disk(12.4)
    assert run.supervisor.progress(12.4).trials_done == 1


def test_a_run_waits_for_a_sound_output_and_goes_on_by_itself(run):
    run.supervisor.hear(Hindrances(stopped_output="Speakers"), 10)
    run.on_disk(10)
    progress = run.supervisor.progress(10)
    assert (run.orders, progress.can_resume) == (["pause"], False)
    assert "The sound output Speakers has stopped" in progress.alarms[0]
    run.supervisor.hear(Hindrances(), 12)
    run.on_disk(12)
    assert (run.orders, run.supervisor.progress(12).alarms) == (["pause", "play"], ())


def test_the_experimenters_own_pause_outlasts_a_lost_keyboard_and_resuming_takes_it_back():
    run = Run(load_plan("go-nogo", 1))
    run.show(1, 10)
    run.supervisor.hear(Hindrances(lacks_keyboard=True), 11)
    run.on_disk(11)
    assert "lost the keyboard" in run.supervisor.progress(11).alarms[0]
    run.supervisor.obey(says.Pause(), 12)
    run.supervisor.hear(Hindrances(), 13)
    run.on_disk(13)
    run.supervisor.hear(Hindrances(lacks_keyboard=True), 14)
    assert "play" not in run.orders
    run.supervisor.obey(says.Resume(), 15)
    assert run.orders[-2:] == [says.ReturnKeyboard(), "play"]


def test_before_a_rest_the_presenter_learns_of_the_repeats_first(run):
    run.show(1, 10, held_up=2)
    run.supervisor.hear("asking", 11)
    run.on_disk(10)
    assert run.orders == [Again((1,)), Judged()]


def test_a_growing_backlog_pauses_the_run_once_and_spoils_nothing(run):
    run.show(1, 10)
    run.alarms.append(Alarm("late", "amp", "late", 5, 7))
    run.on_disk(10, now=20)
    assert run.orders == []
    run.on_disk(10.5, now=45)
    run.supervisor.obey(says.Resume(), 46)
    run.on_disk(11, now=47)
    assert (run.orders, run.valid()) == (["pause", "play"], {1})


def test_a_gap_found_late_takes_a_valid_trial_back_and_repeats_it(run):
    for trial in (1, 2, 3):
        run.show(trial, 10 * trial)
    run.on_disk(32)
    run.supervisor.hear("idle", 32)
    run.alarms.append(Alarm("gap", "amp", "gap", 20.5, 22, 23))
    run.on_disk(33)
    assert (run.valid(), run.orders, run.supervisor.complete) == ({1, 3}, [Again((2,))], False)


def test_a_trial_that_gaps_keep_spoiling_is_given_up(run):
    for showing in range(MAX_SHOWINGS):
        run.show(1, 10 * showing)
        run.alarms.append(Alarm("gap", "amp", "gap", 10 * showing, 10 * showing + 1, 10 * showing + 2))
        run.on_disk(10 * showing + 3)
    assert run.orders == [Again((1,))] * (MAX_SHOWINGS - 1)
    assert (run.valid(), run.settled()) == (set(), {1})


def test_a_run_cannot_resume_during_a_dropout_and_may_skip_what_it_spoiled(run):
    run.show(1, 10)
    run.alarms.append(Alarm("stalled", "amp", "stalled", 10.5, 12))
    run.on_disk(10.5)
    run.supervisor.obey(says.Resume(), 13)
    assert run.orders == ["interrupt"]
    assert run.settled() == set()
    run.alarms[0] = Alarm("stalled", "amp", "stalled", 10.5, 12, 14)
    run.on_disk(14)
    run.supervisor.obey(says.Resume(repeat_spoiled=False), 15)
    assert (run.orders, run.valid(), run.settled()) == (["interrupt", "play"], set(), {1})


def test_a_lost_camera_is_an_alarm_and_no_more(run):
    run.show(1, 10)
    run.alarms.append(Alarm("lost", "mien-camera", "The camera is unplugged.", 9, 10))
    run.on_disk(12)
    assert (run.valid(), run.orders, run.supervisor.progress(11).alarms) == ({1}, [], ("The camera is unplugged.",))


def test_a_full_disk_pauses_but_spoils_nothing(run):
    run.show(1, 10)
    run.alarms.append(Alarm("write", None, "full", 10.5, 11))
    run.on_disk(10.5)
    assert (run.orders, run.valid()) == (["pause"], set())
    run.alarms[0] = Alarm("write", None, "full", 10.5, 11, 20)
    run.on_disk(20)
    assert run.valid() == {1}


def test_a_frozen_window_is_an_alarm(run):
    run.show(1, 10)
    assert not run.supervisor.progress(11).alarms
    assert "frozen" in run.supervisor.progress(20).alarms[0]
    run.on_disk(40)
    assert not run.supervisor.progress(40).alarms, "after a stop of all processes, the window gets its time"


def test_resuming_skips_the_screens_that_are_past_but_no_trial():
    plan = load_plan("boot", 1)
    steps = remaining_steps(plan, set(range(1, 60)) - {20})
    assert list(dict.fromkeys(step.trial for step in steps if step.trial)) == [20, *range(60, 333)]
    screens = [step.phase for step in steps if not step.trial]
    assert "break" in screens
    assert "instructions" not in screens


def test_a_trial_cut_just_before_a_resume_is_repeated(run):
    run.supervisor.hear(step_entry("onset", 10, PLAN, steps_of(PLAN, [1])[0]), 10)
    run.supervisor.hear(TrialCut(1), 11)
    assert (run.orders, run.supervisor.progress(11).spoiled) == ([Again((1,))], ())


def test_an_invalid_trial_leaves_the_scores_here_and_in_the_presenter():
    plan, orders = load_plan("go-nogo", 1), []
    supervisor = Supervisor(plan, plan.steps, [], [], log=id, order=orders.append)
    for step, key in zip([step for step in plan.steps if step.correct][:2], ("space", None), strict=True):
        supervisor.hear(step_entry("onset", 1, plan, step), 1)
        supervisor.hear(answer_entry(plan, step, 1, 1.4, key), 2)
        supervisor.hear(step_entry("offset", 2, plan, step), 2)
        supervisor.hear(TrialEnded(step.trial, 2), 2)
    supervisor.watch(Status(True, 0, (), ()), 3)
    progress = supervisor.progress(3)
    assert (progress.answers.accuracy, progress.answers.missed, progress.needs_keyboard) == (0.5, 1, True)
    supervisor.obey(says.MarkBad(step.trial), 4)
    assert supervisor.progress(4).answers.accuracy == 1
    assert (orders[0].event, orders[0].trial, orders[1]) == ("invalid", step.trial, Again((step.trial,)))


def test_a_repeated_practice_has_its_feedback_again(tmp_path):
    plan = Author(tmp_path).plan(blocks="[{practice: true, instructions: Hello, after: {phase: tell, frames: 1}}, {}]")
    assert [step.phase for step in practice_before(plan, plan.steps[4])] == ["go", "go", "tell", "accept"]


def test_a_run_ends_though_a_criterion_takes_away_a_trial_that_was_to_be_repeated(tmp_path):
    trial = "[{phase: go, keys: [f, j], correct: f}]"
    run = Run(Author(tmp_path).plan(conditions="[a]", trial=trial, blocks="[{each: 9, until: {correct_in_a_row: 1}}]"))
    run.show(1, 10, held_up=2)
    run.show(2, 12, held_up=2)
    run.on_disk(14)
    run.show(1, 14)  # correct this time, so that the second is needless
    run.supervisor.hear(Entry("note", 15, detail={"left_out": list(range(2, 10))}), 15)
    run.supervisor.hear("idle", 15)
    run.on_disk(16)
    assert run.supervisor.complete
    run.supervisor.obey(says.MarkBad(2), 17)
    assert run.supervisor.complete


def withheld(run, trial, *, spent):
    detail = {"output": "shock", "withheld": True, "spent": spent}
    return step_entry("note", 0, run.plan, steps_of(run.plan, [trial])[-1], text="Not given.", detail=detail)


def test_a_pulse_that_fails_after_its_trial_was_judged_takes_the_trial_back(run):
    run.show(1, 10)
    run.on_disk(12)
    run.supervisor.hear(withheld(run, 1, spent=False), 13)
    run.on_disk(13)
    assert (run.valid(), run.supervisor.progress(13).trials_done, run.orders) == (set(), 0, [Again((1,))])


def test_a_trial_whose_pulse_is_spent_is_given_up_and_missing(run):
    run.show(1, 10)
    run.supervisor.hear(withheld(run, 1, spent=True), 11)
    run.on_disk(12)
    assert (run.valid(), run.settled(), run.orders, run.supervisor.progress(12).trials_done) == (set(), {1}, [], 0)


@pytest.mark.parametrize("repeats", [0, 1])
def test_a_spoiled_trial_is_repeated_only_while_it_can_have_its_pulse(repeats):
    run = Run(pulse_repeats={"shock": repeats})
    for start in range(10, 10 + 2 * (repeats + 1), 2):
        run.show(1, start, held_up=2)
        run.supervisor.hear(step_entry("item", start, PLAN, steps_of(PLAN, [1])[0], detail={"output": "shock"}), start)
        run.on_disk(start + 2)
    run.supervisor.hear("idle", 20)
    assert (run.orders, run.valid(), run.settled()) == ([Again((1,))] * repeats, set(), {1})
    assert run.supervisor.complete
