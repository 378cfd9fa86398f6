"""Blocks that end at a criterion, points, and typed answers, as a participant's answers decide them."""

import pytest

from mien.acquisition.simulation.flawless_run import FlawlessRun
from mien.app.authoring.checking import check
from mien.sessions.criteria import left_out_trials
from mien.sessions.log import Entry, step_entry
from mien.sessions.scores import Scoreboard, answer_entry, score_of
from tests.paradigms.author import Author

ASK = "{phase: ask, keys: [y, n], correct: y}"
WIN = "{phase: win, duration: 1 s, when: {answer: correct}, points: 5}"
TOTAL = "{phase: total, duration: 1 s, show: {text: $points}}"


@pytest.fixture
def author(tmp_path):
    return Author(tmp_path)


def sit(plan, keys, steps=None, earlier=()):
    """The log and the steps shown, as long as the keys last."""
    scores, log, shown, keys = Scoreboard(plan, earlier), [], [], list(keys)

    def note(entry):
        log.append(entry)
        scores.hear(entry)

    for step in plan.steps if steps is None else steps:
        if met := scores.criterion_met(step, 0):
            note(met)
        if scores.is_left_out(step):
            continue
        if scores.is_due(step):
            shown.append(scores.fill(step))
            note(step_entry("onset", 0, plan, step, detail={"values": scores.values(step)}))
            if step.phase in ("ask", "accept"):
                if not keys:
                    break
                note(answer_entry(plan, step, 0, 0.5, keys.pop(0)))
        if plan.closes_trial(step):
            note(Entry("trial_end", 0, trial=step.trial))
    return log, shown


def asked(shown):
    return [step.trial for step in shown if step.phase == "ask"]


@pytest.mark.parametrize(
    ("block", "keys", "count"),
    [
        ("each: 10, until: {correct_in_a_row: 3}", "yynyyy", 6),
        ("each: 2, times: 5, until: {correct_in_a_row: 3}", "nnyyy", 5),
        ("each: 10, until: {wrong_in_a_row: 2}", "nynn", 4),
        ("each: 10, until: {accuracy: over 80%}", "nn" + "y" * 9, 11),
        ("each: 10, until: {accuracy: 80%}", "nn" + "y" * 8, 10),
        ("each: 10, until: {accuracy: over 70%, last: 4}", "ynnyyy", 6),
        ("each: 2, times: 5, until: {accuracy: over 80%}", "nyyy" + "yyyy", 8),
        ("each: 10, until: {points: over 10}", "ynyny", 5),
        ("each: 2, until: {correct_in_a_row: 3}", "yyny", 4),
    ],
)
def test_a_block_ends_at_its_criterion_and_the_next_one_runs_whole(author, block, keys, count):
    plan = author.plan(trial=f"[{ASK}, {WIN}]", blocks=f"[{{name: learn, {block}}}, {{name: test}}]")
    log, shown = sit(plan, keys + "yy")
    last = len(plan.trials)
    assert asked(shown) == [*range(1, count + 1), last - 1, last]
    assert left_out_trials(plan, log) == set(range(count + 1, last - 1))


def test_what_follows_a_block_that_never_began_is_left_out_and_a_repeated_practice_starts_anew(author):
    block = "practice: true, times: 3, until: {accuracy: 100%}, after: {phase: result, duration: 1 s}"
    plan = author.plan(trial=f"[{ASK}]", blocks=f"[{{{block}}}]")
    _, shown = sit(plan, ["y", "y", "repeat", "n", "y", "y", "y", "continue"], steps=plan.steps * 2)
    once = ["ask", "ask", "result"]
    assert [step.phase for step in shown] == [*once, "accept", *once, *once, "accept"]


@pytest.mark.parametrize("answered", range(8))
def test_a_killed_run_goes_on_with_the_same_criterion_and_points(author, answered):
    blocks = "[{phase: gift, duration: 1 s, points: 100}, {each: 5, until: {correct_in_a_row: 3}}, {name: test}]"
    plan = author.plan(trial=f"[{ASK}, {WIN}, {TOTAL}]", blocks=blocks)
    keys = "ynnyyyny"
    log, before = sit(plan, keys[:answered])
    ended = {entry.trial for entry in log if entry.event == "trial_end"}
    _, after = sit(plan, keys[answered:], [step for step in plan.steps if step.trial not in ended], log)
    totals = [(step.trial, step.show[0].text) for step in before + after if step.phase == "total"]
    assert totals == [(1, "105"), (2, "105"), (3, "105"), (4, "110"), (5, "115"), (6, "120"), (11, "120"), (12, "125")]


