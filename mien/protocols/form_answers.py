"""Consent and questionnaire answers: checked, and stored apart from the recordings for their owner alone."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from mien.paradigms.words.words import Words, english, fill_in
from mien.sessions.folder import session_label
from mien.system.privacy import make_private
from mien.system.writing import move_file, write_file

if TYPE_CHECKING:
    from mien.protocols.questionnaire import Question, Questionnaire

Answer = str | float | bool | None


def parse_answer(question: Question, typed: str, words: Words | None = None) -> Answer:
    """The value to store. Raises ValueError with a sentence for the person who typed it."""
    words = words or english()
    text = typed.strip()
    if not text:
        if question.optional:
            return None
        raise ValueError(words.answer_missing)
    if question.scale:
        return _parse_rating(question, text, words)
    if question.choices:
        for choice in question.choices:
            if choice.casefold() == text.casefold():
                return choice
        raise ValueError(fill_in(words.choose_one, choices=", ".join(question.choices)))
    return _parse_number(question, text, words) if question.type == "number" else text


def parse_answers(step: Questionnaire, typed: Mapping[str, str]) -> dict[str, Answer]:
    """The values to store for a whole questionnaire, followed by its sums."""
    answers = {question.id: parse_answer(question, typed.get(question.id, "")) for question in step.questions}
    points = {question.id: question.points for question in step.questions}
    for total in step.sums:
        scores = []
        for item in total.items:
            if isinstance(rating := answers[item], int):
                mirrored = min(points[item]) + max(points[item]) - rating
                scores.append(mirrored if item in total.reversed else rating)
        answers[total.id] = sum(scores) if len(scores) == len(total.items) else None
    return answers


def answer_text(answer: Answer) -> str:
    """A stored answer as it would be typed."""
    if isinstance(answer, float):
        return repr(answer).removesuffix(".0")
    return "" if answer is None else str(answer)


def _parse_rating(question: Question, text: str, words: Words) -> int:
    """A point's number counts before its words, which may be numbers too."""
    by_words = {point.casefold(): number for number, point in question.points.items()}
    by_number = {str(number): number for number in question.points}
    rating = (by_words | by_number).get(text.casefold())
    if rating is None:
        raise ValueError(fill_in(words.choose_point, first=min(question.points), last=max(question.points)))
    return rating


def _parse_number(question: Question, text: str, words: Words) -> float:
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise ValueError(words.not_a_number)
    if question.min is not None and number < question.min:
        raise ValueError(fill_in(words.at_least, number=words.number(question.min)))
    if question.max is not None and number > question.max:
        raise ValueError(fill_in(words.at_most, number=words.number(question.max)))
    return number


def simulated_text(question: Question) -> str:
    """What the simulated participant types."""
    if question.scale:
        return str(list(question.points)[len(question.ask) % len(question.points)])
    if question.choices:
        return question.choices[0]
    if question.type == "text":
        return "simulated"
    limits = [limit for limit in (question.min, question.max) if limit is not None] or [1.0]
    return f"{limits[0] + (limits[-1] - limits[0]) // 3:g}"


def private_folder(study: Path) -> Path:
    return study / "private"


def answers_file(session: Path, step: int) -> Path:
    return private_folder(session.parents[1]) / f"{session_label(session)}_step-{step + 1}.json"


def typed_answers(session: Path, step: int) -> dict[str, str]:
    """What was stored for a step, for showing it again. Empty if that cannot be read."""
    try:
        stored = json.loads(answers_file(session, step).read_bytes())["answers"]
        return {name: answer_text(answer) for name, answer in stored.items()}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return {}


def store_answers(session: Path, step: int, title: str, answers: Mapping[str, object], *, correcting: bool) -> None:
    """Only a correction replaces a file. Any other that is in the way is kept under another name."""
    path = answers_file(session, step)
    make_private(path.parent)
    if path.exists() and not correcting:  # from a session that was moved away, or a form that was cut short by a crash
        move_file(path, path.with_stem(f"{path.stem}_until-{datetime.now():%Y%m%dT%H%M%S%f}"))
    record = {"version": 1, "title": title, "time": datetime.now().astimezone().isoformat(), "answers": dict(answers)}
    write_file(path, json.dumps(record, indent=2, ensure_ascii=False), private=True)
