"""The steps that a person answers, as a dialogue in a terminal."""

from __future__ import annotations

from collections.abc import Generator

from mien.paradigms.words.words import Words
from mien.protocols import messages as says
from mien.protocols.form_answers import parse_answer
from mien.protocols.questionnaire import Question, Questionnaire
from mien.protocols.schema import Checklist, Consent, Filming, Notice
from mien.protocols.wording import unfilled_blanks

Dialogue = Generator[str, str, says.Command]
"""Yields prompts, is sent the lines that answer them, and returns what the conductor is to do."""

BACK = "<"
MOVE = ">"
_CLEAR = "-"


def ask(began: says.StepBegan, words: Words | None = None) -> Dialogue:
    """The dialogue of a consent, questionnaire, checklist or notice."""
    step = began.step
    if began.with_participant:
        return (yield from _waiting(began))
    if isinstance(step, Consent | Filming):
        return (yield from _consent(began, step))
    if isinstance(step, Questionnaire):
        return (yield from _questionnaire(began, step, words))
    prompts = [f"{step.text}\n(Enter to go on)"] if isinstance(step, Notice) else []
    if isinstance(step, Checklist):
        prompts = [f"{item} (Enter when done)" for item in step.items]
    for prompt in prompts:
        if (yield prompt).strip() == BACK and began.can_go_back:
            return says.Back(began.index)
    return says.Done(began.index)


def _waiting(began: says.StepBegan) -> Dialogue:
    blanks = unfilled_blanks(began.step.text) if isinstance(began.step, Consent | Filming) else ""
    prompt = f"{blanks}\nThe participant is answering on their own screen. {MOVE} answer here instead, q abort".strip()
    while True:
        word = (yield prompt).strip().lower()
        if word == MOVE:
            return says.MoveForm(began.index, to_participant=False)
        if word == "q":
            return says.Abort()
        if word == BACK and began.can_go_back:
            return says.Back(began.index)


def _consent(began: says.StepBegan, step: Consent | Filming) -> Dialogue:
    lines = step.text, unfilled_blanks(step.text), "Does the participant agree? yes or no"
    prompt = "\n".join(filter(None, lines))
    while (word := (yield prompt).strip().lower()) not in ("y", "yes", "n", "no"):
        if word == BACK and began.can_go_back:
            return says.Back(began.index)
        if word == MOVE:
            return says.MoveForm(began.index, to_participant=True)
        prompt = "Type yes or no."
    return says.Done(began.index, agreed=word.startswith("y"))


def _questionnaire(began: says.StepBegan, step: Questionnaire, words: Words | None) -> Dialogue:
    answers, place = dict(began.answers), 0
    preface = f"{step.text.strip()}\n" if step.text.strip() else ""
    while place < len(step.questions):
        question = step.questions[place]
        earlier = answers.get(question.id, "")
        typed = (yield preface + _prompt(question, earlier)).strip()
        preface = ""
        if typed == MOVE:
            return says.MoveForm(began.index, to_participant=True, answers=answers)
        if typed == BACK:
            if place == 0 and began.can_go_back:
                return says.Back(began.index)
            place = max(place - 1, 0)
            continue
        if earlier and typed in ("", _CLEAR):
            typed = "" if typed == _CLEAR else earlier
        try:
            parse_answer(question, typed, words)
        except ValueError as error:
            preface = f"{error}\n"
            continue
        answers[question.id] = typed
        place += 1
    return says.Done(began.index, answers=answers)


def _prompt(question: Question, earlier: str) -> str:
    options = question.choices or [f"{number} {words}".strip() for number, words in question.points.items()]
    hints = [" / ".join(options), question.unit, "optional" if question.optional else ""]
    if earlier:
        hints.append(f"Enter keeps {earlier}" + (f", {_CLEAR} clears it" if question.optional else ""))
    return f"{question.ask} ({', '.join(filter(None, hints))})" if any(hints) else question.ask
