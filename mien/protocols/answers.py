"""Consent and questionnaire answers: checked, and stored apart from the recordings for their owner alone."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path

from mien.protocols.folder import session_label
from mien.protocols.schema import Question
from mien.system.privacy import make_private
from mien.system.writing import move_file, write_file

Answer = str | float | bool | None


def parse_answer(question: Question, typed: str) -> Answer:
    """The value to store. Raises ValueError with a sentence for the person who typed it."""
    text = typed.strip()
    if not text:
        if question.optional:
            return None
        raise ValueError("Please answer this question.")
    if question.choices:
        for choice in question.choices:
            if choice.casefold() == text.casefold():
                return choice
        raise ValueError(f"Choose one of: {', '.join(question.choices)}.")
    return _parse_number(question, text) if question.type == "number" else text


def _parse_number(question: Question, text: str) -> float:
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise ValueError("Type a number.")
    if question.min is not None and number < question.min:
        raise ValueError(f"Type at least {question.min:g}.")
    if question.max is not None and number > question.max:
        raise ValueError(f"Type at most {question.max:g}.")
    return number


def simulated_text(question: Question) -> str:
    """What the simulated participant types."""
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


def store_answers(session: Path, step: int, title: str, answers: Mapping[str, object]) -> None:
    path = answers_file(session, step)
    make_private(path.parent)
    if path.exists():  # from a session that was moved away, or a form that was cut short by a crash
        move_file(path, path.with_stem(f"{path.stem}_until-{datetime.now():%Y%m%dT%H%M%S%f}"))
    record = {"version": 1, "title": title, "time": datetime.now().astimezone().isoformat(), "answers": dict(answers)}
    write_file(path, json.dumps(record, indent=2, ensure_ascii=False), private=True)