def test_a_phase_shows_the_total_with_its_own_points_and_practice_has_its_own(author):
    pay = "{phase: pay, duration: 1 s, points: $gain, show: {text: $points}, when: {points: under 1}}"
    plan = author.plan(
        conditions="{a: {gain: 0.75}}",
        trial=f"[{ASK}, {pay}]",
        blocks="[{practice: true, accept: false}, {each: 3}]",
    )
    assert [step.show[0].text for step in sit(plan, "yyyy")[1] if step.phase == "pay"] == ["0.75", "0.75", "1.50"]


@pytest.mark.parametrize(
    ("trial", "until", "words"),
    [
        (ASK, "{correct_in_a_row: 9}", "at most 8"),
        (ASK, "{accuracy: over 80%}", "needs 10 scored trials"),
        (ASK, "{accuracy: over 100%, last: 4}", "can never be"),
        (ASK, "{accuracy: 80}", "not between 0% and 100%"),
        (ASK, "{}", "names no criterion"),
        (f"{ASK}, {WIN}", "{points: over 40}", "between 0 and 40"),
        ("{phase: look, duration: 1 s}", "{correct_in_a_row: 2}", "no answer in this block is scored"),
    ],
)
def test_a_criterion_that_cannot_be_met_is_refused_with_its_line(author, trial, until, words):
    [problem] = check(str(author.write(trial=f"[{trial}]", blocks=f"[{{each: 4, until: {until}}}]"))).problems
    assert words in problem.cause
    assert problem.line == 5


def test_no_trial_begins_once_a_block_s_time_is_up(author):
    plan = author.plan(trial="[{phase: look, duration: 2 s}]", blocks="[{each: 10, until: {time: 9 s}}]")
    assert left_out_trials(plan, FlawlessRun(plan, 1, 1.0, 0.0).log) == set(range(6, 21))


@pytest.mark.parametrize("answered", range(5))
def test_a_deck_gives_its_next_number_only_when_it_is_chosen_and_after_a_kill_too(author, answered):
    card = "{phase: card, duration: 1 s, when: {response: y}, points: $risky, show: {text: $risky / $points}}"
    plan = author.plan(decks="{risky: [5, -20]}", trial=f"[{ASK}, {card}]", conditions="[a]", blocks="[{each: 5}]")
    keys = "ynyny"
    log, before = sit(plan, keys[:answered])
    _, after = sit(plan, keys[answered:], plan.steps[2 * answered :], log)
    assert [step.show[0].text for step in before + after if step.show] == ["5 / 5", "-20 / -15", "5 / -10"]


def test_points_that_nothing_gives_are_refused(author):
    assert "no phase gives any" in author.problem(trial=f"[{TOTAL}]")


def test_a_typed_word_is_right_in_any_letter_case_and_a_number_keeps_its_digits(author):
    plan = author.plan(
        conditions="{a: {name: [Straße, ice  cream]}, b: {name: 007}}",
        trial="[{phase: name, typed: true, correct: $name}]",
        blocks="[{order: fixed}]",
    )
    word, number = plan.steps
    typed = ["STRASSE", " Ice cream", "ice", "", None]
    assert [score_of(word, text) for text in typed] == ["correct", "correct", "wrong", "wrong", "missed"]
    assert [score_of(number, text) for text in ("007", "7")] == ["correct", "wrong"]


@pytest.mark.parametrize(
    ("typed", "word", "response", "score"),
    [
        ("list", "sea", "sun sea; fir", "correct"),
        ("list", "ice cream", "sun,ice cream", "correct"),
        ("list", "sea", "season; fir", "wrong"),
        ("true", "sea", "sun; sea", "wrong"),
    ],
)
def test_a_list_may_have_several_words_on_a_line_and_a_single_answer_may_not(author, typed, word, response, score):
    plan = author.plan(trial=f"[{{phase: recall, typed: {typed}, correct: {word}}}]")
    assert score_of(plan.steps[0], response) == score
